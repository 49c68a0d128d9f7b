"""Keeps the pickles of earlier releases loading, though the classes that they name have moved."""

import importlib
import sys
from collections.abc import Mapping
from types import ModuleType
from typing import Any

# A module of an earlier release, and where each of its classes is now.
MOVED = {
    "engine.lanes": {"Rows": "engine.counting.lanes:Rows"},
    "studies.findings": {"Findings": "explaining.findings:Findings"},
    "output.findings.data": {"Finding": "explaining.data:Finding"},
    "output.outcome": {
        "Discovery": "output.data:Discovery",
        "Detail": "output.data:Detail",
        "Bar": "output.data:SideThreshold",
    },
}


class _FormerModule(ModuleType):
    def __init__(self, name: str, places: Mapping[str, str]) -> None:
        super().__init__(name)
        self._places = places

    def __getattr__(self, name: str) -> Any:
        if name not in self._places:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        module, _, new_name = self._places[name].partition(":")
        return getattr(importlib.import_module(f"fsr_framework.{module}"), new_name)


def register_former_modules() -> None:
    for module, places in MOVED.items():
        name = f"fsr_framework.{module}"
        sys.modules[name] = _FormerModule(name, places)
