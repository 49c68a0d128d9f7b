"""What a plugin registers: its languages, its methods and their options."""

import importlib
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pluggy

from fsr_framework.interface import BoolArray, FloatArray, IntArray, PatternLanguage

PathLike = str | os.PathLike[str]

JOINT_INDEPENDENCE = "patterns unrelated to the label one by one are also unrelated to it together"

hookimpl = pluggy.HookimplMarker("fsr")


@dataclass(frozen=True)
class Option:
    """A keyword of a language or a reader, which the command line offers as `--its-name`.

    `type` turns the typed text into the value, raising ValueError if it cannot; `bool` makes a
    flag. An option left at a default of None is not passed on.
    """

    name: str
    type: Callable[[str], Any]
    help: str
    default: Any = None
    _: KW_ONLY
    multiple: bool = False
    choices: Sequence[str] = ()


MAX_LENGTH = Option("max_length", int, "The length of the longest pattern.", 3)


@dataclass(frozen=True)
class Dataset:
    """Records read from a file, with one label each if it had any, and notes on what was read.

    A reader gives the labels as they stand in the file. `fsr.read` makes them boolean, drops the
    records that have none, and keeps the file positions of the others in `rows`. `strata`
    is a frame with a row for each record, if any were asked for. A reader marks as `unusable` the
    records that only keep a place, so that files of labels stay in step; they are dropped too.
    `ids` is an array of the records' own names, if they have any.
    """

    records: Any
    labels: Any = None
    notes: Sequence[str] = ()
    rows: IntArray | None = None
    strata: Any = None
    unusable: BoolArray | None = field(default=None, kw_only=True)
    ids: Any = field(default=None, kw_only=True)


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


@dataclass(frozen=True)
class Threshold:
    """A method's answer: report the patterns whose quality at `center` is at least `value`.

    `adjust(support, positives)` gives adjusted p-values, for methods that have them.
    """

    value: float
    center: float
    deviations: FloatArray
    adjust: Callable[[IntArray, IntArray], FloatArray] | None = None


@dataclass(frozen=True)
class MethodSpec:
    """A way to set the significance threshold, as a plugin offers it.

    `threshold(language, labels, delta, resamples, rng)` does the work. `resamples` is the default
    count, 0 for a method that draws none. A `conditional` guarantee holds for these records and
    this number of positives; any other holds over fresh samples. `advice` says why to try the
    method when another found nothing. `assumes` ends the sentence "This assumes that", for what
    the guarantee needs besides independent records.

    `takes` names the keywords that the built-in methods' `threshold` also takes: `strata`,
    `lengths`, and `two_sided`, with which it gives an answer for each side.
    """

    name: str
    summary: str
    threshold: Callable[
        [PatternLanguage[Any], BoolArray, float, int, np.random.Generator], Threshold
    ]
    _: KW_ONLY
    conditional: bool
    resamples: int = 10
    advice: str | None = None
    assumes: str | None = None
    takes: Sequence[str] = ()


def lazy(target: str) -> Callable[..., Any]:
    """Stand in for the callable `"module:name"`, importing it at the first call."""
    module, _, name = target.partition(":")

    def call(*args: Any, **kwargs: Any) -> Any:
        return getattr(importlib.import_module(module), name)(*args, **kwargs)

    return call
