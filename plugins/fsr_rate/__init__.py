"""Successes out of trials."""

import fsr_framework as fsr


@fsr.hookimpl
def fsr_outcomes() -> list[fsr.OutcomeSpec]:
    trials = fsr.Option(
        "trials", str, "The column of trials, of which the target counts successes."
    )
    summary = "Successes out of trials."
    return [fsr.OutcomeSpec("rate", summary, "fsr_rate.outcome:Rate", columns=[trials])]
