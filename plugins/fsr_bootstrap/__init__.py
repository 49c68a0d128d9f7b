"""An unconditional test by the multiplier bootstrap, for any language."""

import fsr_framework as fsr
from fsr_bootstrap import multipliers


@fsr.hookimpl
def fsr_methods() -> list[fsr.MethodSpec]:
    return [
        fsr.MethodSpec(
            "bootstrap",
            "Multiplier bootstrap: unconditional and asymptotic, with a threshold near the ideal.",
            multipliers.threshold,
            conditional=False,
            resamples=999,
            assumes=f"each class has {multipliers.LEAST_IN_CLASS} records or more; even so the "
            "bound is asymptotic, so it holds only approximately",
            takes=("two_sided",),
        )
    ]
