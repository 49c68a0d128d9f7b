"""Where a randomised treatment adds more, or less, than elsewhere."""

import fsr_framework as fsr


@fsr.hookimpl
def fsr_outcomes() -> list[fsr.OutcomeSpec]:
    return [
        fsr.OutcomeSpec(
            "effect",
            "A randomised treatment's effect on a label or a number.",
            "fsr_effect.outcome:Effect",
            columns=[
                fsr.Option("treatment", str, "The column that gives each record's random arm.")
            ],
            options=[fsr.Option("control", str, "The arm that the others are set against.")],
        )
    ]
