"""Keeps the imports and the pickles of earlier releases working, though modules have moved."""

import importlib
import sys
from collections.abc import Sequence
from types import ModuleType
from typing import Any

PACKAGE = "fsr_framework"
# A module of an earlier release, and the modules that hold its names now.
MOVED = {
    "algorithm": ["core.algorithm"],
    "bounds": ["core.bounds"],
    "construction": ["hooks.construction"],
    "engine.lanes": ["engine.counting.lanes"],
    "engine.residuals.conditions": ["tables.conditions"],
    "error_rates": ["hooks.error_rates"],
    "explaining.data": ["answers.finding"],
    "explaining.findings": ["answers.findings"],
    "interface": ["core.language", "core.capabilities", "outcomes"],
    "methods": ["core.methods", "hooks.builtin"],
    "output.findings.data": ["answers.finding"],
    "output.outcome": ["output.data"],
    "registry": ["hooks.registry"],
    "result": ["answers.result"],
    "results": ["answers.results"],
    "specs": ["hooks.specs", "core.algorithm"],
    "studies.findings": ["answers.findings"],
    "values": ["records.conjunction"],
}
RENAMED = {"Bar": "SideThreshold", "Evidence": "Observed"}


class _FormerModule(ModuleType):
    def __init__(self, name: str, places: Sequence[str]) -> None:
        super().__init__(name)
        self._places = places

    def __getattr__(self, name: str) -> Any:
        # Tools ask every loaded module for its __file__ and the like, which must import nothing.
        for place in () if name.startswith("__") else self._places:
            names = vars(importlib.import_module(f"{PACKAGE}.{place}"))
            if (new_name := RENAMED.get(name, name)) in names:
                return names[new_name]
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


def register_former_modules() -> None:
    for module, places in MOVED.items():
        former = sys.modules[f"{PACKAGE}.{module}"] = _FormerModule(f"{PACKAGE}.{module}", places)
        if "." not in module:
            setattr(sys.modules[PACKAGE], module, former)
