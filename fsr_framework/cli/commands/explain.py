"""`fsr explain`."""

from dataclasses import replace

from fsr_framework import explaining
from fsr_framework.cli import flags
from fsr_framework.cli.console import label_name, new_notes, say, showing_progress
from fsr_framework.cli.inputs import labelled_sample, run_settings
from fsr_framework.cli.outputs import deliver
from fsr_framework.hooks.registry import registry
from fsr_framework.hooks.specs import LanguageSpec, Option
from fsr_framework.outcomes import AUTO
from fsr_framework.records.facts import SET_BY_A_CUT


def run(spec: LanguageSpec, values: flags.Values) -> None:
    from fsr_framework.outcomes.deciding import as_read  # pandas is slow to import

    method = values["method"] and registry().method(values["method"])
    with showing_progress(), run_settings(values) as settings:
        sample, dataset = labelled_sample(spec, values)
        found = explaining.explain(
            sample,
            as_read(dataset.labels, label_name(values)),
            columns=dataset.columns,
            facts=values.get("facts"),
            ignore_facts=SET_BY_A_CUT if values.get("label_item") else (),
            method=method,
            alternative=values["alternative"],
            max_findings=values["max_findings"],
            min_support=values["min_support"],
            **settings,
        )
    say(new_notes(found.notes, sample.language), notice=True)
    deliver(replace(found, notes=(*dataset.notes, *found.notes)), "the findings", values)


explain = flags.PerLanguage(
    "explain",
    "Show the few patterns that account for the outcome. A table needs no LANGUAGE.",
    run,
    [
        Option("max_findings", int, "Show at most so many.", explaining.MAX_FINDINGS),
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
        Option("seed", int, "For a method that draws.", explaining.SEED),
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
