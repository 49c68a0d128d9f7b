"""Patterns that are frozen dataclasses, as JSON.

A file is never trusted to name code. A class is only looked for in the module of the registered
language, and its fields are set without a call to it.
"""

import dataclasses
import importlib
from typing import Any

from fsr_framework.errors import PluginError
from fsr_framework.hooks.specs import LanguageSpec
from fsr_framework.records.values import from_json, to_json

CONTAINERS = {"tuple": tuple, "set": frozenset}


def is_frozen(kind: Any) -> bool:
    """A plain subclass of a dataclass is none, since it may hold more than the fields."""
    settings = vars(kind).get("__dataclass_params__") if isinstance(kind, type) else None
    return bool(settings and settings.frozen)


def encode(value: Any) -> Any:
    """As `to_json`, but frozen dataclasses may stand anywhere in the value."""
    if is_frozen(type(value)):
        fields = {e.name: encode(getattr(value, e.name)) for e in dataclasses.fields(value)}
        return {"dataclass": type(value).__name__, "fields": fields}
    for name, kind in CONTAINERS.items():
        if type(value) is kind:
            return {name: list(map(encode, value if kind is tuple else sorted(value, key=repr)))}
    return to_json(value)


def decode(data: Any, spec: LanguageSpec) -> Any:
    """Undo `encode`, with the classes of this language."""
    if not isinstance(data, dict):
        return from_json(data)
    for name, container in CONTAINERS.items():
        if name in data:
            return container(decode(each, spec) for each in data[name])
    if "dataclass" not in data:
        return from_json(data)
    module = spec.build.__module__
    kind: Any = vars(importlib.import_module(module)).get(data["dataclass"])
    if not is_frozen(kind) or kind.__module__.partition(".")[0] != module.partition(".")[0]:
        raise PluginError(
            f"The language {spec.name!r} has no frozen dataclass {data['dataclass']!r} in "
            f"{module}. Define it there, or give the pattern a to_json and the spec a load_pattern."
        )
    pattern = object.__new__(kind)
    for each in dataclasses.fields(kind):
        object.__setattr__(pattern, each.name, decode(data["fields"][each.name], spec))
    return pattern
