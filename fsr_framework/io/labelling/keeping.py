"""Settles which of the records that were read are kept, and gives them their labels."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fsr_framework.cautions import Caution
from fsr_framework.cautions.repeats import repeated_identifier
from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.hooks.specs import Dataset
from fsr_framework.io.labelling.counts import count_doubts
from fsr_framework.io.tables.roles import KeyedDataset
from fsr_framework.outcomes import BINARY, Outcome
from fsr_framework.records.frames import count_records, take
from fsr_framework.records.identifiers import has_id_word, names_entity
from fsr_framework.records.matching import DROPPED, matched_lengths
from fsr_framework.records.strata import strata_of
from fsr_framework.records.units import COUNTED, draw_one_each, with_equal_rows
from fsr_framework.tables import is_partitioned


def kept_records(
    found: Dataset,
    outcome: Outcome | None,
    counts: "pd.Series[int] | None",
    units: pd.DataFrame | None,
    distinct: bool,
) -> Dataset:
    """The records that have a label, each as often as it counts, or one of each unit.

    With `distinct`, equal rows are a unit too.
    """
    records, strata, notes = found.records, found.strata, list(found.notes)
    notes += outcome.doubts if outcome else ()
    if is_partitioned(records):  # its reader has left out the records without a label
        return Dataset(records, outcome.as_labels() if outcome else None, notes)
    m = count_records(records)
    rows = _labelled_rows(found, outcome, counts, notes)
    if units is not None or distinct:
        units = with_equal_rows(units, records if distinct else None)
        drawn, said = draw_one_each(units.iloc[rows])
        rows, notes = rows[drawn], notes + said
    if len(rows) < m or counts is not None:
        records = take(records, rows)
        strata = None if strata is None else strata.iloc[rows].reset_index(drop=True)
    if counts is not None and isinstance(records, pd.DataFrame | pd.Series):
        records = records.reset_index(drop=True)
        records.attrs[COUNTED] = True
    data = Dataset(records, None, notes, rows, strata)
    if found.shorten is not None:
        data = _cut_alike(data, np.asarray(found.labels, dtype=bool)[rows], found.shorten)
        rows = np.asarray(data.rows)
    labels = None if outcome is None else outcome[rows].as_labels()
    ids = None if found.ids is None else np.asarray(found.ids)[rows]
    data = replace(data, labels=labels, ids=ids)
    if outcome is None or counts is not None or not isinstance(found, KeyedDataset):
        return data
    return replace(data, cautions=_on_ids_set_aside(found, data, outcome[rows], rows))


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
    if counts is not None:
        return np.repeat(np.flatnonzero(kept), counts.to_numpy()[kept])
    others = [] if found.strata is None else [column for _, column in found.strata.items()]
    notes += count_doubts(found.records, others if outcome is None else [*others, found.labels])
    return np.flatnonzero(kept)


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


def _cut_alike(data: Dataset, has_outcome: BoolArray, shorten: Any) -> Dataset:
    """Cut the negative sequences to the lengths of the positives, which end at their outcome."""
    lengths = matched_lengths(np.array([len(each) for each in data.records]), has_outcome)
    kept = np.flatnonzero(lengths != DROPPED)
    records = [shorten(data.records[row], int(lengths[row])) for row in kept.tolist()]
    notes = [
        "The other sequences are cut to the same lengths, always before their last event, so that "
        "a sequence's length says nothing of its label."
    ]
    if len(kept) < len(lengths):
        n_with = np.count_nonzero(has_outcome & (lengths == DROPPED))
        notes.append(
            f"Dropped {len(lengths) - len(kept):,} of {len(lengths):,} sequences, {n_with:,} of "
            "them with the outcome, for lack of a match in length. The rates are among the rest."
        )
    strata = data.strata
    if strata is not None:  # the lengths are alike overall, but need not be within a stratum
        by_length = pd.DataFrame({"length": pd.Categorical(lengths[kept])})
        strata = pd.concat([strata.iloc[kept].reset_index(drop=True), by_length], axis=1)
    return Dataset(records, None, [*data.notes, *notes], np.asarray(data.rows)[kept], strata)


def _on_ids_set_aside(
    found: KeyedDataset, data: Dataset, outcome: Outcome, rows: IntArray
) -> tuple[Caution, ...]:
    """A caution if an id repeats in a column that the language will not see."""
    fields, declared = found.fields, found.keys if len(found.keys) == 1 else ()
    if fields is None or not outcome.varies():
        return ()
    seen = data.records.columns if isinstance(data.records, pd.DataFrame) else ()
    unseen = [name for name in fields.frame if name not in seen]
    names = [n for n in unseen if n in declared or names_entity(n) or has_id_word(n)]
    if not names:
        return ()
    positive = outcome.most_even()
    strata = None if data.strata is None else strata_of(data.strata).codes
    for name in names:
        if repeated_identifier(fields.frame[[name]].iloc[rows], positive, strata, declared):
            # Only the slower reading as text tells a missing id from one that repeats.
            texts = pd.DataFrame({name: fields.names(name)}).iloc[rows]
            if caution := repeated_identifier(texts, positive, strata, declared):
                return (caution,)
    return ()
