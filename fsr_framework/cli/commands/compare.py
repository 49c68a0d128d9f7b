"""`fsr compare`."""

from dataclasses import replace

from fsr_framework.cli import flags
from fsr_framework.cli.console import new_notes, say, showing_progress
from fsr_framework.cli.inputs import labelled_sample, run_settings
from fsr_framework.cli.outputs import deliver
from fsr_framework.hooks.specs import LanguageSpec, Option
from fsr_framework.studies import comparison

STUDY = [
    flags.METHODS,
    flags.ALTERNATIVE,
    Option("repeats", int, "How often to make each run, to show its spread.", 1),
    Option(
        "ideal_resamples",
        int,
        "Permutations for the ideal threshold; 0 for none. By default the most of any run, or 99.",
    ),
]


def run(spec: LanguageSpec, values: flags.Values) -> None:
    with showing_progress(), run_settings(values) as settings:
        sample, dataset = labelled_sample(spec, values)
        found = comparison.compare(sample, dataset.labels, **flags.take(values, STUDY), **settings)
    notes = (note for each in found.results for note in new_notes(each.notes, sample.language))
    say(dict.fromkeys(notes), notice=True)
    results = tuple(replace(each, notes=(*dataset.notes, *each.notes)) for each in found.results)
    deliver(replace(found, results=results), "the table", values)


compare = flags.PerLanguage(
    "compare",
    "Run several methods on one file.",
    run,
    [
        *STUDY,
        flags.STRATA,
        flags.UNIT,
        flags.DELTA,
        Option(
            "resamples",
            flags.listing(int),
            "Counts to try, as 1,10,100. By default each method's own.",
        ),
        flags.TOP_K,
        flags.SEED,
        flags.WORKERS,
        flags.SCHEDULER,
        flags.output_flag("Write the table as CSV.", ".csv"),
        flags.PLOT,
        flags.REPORT,
    ],
)
