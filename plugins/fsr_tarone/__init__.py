"""Fisher's test on the patterns that could reach it, for any language."""

import fsr_framework as fsr
from fsr_tarone import correction, fdr

TOLERATED = fsr.Option(
    "tolerated", int, "Allow so many false discoveries: delta bounds the chance of more."
)


@fsr.hookimpl
def fsr_methods() -> list[fsr.MethodSpec]:
    return [
        fsr.MethodSpec(
            "tarone",
            "Fisher's test, corrected for the patterns that could reach it; draws no labels.",
            correction.threshold,
            conditional=True,
            resamples=0,
            advice="it can see small patterns",
            takes=("lengths",),
            options=[TOLERATED],
            bounds=correction.error_rate,
            default_for_explain=True,
        ),
        fsr.MethodSpec(
            "fdr",
            "Fisher's test with a bound on the false discovery rate; draws no labels.",
            fdr.threshold,
            conditional=True,
            resamples=0,
            bounds=fdr.FDR,
        ),
    ]
