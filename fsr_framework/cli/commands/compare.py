"""`fsr compare`."""

import functools
import math
from dataclasses import replace

from fsr_framework import cautions
from fsr_framework.cli import flags
from fsr_framework.cli.console import new_notes, say, show_table, showing_progress
from fsr_framework.cli.inputs import labelled_sample, run_settings
from fsr_framework.hooks.registry import method_specs
from fsr_framework.hooks.specs import LanguageSpec, Option
from fsr_framework.output import plots
from fsr_framework.output.files import write_csv
from fsr_framework.studies import comparison
from fsr_framework.studies.ideal import is_on_quality
from fsr_framework.studies.plots import draw_comparison

REPEATS = [
    Option("repeats", int, "How often to make each run, to show its spread.", 1),
    Option(
        "ideal_resamples",
        int,
        "Permutations for the ideal threshold; 0 for none. By default the most of any run, or 99.",
    ),
]


def run(spec: LanguageSpec, values: flags.Values) -> None:
    methods = method_specs(values["methods"]) if values["methods"] else None
    with showing_progress(), run_settings(values) as settings:
        sample, dataset = labelled_sample(spec, values)
        found = comparison.compare(
            sample,
            dataset.labels,
            methods=methods,
            alternative=values["alternative"],
            **flags.take(values, REPEATS),
            **settings,
        )
    say(
        dict.fromkeys(
            note for each in found.results for note in new_notes(each.notes, sample.language)
        ),
        notice=True,
    )
    results = [replace(each, notes=(*dataset.notes, *each.notes)) for each in found.results]
    table = found.to_frame().assign(
        conditional=[each.conditional for each in results],
        ideal=[found.ideal if is_on_quality(each) else math.nan for each in results],
    )
    try:
        for path in values["output"]:
            write_csv(table, path)
        if values["plot"]:
            plots.write_plot(functools.partial(draw_comparison, found.summary()), values["plot"])
        if values["report"]:
            replace(found, results=tuple(results)).report(values["report"])
    finally:
        say([f"Seed {results[0].seed}.", *found.guarantees()])
        say(cautions.shown(found.cautions))
        show_table(found.shown())
        say(found.legend())


compare = flags.PerLanguage(
    "compare",
    "Run several methods on one file.",
    run,
    [
        flags.METHODS,
        flags.ALTERNATIVE,
        flags.STRATA,
        flags.UNIT,
        flags.DELTA,
        Option(
            "resamples",
            flags.listing(int),
            "Counts to try, as 1,10,100. By default each method's own.",
        ),
        *REPEATS,
        flags.TOP_K,
        flags.SEED,
        flags.WORKERS,
        flags.SCHEDULER,
        flags.output_flag("Write the table as CSV.", ".csv"),
        flags.PLOT,
        flags.REPORT,
    ],
)
