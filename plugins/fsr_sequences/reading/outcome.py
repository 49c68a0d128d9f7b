"""Outcomes that sequences hold themselves: an event, before which they end, or their duration."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from fsr_framework import Dataset, InputError
from fsr_framework.errors import list_some
from fsr_framework.io import Input
from fsr_framework.records.facts import DURATION
from fsr_framework.records.items import flat, items_named
from fsr_sequences.facts import times_of
from fsr_sequences.timed import with_events

# A closing item is in the last event of so many sequences, and this share of the times it comes.
LEAST_CLOSED, CLOSING_SHARE = 10, 0.9


def take_duration(source: Input, names: Iterable[Any]) -> None:
    """Where no column has the name, the target "duration" is that of each case."""
    known = {str(each).strip().casefold() for each in names}
    if source.target == DURATION and DURATION not in known:
        source.target, source.options = None, source.options | {"by_duration": True}


def label_by_duration(found: Dataset, source: Input) -> Dataset:
    if (times := times_of(found.records)) is None:
        raise InputError(
            f"{source.path} has no column {DURATION!r}, and no times from which to work it out. "
            "Name the times with --time-column."
        )
    source.note("A case's duration runs from its first event to its last.")
    return replace(found, labels=times.durations().rename(DURATION))


def label_by_item(found: Dataset, source: Input) -> Dataset:
    """What follows an outcome cannot explain it, so a sequence ends just before.

    `fsr.read` then cuts the others to the same lengths, before their last event. None of them keeps
    an event that closes a sequence, such as a discharge, so the positives must not keep it either.
    """
    wanted = str(source["label_item"])
    chosen = items_named(wanted, {item for sequence in found.records for item in flat(sequence)})
    records = [_up_to(sequence, chosen) for sequence in found.records]
    labels = [len(cut) < len(whole) for cut, whole in zip(records, found.records, strict=True)]
    source.note(
        f"Sequences with {wanted!r} are positive, and keep only the events before its first."
    )
    pairs = list(zip(records, labels, strict=True))
    closing = _closing_items([each for each, is_positive in pairs if each and not is_positive])
    if closing and any(not closing.isdisjoint(flat(each)) for each, positive in pairs if positive):
        records = [_up_to(each, closing, inclusive=not positive) for each, positive in pairs]
        source.note(
            f"All sequences also end before {list_some(sorted(closing, key=str), 6)}: the "
            "negatives have that only at their end, so it cannot be compared."
        )
    return replace(found, records=records, labels=labels, shorten=_first_events)


def _closing_items(sequences: list[Any]) -> set[Any]:
    if sum(map(len, sequences)) <= 2 * len(sequences):  # in sequences so short, any item is last
        return set()
    last = Counter(flat(sequence[-1] for sequence in sequences))
    every = Counter(item for sequence in sequences for item in flat(sequence))
    return {item for item, n in last.items() if n >= max(LEAST_CLOSED, CLOSING_SHARE * every[item])}


def _up_to(sequence: Any, items: set[Any], inclusive: bool = False) -> Any:
    """The events before the first that holds one of the items."""
    holding = (i for i, event in enumerate(sequence) if not items.isdisjoint(flat([event])))
    end = next(holding, None)
    return sequence if end is None else _first_events(sequence, end + inclusive)


def _first_events(sequence: Any, count: int) -> Any:
    return with_events(sequence, dict(enumerate(sequence[:count])))
