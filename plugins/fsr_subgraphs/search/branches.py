"""Cuts the tree of DFS codes into branches of like size, and walks them."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from fsr_framework import LimitError
from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.counting.tally import Tally, judge_roots
from fsr_framework.engine.driver import NO_BRANCHES, Walk
from fsr_framework.engine.goals.goal import Goal, is_probe
from fsr_subgraphs.search.canonical import SOURCE_LABEL, new_shape
from fsr_subgraphs.search.graphs import Adjacency
from fsr_subgraphs.search.growth import EXTENSION_SIZE, Arcs, grow, new_stack, seed

LARGEST_SHARE = 1 / 32  # a branch with more of the work is split
UNSPLIT_LEVELS = 3  # splitting runs on one thread, so it stays clear of the costly, deep levels
PROBE_MEGABYTES = 256
MOST_MEGABYTES = 8191  # places in the arena have 32 bits


class Branch(NamedTuple):
    """The patterns below one node. `share` is a guess at its part of the work."""

    first_type: int
    moves: tuple[int, ...]
    share: float


def holders(keys: IntArray, graphs: IntArray, n_keys: int) -> tuple[IntArray, IntArray]:
    """(starts, graphs): for each key, the distinct graphs in which it occurs."""
    pairs = np.sort(pd.unique(keys.astype(np.int64) << 32 | graphs))
    return np.searchsorted(pairs >> 32, np.arange(n_keys + 1)), pairs.astype(np.int32)


def _ranked(*columns: IntArray) -> tuple[IntArray, IntArray]:
    """The distinct rows in order, and the rank of each row."""
    ranks: IntArray = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        ranks, distinct = pd.factorize(ranks << 32 | column, sort=True)
    examples = np.empty(len(distinct), dtype=np.int64)
    examples[ranks] = np.arange(len(ranks))
    return np.column_stack([column[examples] for column in columns]), ranks.astype(np.int32)


def _next_twins(data: Adjacency, sources: IntArray, kinds: IntArray) -> IntArray:
    """For each leaf, the next one with the same neighbour, edge and label; or -1.

    Such twins, like the hydrogens of one carbon, can trade places in any embedding. So it is enough
    to keep the embeddings that use them in order.
    """
    arcs = np.flatnonzero(np.diff(data.arc_starts)[data.targets] == 1)
    arcs = arcs[np.lexsort((kinds[arcs], sources[arcs]))]
    follows = (np.diff(sources[arcs]) == 0) & (np.diff(kinds[arcs]) == 0)
    twins = np.full(len(data.graph_of), -1, dtype=np.int32)
    twins[data.targets[arcs[:-1][follows]]] = data.targets[arcs[1:][follows]]
    return twins


class Edges:
    """The one-edge patterns of the data, which are the roots of the tree."""

    def __init__(self, data: Adjacency) -> None:
        self.data = data
        vertices = np.arange(len(data.graph_of), dtype=np.int32)
        sources = np.repeat(vertices, np.diff(data.arc_starts))
        near, far = data.vertex_labels[sources], data.vertex_labels[data.targets]
        back = data.arc_labels ^ data.directed
        rises = (near < far) | ((near == far) & (data.arc_labels <= back))
        rising_labels = np.where(rises, data.arc_labels, back)
        labels, self.types = _ranked(np.minimum(near, far), rising_labels, np.maximum(near, far))
        self.codes = np.column_stack([np.tile([0, 1], (len(labels), 1)), labels])
        self.kind_labels, self.kinds = _ranked(data.arc_labels, far)
        self.holders = holders(self.types, data.graph_of[sources], len(labels))
        self.twins = _next_twins(data, sources, self.kinds)
        self.is_first_twin = np.ones(len(vertices), dtype=bool)
        self.is_first_twin[self.twins[self.twins >= 0]] = False
        upward = np.flatnonzero(rises & self.is_first_twin[sources])
        self.first_vertices = holders(self.types[upward], sources[upward], len(labels))
        self.first_moves = np.zeros(len(labels), dtype=np.int64)
        self.first_moves[self.types[upward]] = self.kinds[upward]

    def _packed(self, kept: BoolArray) -> Arcs:
        starts = np.append(0, np.cumsum(kept))[self.data.arc_starts]
        rows = starts[:-1] + np.arange(len(starts) - 1)
        table = np.empty((len(rows) + starts[-1], 3), dtype=np.int32)
        twins = np.where(self.twins < 0, -1, rows[self.twins])
        arc_rows = np.delete(np.arange(len(table)), rows)
        for field, values in enumerate([self.data.graph_of, twins, np.diff(starts)]):
            table[rows, field] = values
        for field, values in enumerate([rows[self.data.targets], self.kinds, self.types]):
            table[arc_rows, field] = values[kept]
        return Arcs(table, rows, self.kind_labels)

    def walk(self, goal: Goal, tally: Tally, max_length: int, megabytes: int) -> Walk:
        """Offer the patterns near the root, and give the branches below them."""
        live = judge_roots(goal, tally, *self.holders, self.codes)
        if max_length < 2 or not live.any():
            return NO_BRANCHES
        arcs = self._packed(live[self.types] & self.is_first_twin[self.data.targets])

        def new_walker(goal: Goal) -> _Walker:
            most = PROBE_MEGABYTES if is_probe(goal) else MOST_MEGABYTES
            return _Walker(self, arcs, tally, goal, max_length, min(megabytes, most))

        sizes = np.diff(self.first_vertices[0]) * live
        roots = [
            Branch(root, (int(self.first_moves[root]),), sizes[root] / sizes.sum())
            for root in np.flatnonzero(live).tolist()
        ]
        branches = list(new_walker(goal).split(roots, max_length - UNSPLIT_LEVELS))

        def start(goal: Goal) -> Callable[[int], object]:
            walker = new_walker(goal)
            return lambda number: walker.run(branches[number])

        return Walk(np.array([each.share for each in branches]), start)


class _Walker:
    """One thread's scratch space. It keeps the nodes that a branch shares with the one before."""

    def __init__(
        self, edges: Edges, arcs: Arcs, tally: Tally, goal: Goal, max_length: int, megabytes: int
    ) -> None:
        self._edges, self._rows, self._megabytes = edges, arcs.rows, megabytes
        try:
            self._stack = new_stack(arcs, tally.lanes.shape[1], max_length, megabytes * 2**18)
        except MemoryError as error:
            raise LimitError(f"{megabytes:,} MB cannot be reserved. Lower memory_limit.") from error
        shape, flat_code = new_shape(max_length, edges.data.directed), self._stack.code.reshape(-1)
        self._arguments = goal, arcs, tally.for_thread(), self._stack, shape, flat_code
        self._last, self._seed_link = Branch(-1, (), 0), 0

    def split(self, branches: list[Branch], longest: int) -> Iterator[Branch]:
        """Small branches in depth-first order. The patterns above them are offered here."""
        for branch in branches:
            level = len(branch.moves)
            if branch.share <= LARGEST_SHARE or level >= longest:
                yield branch
                continue
            self._stack.n_children[level] = 0  # for a walk that is halted
            self.run(branch, only_children=True)
            moves, sizes = self._stack.children[level, : self._stack.n_children[level]].T
            children = [
                Branch(branch.first_type, (*branch.moves, move), branch.share * size / sizes.sum())
                for move, size in zip(moves.tolist(), sizes.tolist(), strict=True)
            ]
            yield from self.split(sorted(children, key=lambda each: -each.share), longest)

    def run(self, branch: Branch, only_children: bool = False) -> None:
        root, n_kept = branch.first_type, 0
        if root == self._last.first_type:
            pairs = zip(branch.moves[:-1], self._last.moves, strict=False)
            n_kept = 1 + len(list(itertools.takewhile(lambda pair: pair[0] == pair[1], pairs)))
        else:
            starts, vertices = self._edges.first_vertices
            if EXTENSION_SIZE * (starts[root + 1] - starts[root] + 1) >= len(self._stack.arena):
                raise self._too_large()
            self._seed_link = seed(
                self._stack, self._rows[vertices[starts[root] : starts[root + 1]]]
            )
            self._stack.code[0, SOURCE_LABEL] = self._edges.codes[root, SOURCE_LABEL]
        self._last, path = branch, np.array([self._seed_link, *branch.moves])
        if not grow(*self._arguments, path, n_kept, root, only_children):
            raise self._too_large()

    def _too_large(self) -> LimitError:
        return LimitError(
            f"The embeddings of a subgraph need more than {self._megabytes:,} MB on one worker, as "
            "happens with hubs, cliques or too few labels. Lower max_length (--max-length), label "
            "the vertices more finely, or raise memory_limit (--memory-limit)."
        )
