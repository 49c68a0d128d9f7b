"""Westfall–Young permutation testing, for any language."""

from fsr_framework import MethodSpec, hookimpl, lazy
from fsr_framework.specs import JOINT_INDEPENDENCE


@hookimpl
def fsr_methods() -> list[MethodSpec]:
    return [
        MethodSpec(
            "wy",
            "Westfall-Young permutations, conditional and exact for any number of them.",
            lazy("fsr_wy.permutations:threshold"),
            conditional=True,
            resamples=999,
            advice="its threshold is usually lower, at the price of more resamples",
            assumes=JOINT_INDEPENDENCE,
            takes=("two_sided", "strata"),
        ),
        MethodSpec(
            "wy-fisher",
            "Westfall-Young permutations of Fisher's test, which can see small patterns.",
            lazy("fsr_wy.scores:fisher"),
            conditional=True,
            resamples=999,
            advice="it usually finds the most",
            assumes=JOINT_INDEPENDENCE,
            takes=("two_sided", "strata"),
        ),
    ]
