"""Sequences as flat arrays of events and items."""

import functools
import itertools
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework import InputError, LimitError
from fsr_framework.core.capabilities import RecordItems
from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.errors import check_count, check_lengths, list_some
from fsr_framework.options import describe_lengths
from fsr_framework.records.frames import as_list, first_misfit, index_of, lone_column
from fsr_framework.records.items import ignored_items, item_doubts, split_records
from fsr_framework.records.values import Vocabulary
from fsr_sequences.facts import Facts, times_of
from fsr_sequences.pattern import SequentialPattern
from fsr_sequences.search.gaps import reach_of, within_halves
from fsr_sequences.splitting import evident_split
from fsr_sequences.strands import are_bases, with_both_strands
from fsr_sequences.timed import SEVERAL, TimedSequence, without_items

MOST_ITEMS = 2**30
LEAST_BASES, LEAST_RESIDUES = 12, 30  # shorter sequences do not hold nearly every pattern
_PADDING = re.compile(r"[\W_]*(0+|-1|-?9{2,}|x|n|pad\w*|void|none|null|nan?|empty)?[\W_]*", re.I)


class Sequences:
    """The members of a sequence language that do not depend on its engine.

    Events are numbered across sequences. A token is one item in one event; they are sorted by
    event and then by item. With `both_strands` a sequence is followed by its reverse complement,
    and no match reaches from the one into the other.
    """

    def __init__(
        self,
        records: Any,
        max_length: int,
        max_gap: int | None,
        max_time_gap: Any,
        min_length: int | None = None,
        *,
        separator: str | None = None,
        split: str | None = None,
        ignore_item: Any = (),
        both_strands: bool = False,
    ) -> None:
        self.max_length = check_count("max_length", max_length)
        self.min_length = check_lengths(min_length, self.max_length)
        self.max_gap = None if max_gap is None else check_count("max_gap", max_gap)
        self.max_time_gap = max_time_gap
        self.record_index = index_of(records)
        sequences = as_list(lone_column(records), "a list of events or a string")
        sequences, self._notes = split_records(sequences, separator, split, evident_split)
        _check_sequences(sequences)
        if ignored := ignored_items(ignore_item, split):
            sequences = [without_items(each, ignored) for each in sequences]
            self._notes.append(f"Ignored as asked: {list_some(sorted(ignored))}.")
        self._timed = sequences if TimedSequence in map(type, sequences) else []
        self.both_strands = bool(both_strands)
        if both_strands:
            if max_time_gap is not None:
                raise InputError("Bases have no times. Leave out both_strands or max_time_gap.")
            sequences = with_both_strands(sequences)
        self.n_records = len(sequences)
        self.lengths: IntArray = np.array([len(each) for each in sequences], dtype=np.int64)
        self.sequence_of: IntArray = np.repeat(
            np.arange(self.n_records, dtype=np.int32), self.lengths
        )
        events = list(itertools.chain.from_iterable(sequences))
        self.items, self.token_events, self.token_items = _tokens(events)
        self.has_sets = bool((np.diff(self.token_events) == 0).any())
        self.reach = reach_of(sequences, self.lengths, self.max_gap, max_time_gap)
        if both_strands:
            self.reach = within_halves(self.reach, self.lengths)

    @property
    def has_adjacent_parts(self) -> bool:
        return self.max_gap == 1

    @functools.cached_property
    def _by_item(self) -> list[IntArray]:
        order = np.argsort(self.token_items, kind="stable")
        counts = np.bincount(self.token_items, minlength=len(self.items))
        return [*np.split(self.token_events[order], np.cumsum(counts))]  # the last is for -1

    def cover(self, pattern: SequentialPattern) -> BoolArray:
        ends: IntArray | None = None
        for event in pattern:
            holding = (self._by_item[self.items.find(item)] for item in event)
            matches = functools.reduce(
                functools.partial(np.intersect1d, assume_unique=True), holding
            )
            ends = matches if ends is None else self._following(ends, matches)
        covered = np.zeros(self.n_records, dtype=bool)
        covered[self.sequence_of[ends]] = True
        return covered

    def _following(self, ends: IntArray, events: IntArray) -> IntArray:
        nearest = np.searchsorted(ends, events) - 1
        events, before = events[nearest >= 0], ends[nearest[nearest >= 0]]
        if self.reach is None:
            return np.asarray(events[self.sequence_of[before] == self.sequence_of[events]])
        return np.asarray(events[events < self.reach[before]])

    def record_items(self) -> RecordItems:
        first_events = np.cumsum(np.append(0, self.lengths)).astype(self.token_events.dtype)
        starts = np.searchsorted(self.token_events, first_events)
        if self.both_strands:
            return RecordItems(self.items.values, starts // 2, self.token_items[self._on_forward()])
        return RecordItems(self.items.values, starts, self.token_items)

    def facts(self) -> dict[str, Any]:
        return {name: self.fact(name) for name in self._facts.names()}

    def fact(self, name: str) -> Any:
        return self._facts[name]

    @functools.cached_property
    def _facts(self) -> Facts:
        lengths, times = self.lengths // (1 + self.both_strands), times_of(self._timed)
        return Facts(self.record_items(), self.token_events, lengths, times, self.both_strands)

    def _on_forward(self) -> BoolArray:
        return np.repeat(np.tile([True, False], self.n_records), np.repeat(self.lengths // 2, 2))

    def log_cover_count(self) -> float:
        """Counts all patterns over the items, or the choices of tokens, whichever is less."""
        sizes = np.bincount(self.sequence_of[self.token_events], minlength=1)
        lengths = range(max(1, self.min_length), min(self.max_length, int(sizes.max())) + 1)
        joints = 2 if self.has_sets else 1  # an item joins the last event or opens the next
        possible = sum(len(self.items) ** n * joints ** (n - 1) for n in lengths)
        distinct, counts = (each.tolist() for each in np.unique(sizes, return_counts=True))
        pairs = zip(distinct, counts, strict=True)
        within = sum(count * math.comb(size, n) for size, count in pairs for n in lengths)
        return math.log(max(1, min(possible, within)))

    def advice(self) -> list[str]:
        """Long sequences over few items hold nearly every gapped pattern."""
        if self._motif_options():
            return [f"{self._motif_options()}, for motifs"]
        shares = np.bincount(self.token_items) / max(1, len(self.token_items))
        common_items = 1 / max(float(shares @ shares), 1e-300)
        if self.max_gap is None and np.median(self.lengths) >= 2 * self.max_length * common_items:
            return ["--max-gap 1, since with any gap nearly every record holds every pattern"]
        return []

    def _motif_options(self) -> str | None:
        """What suits DNA and proteins, if the sequences are such and may have any gap."""
        letters = self.items.values
        is_dna = are_bases(letters) and bool(np.median(self.lengths) >= LEAST_BASES)
        are_letters = all(
            isinstance(each, str) and re.fullmatch("[A-Z*.-]", each) for each in letters
        )
        is_protein = are_letters and len(letters) > 15 and np.median(self.lengths) >= LEAST_RESIDUES
        if self.max_gap is not None or self.max_time_gap is not None or not (is_dna or is_protein):
            return None
        length = 8 if is_dna else 5
        longer = f" and a larger --max-length, such as {length}" * (self.max_length < length)
        strands = " (and --both-strands, if either strand counts)" * (
            is_dna and not self.both_strands
        )
        return f"--max-gap 1{longer}{strands}"

    def describe(self) -> list[str]:
        sizes = self.lengths // (1 + self.both_strands)
        notes = []
        if self.both_strands:
            notes.append(
                "A pattern and its reverse complement are one, and match on either strand."
            )
        if options := self._motif_options():
            notes.append(
                "These look like biological sequences, and with any gap nearly every one holds "
                f"every short pattern. For motifs, pass {options}."
            )
        sets = "some events hold several items" if self.has_sets else "one item an event"
        limits = {"a gap": self.max_gap, "a time": self.max_time_gap}
        named = [f"{name} of at most {most}" for name, most in limits.items() if most is not None]
        lengths = describe_lengths(self.min_length, self.max_length)
        gap = " and ".join(named) or "any gap"
        return [
            f"Sequences: {len(self.items):,} distinct items; {sizes.mean():.1f} events on "
            f"average, at most {sizes.max():,}; {np.count_nonzero(sizes == 0):,} "
            f"empty; {sets}.",
            f"Patterns: {lengths} items, with {gap} between events.",
            *notes,
            *self._notes,
            *item_doubts(self.items.values),
            *self._on_padding(),
        ]

    def _on_padding(self) -> list[str]:
        """A notice on an item that stands only in a run at one end of sequences of one length."""
        length = int(self.lengths[0])
        if length < 3 or np.ptp(self.lengths) or len(self.token_items) != len(self.sequence_of):
            return []
        steps = self.token_items.reshape(-1, length)
        for item in np.union1d(steps[:, 0], steps[:, -1]).tolist():
            if _PADDING.fullmatch(str(self.items.values[item])):
                changes = np.diff((steps == item).astype(np.int8))
                if changes.any() and changes.min() * changes.max() == 0:
                    end = "end" if changes.max() else "start"
                    return [
                        f"{self.items.values[item]!r} stands only at the {end} of sequences that "
                        "are all as long. If it is padding, leave it out with --ignore-item."
                    ]
        return []


def _check_sequences(sequences: Sequence[Any]) -> None:
    if (number := first_misfit(sequences, (set, frozenset, dict))) is not None:
        raise InputError(
            f"Sequence {number} is {sequences[number]!r}, but a sequence is a list of events "
            "in order, or a string. Write an empty one as []."
        )


def _tokens(events: list[Any]) -> tuple[Vocabulary, IntArray, IntArray]:
    sizes = np.ones(len(events), dtype=np.int64)
    if any(issubclass(kind, SEVERAL) for kind in set(map(type, events))):
        sets = [event if isinstance(event, SEVERAL) else (event,) for event in events]
        sizes = np.array([len(event) for event in sets], dtype=np.int64)
        events = list(itertools.chain.from_iterable(sets))
    if max(len(events), len(sizes)) > MOST_ITEMS:
        raise LimitError(f"The sequences hold more than {MOST_ITEMS:,} items. Mine a sample.")
    try:
        items = Vocabulary(events)
    except TypeError as error:
        raise InputError(f"An event is one item, or a list or set of items ({error}).") from error
    if any(pd.isna(item) is True for item in items.values):
        raise InputError("A sequence holds a missing value (None or NaN). Drop it, or name it.")
    tokens = np.fromiter(map(items.ids.__getitem__, events), dtype=np.int64, count=len(events))
    tokens += np.repeat(np.arange(len(sizes)), sizes) << 32
    tokens.sort()
    tokens = tokens[np.diff(tokens, prepend=-1) != 0]
    return items, (tokens >> 32).astype(np.int32), tokens.astype(np.int32)
