"""Where each item stands in each sequence."""

from typing import NamedTuple

import numpy as np

from fsr_framework.interface import BoolArray, IntArray
from fsr_sequences.events import Sequences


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
    gap: int  # 0 for none
    has_sets: bool


def build_index(data: Sequences, kept: BoolArray) -> Index:
    """The index of the kept items. Events left empty still count in gaps."""
    keep = kept[data.token_items]
    events, items = data.token_events[keep], data.token_items[keep]
    pairs = data.sequence_of[events].astype(np.int64) * len(kept) + items
    order = np.argsort(pairs, kind="stable")
    closes = np.diff(pairs[order], append=-1) != 0
    last_tokens = order[closes]
    sequences = data.sequence_of[events[last_tokens]]
    rank = np.argsort((sequences.astype(np.int64) << 32) - events[last_tokens], kind="stable")
    slot_of_pair = np.empty(len(rank), dtype=np.int32)
    slot_of_pair[rank] = np.arange(len(rank))
    token_slots = np.empty(len(events), dtype=np.int32)
    token_slots[order] = slot_of_pair[np.cumsum(closes) - closes]
    longest = int(data.lengths.max())
    return Index(
        starts_of(events, len(data.sequence_of)),
        items,
        token_slots,
        np.cumsum(data.lengths).astype(np.int32),
        starts_of(sequences, data.n_records),
        items[last_tokens[rank]],
        events[last_tokens[rank]],
        sequences[rank],
        starts_of(token_slots, len(rank)),
        events[np.argsort(token_slots, kind="stable")],
        data.max_gap if data.max_gap is not None and data.max_gap < longest else 0,
        data.has_sets,
    )


def starts_of(keys: IntArray, n_keys: int) -> IntArray:
    """Where each key's run would begin if the keys were sorted, and then their count."""
    return np.append(0, np.cumsum(np.bincount(keys, minlength=n_keys))).astype(np.int32)
