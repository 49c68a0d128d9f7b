"""`fsr mine`."""

from dataclasses import replace

import fsr_framework as fsr
from fsr_framework.cli import flags
from fsr_framework.cli.console import say
from fsr_framework.significance.criteria import check_adjusts


def run(spec: fsr.LanguageSpec, values: flags.Values) -> None:
    from fsr_framework.cli import inputs, outputs  # these load pandas

    method = fsr.method(values["method"])
    if values["strata"]:
        check_adjusts(method)
    with inputs.labelled_run(spec, values) as (sample, outcome, settings):
        found = fsr.mine(sample, outcome, method=method, **settings)
    inputs.say_new(found.notes, sample)
    count = sum(map(len, found.values())) if isinstance(found, fsr.Results) else len(found)
    found = found if isinstance(found, fsr.Results) else replace(found, label=outcome.name)
    outputs.deliver(found, f"{count:,} patterns", values)
    say(["-o FILE writes all the patterns."] * (count > 1 and not values["output"]))


mine = flags.PerLanguage(
    "mine",
    "Find the significant patterns in a file.",
    run,
    [
        flags.METHOD,
        flags.OUTCOME,
        flags.ALTERNATIVE,
        flags.STRATA,
        flags.UNIT,
        flags.DELTA,
        flags.RESAMPLES,
        flags.TOP_K,
        flags.SEED,
        flags.WORKERS,
        flags.SCHEDULER,
        flags.output_flag(
            "Write all patterns: .csv, or .json for `fsr apply`. May repeat.", ".csv", ".json"
        ),
        flags.REPORT,
    ],
)
