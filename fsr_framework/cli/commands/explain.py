"""`fsr explain`."""

import functools
from dataclasses import replace
from typing import Any

from fsr_framework import cautions, explaining
from fsr_framework.answers.findings import Findings
from fsr_framework.answers.findings_output import plot, text
from fsr_framework.cli import flags
from fsr_framework.cli.console import label_name, new_notes, say, show_table, showing_progress
from fsr_framework.cli.inputs import labelled_sample, run_settings
from fsr_framework.cli.outputs import write_outputs
from fsr_framework.core.language import AUTO
from fsr_framework.hooks.registry import registry
from fsr_framework.hooks.specs import LanguageSpec, Option
from fsr_framework.output.plots import write_plot


def run(spec: LanguageSpec, values: flags.Values) -> None:
    from fsr_framework.outcomes.deciding import kind_of, to_outcome  # pandas is slow to import

    method = values["method"] and registry().method(values["method"])
    with showing_progress(), run_settings(values) as settings:
        sample, dataset = labelled_sample(spec, values)
        found = explaining.explain(
            sample,
            to_outcome(dataset.labels, kind_of(dataset.labels)),
            method=method,
            alternative=values["alternative"],
            max_findings=values["max_findings"],
            min_support=values["min_support"],
            **settings,
        )
    say(new_notes(found.notes, sample.language), notice=True)
    found = replace(found, label=label_name(values), notes=(*dataset.notes, *found.notes))
    try:  # files first, so that a closed pipe loses none; a failed write still shows the findings
        _write(found, values)
    finally:
        say([text.headline(found)])
        for group in found.by_class():
            say(["", text.class_heading(group)] * bool(found.classes))
            if group.findings:
                show_table(text.brief_frame(group))
                say([*text.remarks(group), *text.fit(group), *text.accounted_for(group)])
        say([""] * bool(found.classes))
        say([*text.closing(found), text.settings(found), found.guarantee])
        say([*cautions.shown(found.cautions), *text.caveat(found)])


def _write(found: Findings[Any], values: flags.Values) -> None:
    write_outputs(found, "the findings", values)
    if values["plot"]:
        write_plot(functools.partial(plot.draw_findings, found), values["plot"])
        say([f"Wrote the plot to {values['plot']}."], notice=True)


explain = flags.PerLanguage(
    "explain",
    "Show the few patterns that account for the label.",
    run,
    [
        Option("max_findings", int, "Show at most so many.", explaining.MAX_FINDINGS),
        Option("min_support", int, "Show only findings that cover so many records or more.", 1),
        replace(flags.ALTERNATIVE, default="two-sided"),
        replace(flags.OUTCOME, default=AUTO),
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
