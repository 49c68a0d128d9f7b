"""The flags for the options that outcomes declare. Typing one chooses its outcome."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fsr_framework.errors import InputError
from fsr_framework.hooks.registry import outcome, registry
from fsr_framework.hooks.specs import AUTO, Option, OutcomeSpec, as_flag


def outcome_options(kind: Option) -> list[Option]:
    """--outcome, and then the options. Outcomes that declare one name share its flag."""
    specs = [
        each for each in registry().outcomes.values() if each.name in (kind.choices or [each.name])
    ]
    own = {name: replace(e, default=None) for spec in specs for name, e in _declared(spec).items()}
    return [replace(kind, choices=kind.choices or [AUTO, *registry().outcomes]), *own.values()]


def _declared(spec: OutcomeSpec) -> dict[str, Option]:
    return {each.name: each for each in (*spec.columns, *spec.options)}


def with_outcome(values: dict[str, Any], flags: Sequence[Any], saved: Any = None) -> dict[str, Any]:
    """The values, with `outcome` holding the options that were typed, over any `saved` ones."""
    ours = {each.name for each in flags}
    specs = registry().outcomes.values() if "outcome" in ours else ()
    names = [name for spec in specs for name in _declared(spec) if name in ours]
    typed = {**(saved or {}), **{e: values[e] for e in names if values[e] not in (None, ())}}
    if not typed:
        return values
    able = [each for each in specs if typed.keys() <= _declared(each).keys()]
    spec = next((each for each in able if values["outcome"] in (None, AUTO, each.name)), None)
    if spec is None:
        shown = [*map(as_flag, typed), *[f"--outcome {values['outcome']}"] * bool(able)]
        raise InputError(f"{' and '.join(shown)} belong to different outcomes. Keep those of one.")
    return values | {"outcome": outcome(spec, **typed)}
