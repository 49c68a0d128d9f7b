"""The flags for the options that methods and outcomes declare. Typing one chooses its owner."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from fsr_framework.errors import InputError
from fsr_framework.hooks.registry import method, method_specs, outcome, registry
from fsr_framework.hooks.specs import AUTO, MethodSpec, Option, OutcomeSpec, as_flag


class MethodFlags:
    """An option is typed as --NAME, or as --METHOD-NAME if that is taken by something else.

    Methods that declare the very same option share its flag.
    """

    def __init__(self, taken: Iterable[str | None]) -> None:
        names = {*taken, "help"}
        self._owners: dict[str, tuple[Option, list[str]]] = {}
        for spec in registry().methods.values():
            for option in spec.options:
                name = option.name
                if name in names or self._owners.get(name, (option,))[0] != option:
                    name = f"{spec.name}_{name}".replace("-", "_").lower()
                self._owners.setdefault(name, (option, []))[1].append(spec.name)

    @property
    def options(self) -> list[Option]:
        """They have no defaults, so that one which was typed can be told from one which was not."""
        return [
            replace(option, name=name, default=None, help=_help(option, owners))
            for name, (option, owners) in self._owners.items()
        ]

    def applied(self, values: dict[str, Any]) -> dict[str, Any]:
        """The values, with the chosen `method` or `methods` holding the options that were typed."""
        typed = {name: values[name] for name in self._owners if values[name] not in (None, ())}
        if not typed:
            return values
        key = "methods" if "methods" in values else "method"
        owners = self._owners[next(iter(typed))][1]
        specs = method_specs(values[key] or (owners[0] if key == "method" else None))
        for name, value in typed.items():
            specs = self._with_option(specs, name, value, key)
        return values | {key: specs if key == "methods" else specs[0]}

    def _with_option(
        self, specs: list[MethodSpec], name: str, value: Any, key: str
    ) -> list[MethodSpec]:
        option, owners = self._owners[name]
        if not any(spec.name in owners for spec in specs):
            raise InputError(
                f"--{name.replace('_', '-')} is an option of {' and '.join(owners)}, not of "
                f"{' or '.join(spec.name for spec in specs)}. Use --{key} {owners[0]}."
            )
        setting = {option.name: value}
        return [method(spec, **setting) if spec.name in owners else spec for spec in specs]


def _help(option: Option, owners: list[str]) -> str:
    default = "" if option.default is None else f" By default {option.default}."
    return f"{option.help} For the method {' or '.join(owners)}.{default}"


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
