"""`fsr mine`."""

from dataclasses import replace
from typing import Any

from fsr_framework import mining
from fsr_framework.answers.result import Result
from fsr_framework.answers.results import Results
from fsr_framework.cli import flags
from fsr_framework.cli.console import label_name, say, show_result, show_results, showing_progress
from fsr_framework.cli.inputs import labelled_sample, run_settings
from fsr_framework.cli.outputs import write_outputs
from fsr_framework.core.capabilities import notes_of
from fsr_framework.hooks.registry import registry
from fsr_framework.hooks.specs import LanguageSpec
from fsr_framework.significance.criteria import check_adjusts


def run(spec: LanguageSpec, values: flags.Values) -> None:
    from fsr_framework.outcomes.deciding import kind_of  # pandas is slow to import

    method = registry().method(values["method"])
    if values["strata"]:
        check_adjusts(method)
    with showing_progress(), run_settings(values) as settings:
        sample, dataset = labelled_sample(spec, values)
        found = mining.mine(
            sample,
            dataset.labels,
            method=method,
            alternative=values["alternative"],
            outcome=kind_of(dataset.labels),
            **settings,
        )
    told = {*dataset.notes, *notes_of(sample.language)}

    def as_read(result: Result[Any]) -> Result[Any]:
        notes = tuple(dict.fromkeys((*dataset.notes, *result.notes)))
        return replace(result, notes=notes, label=label_name(values))

    found = found.map(as_read) if isinstance(found, Results) else as_read(found)
    say((note for note in found.notes if note not in told), notice=True)
    try:  # files first, so that a closed pipe loses none; a failed write still shows the result
        _write(found, values)
    finally:
        with showing_progress():
            if isinstance(found, Results):
                show_results(found)
            else:
                show_result(found)


def _write(found: Result[Any] | Results[Any], values: flags.Values) -> None:
    count = sum(map(len, found.values())) if isinstance(found, Results) else len(found)
    write_outputs(found, f"{count:,} patterns", values)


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
