"""Registers the FSR methods and the three plain outcomes, as any plugin would."""

from fsr_framework.core import methods
from fsr_framework.hooks.specs import JOINT_INDEPENDENCE, MethodSpec, OutcomeSpec, hookimpl


@hookimpl
def fsr_methods() -> list[MethodSpec]:
    return [
        MethodSpec(
            "fsr-c",
            "Few-shot resampling, conditional on the number of positives.",
            methods.FSR_C,
            conditional=True,
            assumes=JOINT_INDEPENDENCE,
        ),
        MethodSpec(
            "fsr-u",
            "Few-shot resampling, unconditional, with the paper's bound.",
            methods.FSR_U,
            conditional=False,
            assumes=JOINT_INDEPENDENCE,
        ),
        MethodSpec(
            "fsr-u-sharp",
            "Few-shot resampling, unconditional, with a tighter bound (not peer-reviewed).",
            methods.FSR_U_SHARP,
            conditional=False,
            assumes=JOINT_INDEPENDENCE,
        ),
        MethodSpec(
            "fsr-u-ub",
            "Unconditional, by a union bound over the distinct covers; draws no labels.",
            methods.FSR_U_UB,
            conditional=False,
            resamples=0,
        ),
    ]


@hookimpl
def fsr_outcomes() -> list[OutcomeSpec]:
    kinds = {
        "binary": "A label: each record is positive or not.",
        "numeric": "A number or a duration.",
        "classes": "Classes, each against the rest.",
    }
    return [
        OutcomeSpec(name, summary, f"fsr_framework.outcomes.{name}:{name.title()}")
        for name, summary in kinds.items()
    ]
