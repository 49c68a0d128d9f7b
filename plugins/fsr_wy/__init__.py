"""Westfall–Young permutation testing, for any language."""

import fsr_framework as fsr
from fsr_wy import permutations


@fsr.hookimpl
def fsr_methods() -> list[fsr.MethodSpec]:
    return [
        fsr.MethodSpec(
            "wy",
            "Westfall-Young permutations, conditional and exact for any number of them.",
            permutations.leverage,
            conditional=True,
            resamples=999,
            advice="its threshold is usually lower, at the price of more resamples",
            assumes=fsr.JOINT_INDEPENDENCE,
            takes=("two_sided", "strata"),
        ),
        fsr.MethodSpec(
            "wy-fisher",
            "Westfall-Young permutations of Fisher's test, which can see small patterns.",
            permutations.fisher,
            conditional=True,
            resamples=999,
            advice="it usually finds the most",
            assumes=fsr.JOINT_INDEPENDENCE,
            takes=("two_sided", "strata"),
            default_for_explain=True,
        ),
    ]
