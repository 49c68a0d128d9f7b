"""`fsr mine`."""

from dataclasses import replace

from fsr_framework import mining
from fsr_framework.cli import flags
from fsr_framework.cli.console import new_notes, say, show_result, showing_progress
from fsr_framework.cli.inputs import labelled_sample, run_settings
from fsr_framework.registry import registry
from fsr_framework.significance.criteria import check_adjusts
from fsr_framework.specs import LanguageSpec


def run(spec: LanguageSpec, values: flags.Values) -> None:
    method = registry().method(values["method"])
    if values["strata"]:
        check_adjusts(method)
    with showing_progress(), run_settings(values) as settings:
        sample, dataset = labelled_sample(spec, values)
        result = mining.mine(
            sample,
            dataset.labels,
            method=method,
            alternative=values["alternative"],
            **settings,
        )
    say(new_notes(result.notes, sample.language), notice=True)
    result = replace(result, notes=(*dataset.notes, *result.notes))
    try:  # files first, so that a closed pipe loses none; a failed write still shows the result
        for path in values["output"]:
            (result.save if path.suffix.lower() == ".json" else result.to_csv)(path)
            say([f"Wrote {len(result):,} patterns to {path}."], notice=True)
        if values["report"]:
            result.report(values["report"])
            say([f"Wrote the report to {values['report']}."], notice=True)
    finally:
        with showing_progress():
            show_result(result)


mine = flags.PerLanguage(
    "mine",
    "Find the significant patterns in a file.",
    run,
    [
        flags.METHOD,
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
