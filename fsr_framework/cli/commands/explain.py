"""`fsr explain`."""

from dataclasses import replace

import fsr_framework as fsr
from fsr_framework.cli import flags
from fsr_framework.hooks.specs import AUTO, Option
from fsr_framework.options import EXPLAIN_SEED, MAX_FINDINGS
from fsr_framework.records.facts import SET_BY_A_CUT


def run(spec: fsr.LanguageSpec, values: flags.Values) -> None:
    from fsr_framework.cli import inputs, outputs  # these load pandas

    method = values["method"] and fsr.method(values["method"])
    with inputs.labelled_run(spec, values) as (sample, outcome, settings):
        found = fsr.explain(
            sample,
            outcome,
            facts=values.get("facts"),
            ignore_facts=SET_BY_A_CUT if values.get("label_item") else (),
            method=method,
            max_findings=values["max_findings"],
            min_support=values["min_support"],
            **settings,
        )
    inputs.say_new(found.notes, sample)
    outputs.deliver(found, "the findings", values)


explain = flags.PerLanguage(
    "explain",
    "Show the few patterns that account for the outcome. A table needs no LANGUAGE.",
    run,
    [
        Option("max_findings", int, "Show at most so many.", MAX_FINDINGS),
        Option("min_support", int, "Show only findings that cover so many records or more.", 1),
        replace(flags.ALTERNATIVE, default="two-sided"),
        replace(flags.OUTCOME, default=AUTO),
        flags.COLUMNS,
        flags.FACTS,
        flags.STRATA,
        flags.UNIT,
        Option("method", str, "The test. By default it is Fisher's; `fsr plugins` lists all."),
        flags.DELTA,
        flags.RESAMPLES,
        Option("seed", int, "For a method that draws.", EXPLAIN_SEED),
        flags.WORKERS,
        flags.SCHEDULER,
        flags.output_flag(
            "Write the findings: .csv, or .json for `fsr apply`. May repeat.", ".csv", ".json"
        ),
        flags.REPORT,
        flags.PLOT,
    ],
    explains=True,
)
