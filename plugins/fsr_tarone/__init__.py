"""Fisher's test with Tarone's correction, for any language."""

from fsr_framework import MethodSpec, hookimpl, lazy


@hookimpl
def fsr_methods() -> list[MethodSpec]:
    return [
        MethodSpec(
            "tarone",
            "Fisher's test, corrected for the patterns that could reach it; draws no labels.",
            lazy("fsr_tarone.correction:threshold"),
            conditional=True,
            resamples=0,
            advice="it can see small patterns",
            takes=("lengths",),
        )
    ]
