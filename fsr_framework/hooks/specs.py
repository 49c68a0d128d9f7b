"""What a plugin registers: its languages, methods and outcomes, and their options."""

import importlib
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pluggy

from fsr_framework.core.language import BoolArray, IntArray, PatternLanguage
from fsr_framework.errors import InputError, PluginError
from fsr_framework.hooks.error_rates import FWER, ErrorRate

PathLike = str | os.PathLike[str]

JOINT_INDEPENDENCE = "patterns unrelated to the label one by one are also unrelated to it together"

AUTO = "auto"  # as an outcome: its values decide its kind

hookimpl = pluggy.HookimplMarker("fsr")


@dataclass(frozen=True)
class Option:
    """A keyword of a language or a reader, which the command line offers as `--its-name`.

    `type` turns the typed text into the value, raising ValueError if it cannot; `bool` makes a
    flag. An option left at a default of None is not passed on.

    A flag with `on_with=(name, value)` is on by default where that other option has that value. A
    result that does not record such a flag is older than the flag, and was mined with it off.
    """

    name: str
    type: Callable[[str], Any]
    help: str
    default: Any = None
    _: KW_ONLY
    multiple: bool = False
    choices: Sequence[str] = ()
    on_with: tuple[str, Any] | None = None


MAX_LENGTH = Option("max_length", int, "The length of the longest pattern.", 3)


@dataclass(frozen=True)
class Dataset:
    """Records read from a file, with one label each if it had any, and notes on what was read.

    A reader gives the labels as they stand in the file. `fsr.read` makes them boolean, drops the
    records that have none, and keeps the file positions of the others in `rows`. `strata`
    is a frame with a row for each record, if any were asked for. A reader marks as `unusable` the
    records that only keep a place, so that files of labels stay in step; they are dropped too.
    `ids` is an array of the records' own names, if they have any.

    A reader that ends each positive record before its outcome gives `shorten(record, length)`, with
    which `fsr.read` cuts the others alike. `cautions` are on columns that left the records.
    `columns` is a frame like `strata`, of the columns that were asked for beside the records.
    """

    records: Any
    labels: Any = None
    notes: Sequence[str] = ()
    rows: IntArray | None = None
    strata: Any = None
    unusable: BoolArray | None = field(default=None, kw_only=True)
    ids: Any = field(default=None, kw_only=True)
    shorten: Callable[[Any, int], Any] | None = field(default=None, kw_only=True)
    cautions: Sequence[Any] = field(default=(), kw_only=True)
    columns: Any = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Simulation:
    """Generated records in pairs: record 2i + 1 is record 2i with a pattern planted in it.

    Pairs make a pattern that has nothing to do with the planted one exactly null. `planted` is the
    planted pattern's `str`. `options` give the same patterns on any sample of these records.
    """

    records: Any
    planted: str
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class LanguageSpec:
    """A pattern language as a plugin offers it.

    - `build(records, **options)` makes the `PatternLanguage`.
    - `read(path, **read_options)` gives a `Dataset`, and puts the language on the command line.
    - `simulate(n_pairs, rng)` gives a `Simulation`, for `fsr demo` and `fsr calibrate`.
    - `load_pattern(data)` undoes a pattern's `to_json()`, for saved results.
    - `explain_options(given)` adds to the user's options, where `explain` builds the language.
    - `default_for_tables` offers the language to `explain`, for when it is given a bare table.
    - `takes_matrices` says that the records may be the rows of a 0/1 matrix, sparse or dense.
    """

    name: str
    summary: str
    build: Callable[..., PatternLanguage[Any]]
    _: KW_ONLY
    options: Sequence[Option] = ()
    read: Callable[..., Dataset] | None = None
    read_options: Sequence[Option] = ()
    simulate: Callable[[int, np.random.Generator], Simulation] | None = None
    load_pattern: Callable[[Any], Any] | None = None
    explain_options: Callable[[Mapping[str, Any]], dict[str, Any]] = dict
    default_for_tables: bool = False
    takes_matrices: bool = False


@dataclass(frozen=True)
class MethodSpec:
    """A way to set the significance threshold, as a plugin offers it.

    Args:
        threshold: `threshold(language, labels, delta, resamples, rng, **options)` does the work,
            and gives a `Threshold` or a `ScoreThreshold`.
        conditional: whether the guarantee holds for these records and this number of positives,
            or else over fresh samples.
        resamples: the default count, or 0 for a method that draws none.
        advice: why to try the method when another found nothing.
        assumes: ends the sentence "This assumes that", for what the guarantee needs besides
            independent records.
        takes: the further keywords that `threshold` understands. `strata` numbers each record's
            stratum. With `two_sided=True` it gives a pair, for higher and for lower rates.
            `lengths` is the least and the greatest length of the patterns to correct for.
        options: its own keywords, which become flags. `fsr.method` puts values in `settings`.
        bounds: the `ErrorRate` that is at most delta, or a function from the options to it.
        default_for_explain: whether `explain` may take it when no method is named.
    """

    name: str
    summary: str
    threshold: Callable[..., Any]
    _: KW_ONLY
    conditional: bool
    resamples: int = 10
    advice: str | None = None
    assumes: str | None = None
    takes: Sequence[str] = ()
    options: Sequence[Option] = field(default=(), hash=False)
    bounds: ErrorRate | Callable[..., ErrorRate] = FWER
    default_for_explain: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict, hash=False)

    @property
    def arguments(self) -> dict[str, Any]:
        """The options that `threshold` is given: the settings over the defaults."""
        return _over_defaults(self.options, self.settings)

    @property
    def title(self) -> str:
        return titled(self.name, self.arguments)

    def error_rate(self) -> ErrorRate:
        rate = self.bounds(**self.arguments) if callable(self.bounds) else self.bounds
        if not isinstance(rate, ErrorRate):
            raise PluginError(
                f"The method {self.name!r} must bound an fsr.ErrorRate, not {rate!r}."
            )
        return rate

    def guarantee(
        self, delta: float, strata: Sequence[str] = (), outcome: str | None = None
    ) -> list[str]:
        """The guarantee of a run in words, and then what it assumes."""
        return self.error_rate().in_words(
            delta,
            conditional=self.conditional,
            assumes=self.assumes,
            strata=strata,
            outcome=outcome,
        )


@dataclass(frozen=True)
class OutcomeSpec:
    """A kind of outcome as a plugin offers it.

    Args:
        outcome: its subclass of `Outcome`, or "module:Class" to import that when it is needed.
        columns: the further columns that it needs. Each is given as a column's name, which then
            leaves the records, or as a value for each record.
        options: its other keywords. Both become flags, and `fsr.outcome` puts them in `settings`.
        suspects: `suspects(name, values, table)` gives a caution if a table's outcome that was
            taken as another kind looks like this one, and otherwise None.
    """

    name: str
    summary: str
    outcome: type | str
    _: KW_ONLY
    columns: Sequence[Option] = field(default=(), hash=False)
    options: Sequence[Option] = field(default=(), hash=False)
    suspects: Callable[[str, Any, Any], str | None] | None = None
    settings: Mapping[str, Any] = field(default_factory=dict, hash=False)

    @property
    def arguments(self) -> dict[str, Any]:
        return _over_defaults(self.options, self.settings)

    def load(self) -> Any:
        return _imported(self.outcome) if isinstance(self.outcome, str) else self.outcome

    def column_settings(self) -> dict[str, Any]:
        for each in self.columns:
            if self.settings.get(each.name) is None:
                raise InputError(
                    f"The outcome {self.name!r} needs {as_flag(each.name)}, or in Python "
                    f"outcome=fsr.outcome({self.name!r}, {each.name}=...). {each.help}"
                )
        return {each.name: self.settings[each.name] for each in self.columns}


def _over_defaults(options: Sequence[Option], settings: Mapping[str, Any]) -> dict[str, Any]:
    values = {each.name: each.default for each in options} | {**settings}
    return {name: each for name, each in values.items() if each is not None}


def as_flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _imported(target: str) -> Any:
    module, _, name = target.partition(":")
    return getattr(importlib.import_module(module), name)


def titled(method: str, options: Mapping[str, Any]) -> str:
    """A method's name with its options, as in `name (option=4)`."""
    given = ", ".join(f"{name}={value}" for name, value in options.items())
    return f"{method} ({given})" if given else method


def lazy(target: str) -> Callable[..., Any]:
    """Stand in for the callable `"module:name"`, importing it at the first call.

    >>> lazy("math:sqrt")(9)
    3.0
    """
    module, _, name = target.partition(":")

    def call(*args: Any, **kwargs: Any) -> Any:
        return _imported(target)(*args, **kwargs)

    call.__module__, call.__name__ = module, name  # so that a class can be matched to its spec
    return call
