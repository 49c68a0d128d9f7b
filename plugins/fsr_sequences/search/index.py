"""Where each item stands in each sequence."""

from typing import NamedTuple

import numpy as np

from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.conjunctions.shape import starts_of
from fsr_framework.engine.running.jit import kernel
from fsr_sequences.search.events import Sequences
from fsr_sequences.strands import PARTNERS


class Index(NamedTuple):
    """A slot is one item in one sequence. A sequence's slots go by their last event, latest first,
    so the items that occur after any event are a prefix of them."""

    event_starts: IntArray  # [event]: its first token
    token_items: IntArray
    token_slots: IntArray
    event_stops: IntArray  # [sequence]: one past its last event
    slot_starts: IntArray  # [sequence]: its first slot
    slot_items: IntArray
    slot_lasts: IntArray
    slot_sequences: IntArray
    position_starts: IntArray  # [slot]: where its events begin in `positions`
    positions: IntArray
    reach: IntArray  # [event]: one past the last event that may follow it; empty without a gap
    partners: IntArray  # [item]: the base that pairs with it; empty unless both strands count
    has_gap: bool
    has_sets: bool


def build_index(data: Sequences, kept: BoolArray) -> Index:
    """The index of the kept items. Events left empty still count in gaps."""
    keep = kept[data.token_items]
    events, items = data.token_events[keep], data.token_items[keep]
    bases = data.items.values if data.both_strands else ()

    def blank(size: int) -> IntArray:
        return np.zeros(size, dtype=np.int32)

    index = Index(
        event_starts=starts_of(events, len(data.sequence_of)),
        token_items=items,
        token_slots=blank(len(items)),
        event_stops=np.cumsum(data.lengths).astype(np.int32),
        slot_starts=blank(data.n_records + 1),
        slot_items=blank(len(items)),
        slot_lasts=blank(len(items)),
        slot_sequences=blank(len(items)),
        position_starts=blank(len(items) + 1),
        positions=blank(len(items)),
        reach=blank(0) if data.reach is None else data.reach,
        partners=np.array([data.items.ids[PARTNERS[base]] for base in bases], dtype=np.int32),
        has_gap=data.reach is not None,
        has_sets=data.has_sets,
    )
    _fill_slots(index, events, np.full(len(kept), -1, dtype=np.int32))
    return index._replace(slot_items=index.slot_items[: index.slot_starts[-1]])


@kernel
def _fill_slots(index: Index, events: IntArray, slot_of: IntArray) -> None:
    """Reading a sequence backwards meets its items in the order of their last events."""
    n_slots = start = 0
    for sequence in range(len(index.event_stops)):
        stop, first = index.event_starts[index.event_stops[sequence]], n_slots
        for token in range(stop - 1, start - 1, -1):
            item = index.token_items[token]
            if slot_of[item] < first:
                slot_of[item] = n_slots
                index.slot_items[n_slots], index.slot_lasts[n_slots] = item, events[token]
                index.slot_sequences[n_slots] = sequence
                n_slots += 1
            index.token_slots[token] = slot_of[item]
            index.position_starts[slot_of[item]] += 1
        for slot in range(first, n_slots):  # counts become ends, which fall to starts as they fill
            start += index.position_starts[slot]
            index.position_starts[slot] = start
        index.slot_starts[sequence + 1] = n_slots
    for token in range(len(events) - 1, -1, -1):
        slot = index.token_slots[token]
        index.position_starts[slot] -= 1
        index.positions[index.position_starts[slot]] = events[token]
    index.position_starts[n_slots] = len(events)
