"""`fsr mine`."""

from dataclasses import replace
from typing import Any

from fsr_framework import mining
from fsr_framework.answers.result import Result
from fsr_framework.answers.results import Results
from fsr_framework.cli import flags
from fsr_framework.cli.console import label_name, say, showing_progress
from fsr_framework.cli.inputs import labelled_sample, run_settings
from fsr_framework.cli.outputs import deliver
from fsr_framework.core.capabilities import notes_of
from fsr_framework.hooks.registry import registry
from fsr_framework.hooks.specs import LanguageSpec
from fsr_framework.significance.criteria import check_adjusts


def run(spec: LanguageSpec, values: flags.Values) -> None:
    from fsr_framework.outcomes.deciding import as_read  # pandas is slow to import

    method = registry().method(values["method"])
    if values["strata"]:
        check_adjusts(method)
    with showing_progress(), run_settings(values) as settings:
        sample, dataset = labelled_sample(spec, values)
        found = mining.mine(
            sample,
            as_read(dataset.labels),
            method=method,
            alternative=values["alternative"],
            **settings,
        )
    told = {*dataset.notes, *notes_of(sample.language)}

    def with_notes(result: Result[Any]) -> Result[Any]:
        notes = tuple(dict.fromkeys((*dataset.notes, *result.notes)))
        return replace(result, notes=notes, label=label_name(values))

    found = found.map(with_notes) if isinstance(found, Results) else with_notes(found)
    say((note for note in found.notes if note not in told), notice=True)
    count = sum(map(len, found.values())) if isinstance(found, Results) else len(found)
    deliver(found, f"{count:,} patterns", values)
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
