"""Finds the installed languages, methods and outcomes, and builds a language by name."""

import contextlib
import functools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from importlib.metadata import EntryPoint, entry_points
from typing import Any, NamedTuple, TypeVar

import pluggy

from fsr_framework.core.language import PatternLanguage
from fsr_framework.errors import InputError, PluginError, list_some, suggest
from fsr_framework.hooks.construction import NOT_RECORDED, options_of
from fsr_framework.hooks.specs import LanguageSpec, MethodSpec, Option, OutcomeSpec

Spec = TypeVar("Spec", LanguageSpec, MethodSpec, OutcomeSpec)
hookspec = pluggy.HookspecMarker("fsr")


class Hooks:
    @hookspec
    def fsr_languages(self) -> None:
        """Return the plugin's `LanguageSpec`s."""

    @hookspec
    def fsr_methods(self) -> None:
        """Return the plugin's `MethodSpec`s."""

    @hookspec
    def fsr_outcomes(self) -> None:
        """Return the plugin's `OutcomeSpec`s."""


class Registry:
    """The specs that plugins offer, the plugin behind each, and the plugins that failed."""

    def __init__(self) -> None:
        self.languages: dict[str, LanguageSpec] = {}
        self.methods: dict[str, MethodSpec] = {}
        self.outcomes: dict[str, OutcomeSpec] = {}
        self.owners: dict[tuple[type, str], str] = {}
        self.failures: list[str] = []
        for entry in sorted(entry_points(group="fsr"), key=_listing_order):
            try:
                offers = list(self._offers(entry))
            except (Exception, SystemExit) as error:
                self.failures.append(
                    f"The plugin {entry.name!r} was skipped ({type(error).__name__}: {error})."
                )
                continue
            for shelf, spec in offers:
                if spec.name in shelf:
                    raise PluginError(
                        f"The plugins {self.owners[type(shelf[spec.name]), spec.name]!r} and "
                        f"{entry.name!r} both offer {spec.name!r}. Uninstall one of them, or "
                        "rename what it offers."
                    )
                shelf[spec.name], self.owners[type(spec), spec.name] = spec, entry.name

    def _offers(self, entry: EntryPoint) -> Iterator[tuple[dict[str, Any], Any]]:
        # A manager for each plugin, so that a hook that raises takes no other plugin with it.
        manager = pluggy.PluginManager("fsr")
        manager.add_hookspecs(Hooks)
        manager.register(entry.load(), entry.name)
        manager.check_pending()
        for hook, kind, shelf in (
            (manager.hook.fsr_languages, LanguageSpec, self.languages),
            (manager.hook.fsr_methods, MethodSpec, self.methods),
            (manager.hook.fsr_outcomes, OutcomeSpec, self.outcomes),
        ):
            for spec in (spec for answer in hook() for spec in answer):
                if not isinstance(spec, kind):
                    raise TypeError(f"its hook must return a list of {kind.__name__}")
                yield shelf, spec

    def language(self, name: str | LanguageSpec) -> LanguageSpec:
        return (
            name if isinstance(name, LanguageSpec) else self._find(self.languages, "language", name)
        )

    def language_of_class(self, name: str, module: str | None = None) -> LanguageSpec | None:
        """The one language whose `build` is the class of this name, or a function that calls it."""
        found = [spec for spec in self.languages.values() if _builds(spec.build, name, module)]
        return found[0] if len(found) == 1 else None

    def language_for_tables(self) -> LanguageSpec:
        for spec in self.languages.values():
            if spec.default_for_tables:
                return spec
        raise PluginError("No installed language takes tables. Build one with fsr.language.")

    def outcome(self, name: str | OutcomeSpec) -> OutcomeSpec:
        return name if isinstance(name, OutcomeSpec) else self._find(self.outcomes, "outcome", name)

    def method(self, name: str | MethodSpec) -> MethodSpec:
        return name if isinstance(name, MethodSpec) else self._find(self.methods, "method", name)

    def method_for_explain(self, *, strata: bool) -> MethodSpec:
        """The first method that offers itself as the default, and adjusts for strata if need be."""
        for spec in self.methods.values():
            if spec.default_for_explain and (not strata or "strata" in spec.takes):
                return spec
        raise PluginError(f"No installed method is a default. Name one. {' '.join(self.failures)}")

    def _find(self, shelf: Mapping[str, Spec], kind: str, name: str) -> Spec:
        if isinstance(name, str) and name in shelf:
            return shelf[name]
        failures = "".join(f" {sentence}" for sentence in self.failures)
        raise PluginError(f"No {kind} is named {name!r}. {suggest(name, shelf)}{failures}")


def _builds(build: Any, name: str, module: str | None) -> bool:
    package = str(getattr(build, "__module__", "")).partition(".")[0]
    called = getattr(getattr(build, "__code__", None), "co_names", ())
    is_named = name == getattr(build, "__name__", None) or name in called
    return is_named and (module is None or module.partition(".")[0] == package)


def _listing_order(entry: EntryPoint) -> tuple[bool, str]:
    """This distribution's plugins come first, and then the others by name."""
    return entry.dist is None or entry.dist.name != "fsr-framework", entry.name


@functools.cache
def registry() -> Registry:
    """The installed plugins, discovered at the first call."""
    return Registry()


Methods = str | MethodSpec | Iterable[str | MethodSpec] | None


def method_specs(methods: Methods) -> list[MethodSpec]:
    """The specs of one method or several; of all that are registered, for None."""
    given = [methods] if isinstance(methods, str | MethodSpec) else list(methods or ())
    specs = [registry().method(each) for each in given]
    return specs or list(registry().methods.values())


def method(name: str | MethodSpec, **options: Any) -> MethodSpec:
    """A method with its own options set, which serves wherever a method's name does.

    >>> method("tarone", tolerated=2).title
    'tarone (tolerated=2)'
    """
    spec = registry().method(name)
    with_defaults(spec.options, options, f"The method {spec.name!r}")
    spec = replace(spec, settings={**spec.settings, **options})
    spec.error_rate()  # a method may check its options there
    return spec


def outcome(name: str | OutcomeSpec, **options: Any) -> OutcomeSpec:
    """A kind of outcome with its options set, for `outcome=`.

    A further column is given by its name, and then leaves the records, or as a value for each.

    >>> outcome("numeric").summary
    'A number or a duration.'
    """
    spec = registry().outcome(name)
    with_defaults([*spec.columns, *spec.options], options, f"The outcome {spec.name!r}")
    return replace(spec, settings={**spec.settings, **options})


class Origin(NamedTuple):
    """The name and options that a language was built from, which can build it on other records."""

    name: str
    options: Mapping[str, Any]


@dataclass(frozen=True)
class Source:
    """Records, with the name and the options of the language to build on them."""

    name: str | LanguageSpec
    records: Any
    options: Mapping[str, Any]

    def build(self, records: Any) -> PatternLanguage[Any]:
        return language(self.name, records, **self.options)

    def __reduce__(self) -> tuple[Any, ...]:
        """A language that is sent to a cluster need not take its records along a second time."""
        return bool, ()


def language(name: str | LanguageSpec, records: Any, **options: Any) -> PatternLanguage[Any]:
    """Build a registered language, or a `LanguageSpec`, on the records. It sees no labels.

    >>> language("itemsets", [["tea", "jam"], ["tea"]], max_length=2).n_records
    2
    """
    spec = registry().language(name)
    options = with_defaults(spec.options, options, f"The language {spec.name!r}")
    built = spec.build(records, **options)
    with contextlib.suppress(AttributeError):  # a class with slots goes by its own name
        object.__setattr__(built, "_fsr_origin", Origin(spec.name, options))
        object.__setattr__(built, "_fsr_source", Source(name, _as_they_stand(records), options))
    return built


def _as_they_stand(records: Any) -> Any:
    """A shallow copy, which a later sort or a popped column leaves as it is."""
    if isinstance(records, list | dict):
        return records.copy()
    return records.copy(deep=False) if hasattr(records, "iloc") else records


def source_of(built: PatternLanguage[Any]) -> Source | None:
    """What `language` built this object from; None for one that was made directly."""
    return getattr(built, "_fsr_source", None) or None


def language_like(name: str, options: Mapping[str, Any], records: Any) -> PatternLanguage[Any]:
    """The language of a result, built on other records."""
    if name not in registry().languages:
        raise PluginError(
            f"Covering records needs the language {name!r}, which no installed "
            "plugin offers. Install it, or build the language yourself and call its cover method."
        )
    unknown = [
        key for key, each in options.items() if isinstance(each, str) and each == NOT_RECORDED
    ]
    if unknown:
        raise PluginError(
            f"This language was constructed directly, and its {list_some(unknown)} could not be "
            f"recorded, so it cannot be built again. Mine with fsr.language({name!r}, ...), or "
            "build the language yourself and call its cover method."
        )
    return language(name, records, **as_mined(name, options))


def as_mined(name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """A result's options, with the flags turned off that did not exist when it was mined."""
    return {**options, **_implied(registry().language(name).options, options, False)}


def _implied(declared: Iterable[Option], given: Mapping[str, Any], on: bool) -> dict[str, bool]:
    """A value for each flag whose `on_with` holds and that is not given."""
    flags = (each for each in declared if given.get(each.name) is None)
    return {e.name: on for e in flags if e.on_with and given.get(e.on_with[0]) == e.on_with[1]}


def origin_of(built: PatternLanguage[Any]) -> Origin:
    """How to build this object again. A class that no plugin offers goes by its own name."""
    origin: Origin | None = getattr(built, "_fsr_origin", None)
    if origin is not None:
        return origin
    spec = registry().language_of_class(type(built).__name__, type(built).__module__)
    if spec is None:
        return Origin(type(built).__name__, {})
    return Origin(spec.name, options_of(built, (each.name for each in spec.options)))


def with_defaults(
    declared: Iterable[Option], given: Mapping[str, Any], owner: str
) -> dict[str, Any]:
    """The given options over the declared defaults. One that was not declared is refused."""
    known = {option.name: option for option in declared}
    for name, value in given.items():
        if name not in known:
            raise InputError(f"{owner} has no option {name!r}. {suggest(name, known)}")
        choices = known[name].choices
        if choices and not known[name].multiple and value not in (None, *choices):
            raise InputError(f"{name} cannot be {value!r}. {suggest(value, choices)}")
    defaults = {name: each.default for name, each in known.items() if each.default is not None}
    return {**defaults, **given, **_implied(known.values(), given, True)}
