"""`fsr calibrate`."""

from dataclasses import replace
from typing import Any

import click

import fsr_framework as fsr
from fsr_framework.cli import flags
from fsr_framework.cli.console import say, showing_progress
from fsr_framework.cli.plugin_flags import MethodFlags
from fsr_framework.errors import InputError
from fsr_framework.hooks.registry import language, registry
from fsr_framework.hooks.specs import MAX_LENGTH, LanguageSpec, Option
from fsr_framework.studies.designs import DESIGNS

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
    Option("n_records", flags.listing(int), "The sizes of the data sets, as A,B,C.", "500"),
    Option("positive_rate", float, "The share of positive records.", 0.4),
    Option("runs", int, "Data sets for each size, design and effect.", 200),
    flags.DELTA,
    flags.ALTERNATIVE,
    flags.RESAMPLES,
    flags.WORKERS,
]
OUTPUTS = [flags.output_flag("Write the table as CSV.", ".csv"), flags.PLOT, flags.REPORT]
# Over these sizes, every built-in method's power rises from nearly 0 to nearly 1.
ACROSS_LANGUAGES = {
    "designs": "fresh",
    "effects": "0.4",
    "n_records": "25,50,100,200,400,800,1600,3200,6400",
    "runs": 20,
}


def run(spec: LanguageSpec, values: flags.Values) -> None:
    from fsr_framework.cli.inputs import read_dataset  # this loads pandas

    options = flags.take(values, spec.options)
    if values["path"] is None:
        for each in (*spec.read_options, *flags.LABELS):
            if each not in spec.options and each.default is None and flags.take(values, [each]):
                raise InputError(f"--{each.name.replace('_', '-')} needs a file. Give its PATH.")
        return _study(spec, options, values)
    with showing_progress():
        dataset = read_dataset(spec, values)
        built = language(spec.name, dataset.records, **options)
    if dataset.labels is not None:
        rate = f"--positive-rate {dataset.labels.mean():.2g}"
        say([f"The file's labels are not used. {rate} would match them."], notice=True)
    return _study(built, {}, values)


def _study(languages: Any, options: flags.Values, values: flags.Values) -> None:
    from fsr_framework.cli.outputs import deliver  # this loads pandas

    with showing_progress():
        study = flags.take(values, STUDY)
        found = fsr.calibrate(languages, options=options, rng=values["seed"], **study)
    deliver(found, "the table", values)


class Calibrate(flags.PerLanguage):
    """A language's file is optional here, and several languages may be named at once."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(dict.fromkeys([*super().list_commands(ctx), "all"]))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        known = registry().languages
        if cmd_name in known or (cmd_name != "all" and "," not in cmd_name):
            command = super().get_command(ctx, cmd_name)
            command.params[0].required = False
            return command
        able = [name for name, spec in known.items() if spec.simulate]
        names = able if cmd_name == "all" else flags.listing(str)(cmd_name)
        study = [replace(e, default=ACROSS_LANGUAGES.get(e.name, e.default)) for e in STUDY]
        length = replace(MAX_LENGTH, default=None)
        params = [*map(flags.flag, [length, *study, flags.SEED]), *OUTPUTS]
        for_methods = MethodFlags(each.name for each in params)
        return click.Command(
            cmd_name,
            callback=lambda **v: _study(names, flags.take(v, [length]), for_methods.applied(v)),
            params=[*params, *map(flags.flag, for_methods.options)],
            help="Power against size in every language, or in some, named as A,B.",
        )


calibrate = Calibrate(
    "calibrate",
    "Measure error rates and power, on generated records or on those of a file.",
    run,
    [*STUDY, flags.SEED, *OUTPUTS],
)
