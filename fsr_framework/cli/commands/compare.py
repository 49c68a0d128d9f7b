"""`fsr compare`."""

import fsr_framework as fsr
from fsr_framework.cli import flags
from fsr_framework.hooks.specs import Option

STUDY = [
    flags.METHODS,
    Option("repeats", int, "How often to make each run, to show its spread.", 1),
    Option(
        "ideal_resamples",
        int,
        "Permutations for the ideal threshold; 0 for none. By default the most of any run, or 99.",
    ),
]


def run(spec: fsr.LanguageSpec, values: flags.Values) -> None:
    from fsr_framework.cli import inputs, outputs  # these load pandas

    with inputs.labelled_run(spec, values) as (sample, outcome, settings):
        found = fsr.compare(sample, outcome, **flags.take(values, STUDY), **settings)
    inputs.say_new((note for each in found.results for note in each.notes), sample)
    outputs.deliver(found, "the table", values)


compare = flags.PerLanguage(
    "compare",
    "Run several methods on one file.",
    run,
    [
        *STUDY,
        flags.ALTERNATIVE,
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
