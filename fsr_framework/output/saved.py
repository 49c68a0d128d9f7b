"""Answers as JSON. Their fields are written and read as their type annotations say."""

import dataclasses
import functools
import json
import types
import typing
from collections.abc import Callable, Mapping
from importlib.metadata import version
from typing import Any

import numpy as np

from fsr_framework.cautions import Caution
from fsr_framework.core.capabilities import offers
from fsr_framework.core.language import FloatArray, PatternLanguage
from fsr_framework.engine.goals.questions import Answers
from fsr_framework.errors import PluginError
from fsr_framework.hooks.registry import registry
from fsr_framework.hooks.specs import LanguageSpec, PathLike
from fsr_framework.output import dataclass_patterns
from fsr_framework.output.files import write_text
from fsr_framework.records.conjunction import Conjunction
from fsr_framework.records.joined import JoinedPattern
from fsr_framework.records.values import from_json, to_json

RESULT, FINDINGS = "fsr-result", "fsr-findings"
VERSIONS = {RESULT: 3, FINDINGS: 3}
_PLAIN_PATTERNS = (str, tuple, frozenset, Conjunction)
# "_" marks the keyword-only fields. The last two are saved in forms of their own.
_NOT_SAVED = {"_", "language", "rows", "loss", "details", "pattern"}


def stamp(format: str) -> dict[str, Any]:
    """The keys that open every saved file."""
    written_by = f"fsr-framework {version('fsr-framework')}"
    return {"format": format, "version": VERSIONS[format], "written_by": written_by}


def write_document(path: PathLike, document: dict[str, Any]) -> None:
    """The last list gets one entry a line, which keeps the file easy to read and to compare."""
    key, entries = document.popitem()
    opening = json.dumps(document, indent=1, allow_nan=False).removesuffix("\n}")
    lines = ",\n".join(json.dumps(each, allow_nan=False) for each in entries)
    write_text(path, f'{opening},\n "{key}": [\n{lines}\n]}}\n')


@functools.cache
def _fields(kind: Any) -> dict[str, Any]:
    """Of a dataclass or a named tuple, with their types. Any other type has none."""
    has_fields = dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")
    return typing.get_type_hints(kind) if has_fields else {}


@functools.cache
def _parts(kind: Any) -> tuple[Any, tuple[Any, ...], bool]:
    """The type's origin and arguments, and whether it allows None."""
    origin, arguments = typing.get_origin(kind) or kind, typing.get_args(kind)
    if origin in (typing.Union, types.UnionType):
        return *_parts(arguments[0])[:2], True
    return (np.ndarray if kind == FloatArray else origin), arguments, False


def _members(arguments: tuple[Any, ...], values: Any) -> Any:
    """Each of a tuple's values with its type."""
    kinds = arguments[:1] * len(values) if arguments[-1] is ... else arguments
    return zip(kinds, values, strict=True)


def encode(kind: Any, value: Any) -> Any:
    origin, arguments, _ = _parts(kind)
    if value is None:
        return None
    if fields := _fields(origin):
        names = (name for name in fields if name not in _NOT_SAVED)
        entry = {name: encode(fields[name], getattr(value, name)) for name in names}
        if "pattern" not in fields or value.pattern is None:
            return entry
        return {"text": str(value.pattern), **entry, **_pattern_entry(value.pattern)}
    if origin is tuple:
        return [encode(*each) for each in _members(arguments, value)]
    if origin is Mapping:
        return {name: to_json(each) for name, each in value.items()}
    return {"kind": value.kind, "text": str(value)} if origin is Caution else to_json(value)


def decode(kind: Any, data: Any, read_pattern: Callable[[Any], Any]) -> Any:
    """Undo `encode`. A field that an earlier version lacks takes its default."""
    origin, arguments, allows_none = _parts(kind)
    if data is None and allows_none:
        return None
    if fields := _fields(origin):
        names = (data.keys() & fields.keys()) - _NOT_SAVED
        given = {name: decode(fields[name], data[name], read_pattern) for name in names}
        if "pattern" in fields and data.keys() & {"pattern", "value", "instance", "joined"}:
            given["pattern"] = read_pattern(data)
        return origin(**given, **dict.fromkeys(fields.keys() & {"loss"}))
    if origin is tuple:
        return tuple(decode(own, each, read_pattern) for own, each in _members(arguments, data))
    if origin is Mapping:
        return {name: from_json(each) for name, each in data.items()}
    if origin is Caution:
        return Caution(str(data["text"]), str(data["kind"]))
    if origin is np.ndarray:
        return np.array(data, dtype=float)
    value = from_json(data)
    if origin is not Any and not isinstance(value, (int, float) if origin is float else origin):
        raise TypeError(f"{value!r} is no {origin.__name__}")
    return value


def _pattern_entry(pattern: Any) -> dict[str, Any]:
    if isinstance(pattern, JoinedPattern):
        own = None if pattern.pattern is None else _pattern_entry(pattern.pattern)
        table = {"conditions": pattern.conditions.to_json(), "facts": list(pattern.facts)}
        return {"joined": table | {"own": own, "is_absent": pattern.is_absent}}
    if hasattr(pattern, "to_json"):
        return {"pattern": pattern.to_json()}
    if type(pattern) in _PLAIN_PATTERNS:
        return {"value": to_json(pattern)}
    if dataclass_patterns.is_frozen(type(pattern)):
        return {"instance": dataclass_patterns.encode(pattern)}
    raise PluginError(
        f"Patterns of the type {type(pattern).__name__} cannot be saved as JSON. Make it a frozen "
        "dataclass, or give it a to_json method and its language a load_pattern. Or write CSV."
    )


def check_saves(language: PatternLanguage[Any], spec: LanguageSpec) -> None:
    """Try to save the language's commonest pattern, so that no long search is lost."""
    if not offers(language, Answers):  # the compiled languages ship with the framework
        for pattern, *_ in language.search(np.ones(language.n_records, bool), 0.5, 0, 1):
            dataclass_patterns.decode(_pattern_entry(pattern).get("instance"), spec)


def pattern_reader(document: Mapping[str, Any]) -> Callable[[Any], Any]:
    """Reads an entry's pattern, which may need its language's options to be shown rightly."""
    options = {name: from_json(value) for name, value in document["options"].items()}

    def read(entry: Any) -> Any:
        if "joined" in entry:
            joined, tables = entry["joined"], registry().language_for_tables().name
            conditions = _pattern_loader(tables)(joined["conditions"])
            own = None if joined["own"] is None else read(joined["own"])
            pattern: Any = JoinedPattern(conditions, (*joined["facts"],), own, joined["is_absent"])
        elif "value" in entry:
            pattern = from_json(entry["value"])
        elif "instance" in entry:
            pattern = dataclass_patterns.decode(entry["instance"], _spec(document["language_name"]))
        else:
            pattern = _pattern_loader(document["language_name"])(entry["pattern"])
        hash(pattern)
        needs_options = options and hasattr(pattern, "with_options")
        return pattern.with_options(options) if needs_options else pattern

    return read


def _spec(name: str) -> LanguageSpec:
    # The first releases saved a language that was constructed directly under its class's name.
    by_class = None if name in registry().languages else registry().language_of_class(name)
    return by_class or registry().language(name)


def _pattern_loader(name: str) -> Callable[[Any], Any]:
    loader = _spec(name).load_pattern
    if loader is None:
        raise PluginError(f"The language {name!r} has no load_pattern, so its results cannot load.")
    return loader
