"""`fsr calibrate`."""

import functools

from fsr_framework.cli import flags
from fsr_framework.cli.console import say, show_table, showing_progress
from fsr_framework.hooks.specs import LanguageSpec, Option
from fsr_framework.output import plots
from fsr_framework.output.files import write_csv
from fsr_framework.studies import calibration
from fsr_framework.studies.designs import DESIGNS
from fsr_framework.studies.plots import draw_calibration

STUDY = [
    flags.METHODS,
    Option(
        "designs",
        flags.listing(str),
        f"How the data are drawn, as A,B,C from {', '.join(DESIGNS)}.",
        "fixed,fresh",
    ),
    Option(
        "effects", flags.listing(float), "Shifts in the positive rate; 0 is the null.", "0,0.2,0.4"
    ),
    Option("n_records", int, "The size of each generated data set.", 500),
    Option("positive_rate", float, "The share of positive records.", 0.4),
    Option("runs", int, "Data sets for each design and effect.", 200),
    flags.DELTA,
    flags.ALTERNATIVE,
    flags.RESAMPLES,
    flags.WORKERS,
]


def run(spec: LanguageSpec, values: flags.Values) -> None:
    options, study = flags.take(values, spec.options), flags.take(values, STUDY)
    with showing_progress():
        found = calibration.calibrate(spec.name, options=options, rng=values["seed"], **study)
    table = found.to_frame()
    try:
        for path in values["output"]:
            write_csv(table, path)
        if values["plot"]:
            draw = functools.partial(draw_calibration, table, found.delta)
            plots.write_plot(draw, values["plot"])
    finally:
        opening = (
            f"Generated {spec.name}, seed {found.seed}. The planted pattern is {found.planted}."
        )
        say([opening if found.planted else f"Seed {found.seed}.", *found.notes])
        show_table(table)
        say(["fwer is the share of runs with a false discovery, with its 95% interval."])
        if "error" in table:
            say(["error is the rate that the method bounds, with its 95% interval."])
        say(
            [
                f"A method holds unless the interval of its own rate lies above {found.delta:g}.",
                "power is the share of runs that report the planted pattern.",
            ]
        )
        if "fwer_unmended" in table:
            say(["fwer unmended is the error rate on the same data, without the remedy."])


calibrate = flags.PerLanguage(
    "calibrate",
    "Measure error rates and power on generated data.",
    run,
    [*STUDY, flags.SEED, flags.output_flag("Write the table as CSV.", ".csv"), flags.PLOT],
    reads_file=False,
)
