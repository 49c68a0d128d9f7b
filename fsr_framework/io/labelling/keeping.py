"""Settles which of the records that were read are kept, and gives them their labels."""

import numpy as np
import pandas as pd

from fsr_framework.cautions import Caution
from fsr_framework.cautions.repeats import repeated_identifier
from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.hooks.specs import Dataset
from fsr_framework.io.labelling.counts import count_doubts
from fsr_framework.io.labelling.set_aside import SetAside
from fsr_framework.io.tables.roles import KeyedDataset
from fsr_framework.outcomes import BINARY, Outcome
from fsr_framework.records.frames import count_records, take
from fsr_framework.records.identifiers import has_id_word, names_entity
from fsr_framework.records.matching import DROPPED, matched_lengths
from fsr_framework.records.strata import SIZE, strata_of
from fsr_framework.records.units import COUNTED, DISTINCT, draw_one_each, with_equal_rows
from fsr_framework.tables import is_partitioned


def kept_records(
    found: KeyedDataset, outcome: Outcome | None, counts: "pd.Series[int] | None", aside: SetAside
) -> Dataset:
    """The records that have a label, each as often as it counts, or one of each unit."""
    records, notes = found.records, [*found.notes, *(outcome.doubts if outcome else ())]
    if is_partitioned(records):  # its reader has left out the records without a label
        return Dataset(records, outcome.as_labels() if outcome else None, notes)
    strata, units, columns = map(aside.frame, ("--strata", "--unit", "--columns"))
    rows = _labelled_rows(found, outcome, counts, notes)
    if counts is None:
        others = [] if strata is None else [column for _, column in strata.items()]
        notes += count_doubts(records, others if outcome is None else [*others, found.labels])
    if units is not None or DISTINCT in aside.words:
        units = with_equal_rows(units, records if DISTINCT in aside.words else None)
        rows, said = draw_one_each(units, rows)
        notes += said
    if found.shorten is not None:
        rows, lengths = _cut_alike(found, rows, notes)
        records = [*map(found.shorten, take(records, rows), lengths.tolist())]
    elif len(rows) < count_records(records) or counts is not None:
        records = take(records, rows)
    if counts is not None and isinstance(records, pd.DataFrame | pd.Series):
        records = records.reset_index(drop=True)
        records.attrs[COUNTED] = True
    strata, columns = (
        e if e is None else e.iloc[rows].reset_index(drop=True) for e in (strata, columns)
    )
    if found.shorten is not None and strata is not None:
        # The lengths are alike overall, but need not be within a stratum.
        strata = pd.concat([strata, pd.Series(lengths, dtype="category", name="length")], axis=1)
    kept = None if outcome is None else outcome[rows]
    return Dataset(
        records,
        None if kept is None else kept.as_labels(),
        notes,
        rows,
        (SIZE if strata is None else [strata, SIZE]) if SIZE in aside.words else strata,
        ids=None if found.ids is None else np.asarray(found.ids)[rows],
        cautions=_on_ids_set_aside(found, kept, rows, strata) if counts is None else (),
        columns=columns,
    )


def _labelled_rows(
    found: Dataset, outcome: Outcome | None, counts: "pd.Series[int] | None", notes: list[str]
) -> IntArray:
    """The positions of the usable records that have a label, each as often as it counts."""
    m = count_records(found.records)
    kept = np.ones(m, dtype=bool) if found.unusable is None else ~found.unusable
    if counts is not None:
        notes.append(f"Each of the {m:,} rows stands for as many records as {counts.name!r} says.")
    if outcome is not None:
        if outcome.kind == BINARY:
            notes += _on_dropped(outcome.values[outcome.known], kept[outcome.known])
        if (unlabelled := kept & ~outcome.known).any():
            n_dropped = unlabelled.sum() if counts is None else counts[unlabelled].sum()
            notes.append(f"Dropped {n_dropped:,} records that have no label.")
        kept &= outcome.known
    return np.repeat(np.flatnonzero(kept), 1 if counts is None else counts.to_numpy()[kept])


def _on_dropped(positive: BoolArray, usable: BoolArray) -> list[str]:
    """A notice on the classes of the records that a reader could not use."""
    if usable.all() or not usable.any():
        return []
    from scipy.stats import fisher_exact  # slow to import

    table = [[np.sum(positive & each), np.sum(~positive & each)] for each in (~usable, usable)]
    note = (
        f"Of the {sum(table[0]):,} dropped records, {table[0][0]:,} are positive "
        f"({positive[~usable].mean():.0%}, against {positive[usable].mean():.0%} of the others)."
    )
    if fisher_exact(np.array(table)).pvalue < 0.05:
        note += " They lean to one class, so what they share is missing from the result."
    return [note]


def _cut_alike(found: Dataset, rows: IntArray, notes: list[str]) -> tuple[IntArray, IntArray]:
    """The rows that stay, and their lengths: the negatives are cut to those of the positives."""
    has_outcome = np.asarray(found.labels, dtype=bool)[rows]
    lengths = matched_lengths(np.array([*map(len, take(found.records, rows))]), has_outcome)
    notes.append(
        "The other sequences are cut to the same lengths, always before their last event, so that "
        "a sequence's length says nothing of its label."
    )
    if (dropped := lengths == DROPPED).any():
        notes.append(
            f"Dropped {dropped.sum():,} of {len(rows):,} sequences, {has_outcome[dropped].sum():,} "
            "of them with the outcome, for lack of a match in length. The rates are among the rest."
        )
    return rows[~dropped], lengths[~dropped]


def _on_ids_set_aside(
    found: KeyedDataset, outcome: Outcome | None, rows: IntArray, strata: pd.DataFrame | None
) -> tuple[Caution, ...]:
    """A caution if an id repeats in a column that the language will not see."""
    fields, declared = found.fields, found.keys if len(found.keys) == 1 else ()
    if fields is None or outcome is None or not outcome.varies():
        return ()
    seen = found.records.columns if isinstance(found.records, pd.DataFrame) else ()
    for name in fields.frame:
        if name not in seen and (name in declared or names_entity(name) or has_id_word(name)):
            positive = outcome.most_even()
            codes = None if strata is None else strata_of(strata).codes
            if repeated_identifier(fields.frame[[name]].iloc[rows], positive, codes, declared):
                # Only the slower reading as text tells a missing id from one that repeats.
                texts = pd.DataFrame({name: fields.names(name)}).iloc[rows]
                if caution := repeated_identifier(texts, positive, codes, declared):
                    return (caution,)
    return ()
