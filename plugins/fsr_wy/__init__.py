"""Westfall–Young permutation testing, for any language."""

from fsr_framework import MethodSpec, hookimpl, lazy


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
        )
    ]
