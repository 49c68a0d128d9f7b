"""The flags for the options that methods declare."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from fsr_framework.errors import InputError
from fsr_framework.hooks.registry import method, method_specs, registry
from fsr_framework.hooks.specs import MethodSpec, Option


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
