"""Cuts the tree of DFS codes into branches of like size, and walks them."""

import heapq
from collections.abc import Callable

import numpy as np
import pandas as pd

from fsr_framework import LimitError
from fsr_framework.core.language import IntArray
from fsr_framework.engine.toolkit import NO_BRANCHES, Goal, Tally, Walk, is_probe, judge_roots
from fsr_subgraphs.search.canonical import FIELDS, new_shape
from fsr_subgraphs.search.graphs import Adjacency
from fsr_subgraphs.search.growth import FULL, Arcs, grow, new_stack

MOST_SPLITS = 48
PROBE_MEGABYTES = 256
UNSPLIT_LEVELS = 3  # splitting runs on one thread, so it stays clear of the dear, deep levels
GROWTH = 2.5  # a guess at how the embeddings multiply with each edge

Branch = tuple[int, tuple[tuple[int, ...], ...]]  # the first edge's type, and the code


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


def _earlier_twins(data: Adjacency, sources: IntArray, kinds: IntArray) -> IntArray:
    """For each leaf, the one before it with the same neighbour, edge and label; or -1.

    Such twins, like the hydrogens of one carbon, can trade places in any embedding. So it is enough
    to keep the embeddings that use them in order.
    """
    arcs = np.flatnonzero(np.diff(data.arc_starts)[data.targets] == 1)
    arcs = arcs[np.lexsort((kinds[arcs], sources[arcs]))]
    follows = (np.diff(sources[arcs]) == 0) & (np.diff(kinds[arcs]) == 0)
    twins = np.full(len(data.graph_of), -1, dtype=np.int32)
    twins[data.targets[arcs[1:][follows]]] = data.targets[arcs[:-1][follows]]
    return twins


class Edges:
    """The one-edge patterns of the data, which are the roots of the tree."""

    def __init__(self, data: Adjacency) -> None:
        self.data = data
        vertices = np.arange(len(data.graph_of), dtype=np.int32)
        self.sources = np.repeat(vertices, np.diff(data.arc_starts))
        near, far = data.vertex_labels[self.sources], data.vertex_labels[data.targets]
        back = data.arc_labels ^ data.directed
        rises = (near < far) | ((near == far) & (data.arc_labels <= back))
        rising_labels = np.where(rises, data.arc_labels, back)
        labels, self.types = _ranked(np.minimum(near, far), rising_labels, np.maximum(near, far))
        self.codes = np.column_stack([np.tile([0, 1], (len(labels), 1)), labels])
        self.kind_labels, self.kinds = _ranked(data.arc_labels, far)
        self.holders = holders(self.types, data.graph_of[self.sources], len(labels))
        self.twins = _earlier_twins(data, self.sources, self.kinds)
        is_first = self.twins < 0
        upward = np.flatnonzero(rises & is_first[self.sources] & is_first[data.targets])
        narrow = self.types.astype(np.min_scalar_type(len(labels)))  # sorts by radix
        upward = upward[np.argsort(narrow[upward], kind="stable")]
        self.embeddings = np.column_stack([self.sources[upward], data.targets[upward]]).ravel()
        self.starts = 2 * np.searchsorted(self.types[upward], np.arange(len(labels) + 1))

    def walk(self, goal: Goal, tally: Tally, max_length: int, megabytes: int) -> Walk:
        """Offer the patterns near the root, and give the branches below them."""
        live = judge_roots(goal, tally, *self.holders, self.codes)
        if max_length < 2 or not live.any():
            return NO_BRANCHES
        kept = live[self.types]
        starts = np.append(0, np.cumsum(kept))[self.data.arc_starts].astype(np.int32)
        columns = self.data.targets[kept], self.kinds[kept], self.types[kept]
        arcs = Arcs(self.data.graph_of, starts, *columns, self.kind_labels, self.twins)

        def new_walker(goal: Goal) -> _Walker:
            return _Walker(
                self,
                arcs,
                tally,
                goal,
                max_length,
                min(megabytes, PROBE_MEGABYTES) if is_probe(goal) else megabytes,
            )

        sizes = np.diff(self.starts) * GROWTH ** min(max_length, 100)
        queue: list[tuple[float, Branch]] = [
            (-sizes[root], (root, (tuple(self.codes[root].tolist()),)))
            for root in np.flatnonzero(live).tolist()
        ]
        heapq.heapify(queue)
        splitter, whole = new_walker(goal), []
        for _ in range(MOST_SPLITS):
            while queue and len(queue[0][1][1]) + UNSPLIT_LEVELS >= max_length:
                whole.append(heapq.heappop(queue))
            if queue:
                cost, (root, code) = heapq.heappop(queue)
                children = splitter.children((root, code))
                for edge in children:
                    heapq.heappush(queue, (cost / len(children), (root, (*code, edge))))
        branches = sorted(whole + queue)

        def start(goal: Goal) -> Callable[[int], object]:
            walker = new_walker(goal)
            return lambda number: walker.run(branches[number][1], np.empty((0, FIELDS), np.int32))

        return Walk(np.array([-cost for cost, _ in branches]), start, by_rows=True)


class _Walker:
    """One thread's scratch space."""

    def __init__(
        self, edges: Edges, arcs: Arcs, tally: Tally, goal: Goal, max_length: int, megabytes: int
    ) -> None:
        self._edges, self._megabytes = edges, megabytes
        try:
            self._stack = new_stack(arcs, tally.lanes.shape[1], max_length, megabytes * 2**18)
        except (MemoryError, ValueError) as error:
            raise LimitError(f"{megabytes:,} MB cannot be reserved. Lower memory_limit.") from error
        shape, flat_code = new_shape(max_length, edges.data.directed), self._stack.code.reshape(-1)
        self._arguments = goal, arcs, tally.for_thread(), self._stack, shape, flat_code

    def children(self, branch: Branch) -> list[tuple[int, ...]]:
        found = np.empty((len(self._stack.touched), FIELDS), dtype=np.int32)
        return sorted(map(tuple, found[: self.run(branch, found)].tolist()))

    def run(self, branch: Branch, children: IntArray) -> int:
        (root, code), stack = branch, self._stack
        embeddings = self._edges.embeddings[self._edges.starts[root] : self._edges.starts[root + 1]]
        count = FULL
        if len(embeddings) <= len(stack.arena):
            stack.arena[: len(embeddings)] = embeddings
            stack.spans[0] = 0, len(embeddings), 2
            stack.code[: len(code)] = code
            count = grow(*self._arguments, len(code), root, children)
        if count == FULL:
            raise LimitError(
                f"The embeddings of a subgraph need more than {self._megabytes:,} MB on one "
                "worker, as happens with hubs, cliques or too few labels. Lower max_length "
                "(--max-length), label the vertices more finely, or raise memory_limit "
                "(--memory-limit)."
            )
        return count
