"""Connected subgraphs of labelled graphs."""

import functools
import math
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from fsr_framework import InputError
from fsr_framework.core.capabilities import RecordItems
from fsr_framework.core.language import BoolArray, IntArray
from fsr_framework.engine.compiled import CompiledLanguage
from fsr_framework.engine.counting.tally import Labels, judge_roots, new_tally
from fsr_framework.engine.driver import Walk
from fsr_framework.engine.goals.goal import Goal
from fsr_framework.errors import check_count, check_lengths
from fsr_framework.records.facts import COUNT, SIZE, common_items, item_fact
from fsr_framework.records.frames import as_frame, as_list, index_of, is_table
from fsr_subgraphs.chemistry.molecules import are_molecules, flatten_molecules
from fsr_subgraphs.pattern import DirectedSubgraph, Fragment, Subgraph, steps_of
from fsr_subgraphs.search.branches import Edges, holders
from fsr_subgraphs.search.canonical import FIELDS, SOURCE_LABEL
from fsr_subgraphs.search.graphs import Names, flatten
from fsr_subgraphs.search.matching import Matcher

RINGS = "rings"


class Subgraphs(CompiledLanguage[Subgraph]):
    keeps_logs = True
    _least_length = 0

    def __init__(
        self,
        records: Any,
        *,
        max_length: int = 3,
        min_length: int | None = None,
        directed: bool = False,
        vertex_label: str = "label",
        edge_label: str = "label",
        ignore_edge_labels: bool = False,
        vertex_names: Names = None,
        edge_names: Names = None,
        memory_limit: int = 1024,
        hydrogens: bool = False,
    ) -> None:
        self._max_length = check_count("max_length", max_length)
        shortest = check_lengths(min_length, self._max_length)
        self._megabytes = check_count("memory_limit", memory_limit)
        self._attributes = vertex_label, None if ignore_edge_labels else edge_label
        self.record_index = index_of(records)
        if isinstance(records, nx.Graph):
            raise InputError("The records must be a list of graphs, one for each label, not one.")
        if is_table(records) and (frame := as_frame(records)).shape[1] == 1:
            records = frame.iloc[:, 0]
        records = as_list(records, "a networkx graph or a molecule")
        self._hydrogens = bool(hydrogens)
        self._pattern_type: type[Subgraph] = DirectedSubgraph if directed else Subgraph
        if are_molecules(records):
            if directed or vertex_names or edge_names or {vertex_label, edge_label} != {"label"}:
                raise InputError(
                    "Molecules are undirected, and labelled by element and bond type. Leave out "
                    "directed, vertex_label, edge_label, vertex_names and edge_names."
                )
            self._graphs = flatten_molecules(records, ignore_edge_labels, self._hydrogens)
            self._pattern_type = Fragment
        elif hydrogens:
            raise InputError("hydrogens is for molecules, and these are graphs. Leave it out.")
        else:
            self._graphs = flatten(
                records, *self._attributes, vertex_names, edge_names, bool(directed)
            )
        data = self._data = self._graphs.adjacency
        self._edge_counts = np.diff(data.arc_starts[data.vertex_starts]) // 2
        self._depth = min(self._max_length, int(self._edge_counts.max(initial=1)))
        super().__init__(len(self._edge_counts), FIELDS * self._depth, shortest)
        self._edges = Edges(data)
        self._holders = holders(data.vertex_labels, data.graph_of, len(self._graphs.vertex_labels))

    def cover(self, pattern: Subgraph) -> BoolArray:
        if pattern.kind != self._pattern_type.kind:
            raise InputError(
                f"The pattern {pattern} is {pattern.kind}, but these graphs are "
                f"{self._pattern_type.kind}. Apply it to records like those it was mined from."
            )
        if isinstance(pattern, Fragment) and ("[" in str(pattern.vertices[0])) != self._hydrogens:
            raise InputError(
                f"The pattern {pattern} was mined with hydrogens={not self._hydrogens}. Build the "
                "language in the same way."
            )
        labels = [self._graphs.vertex_labels.find(label) for label in pattern.vertices]
        edges = [
            (source, target, self._graphs.edge_labels.find(label) << pattern.directed | against)
            for source, target, label, against in steps_of(pattern)
        ]
        return self._matcher.graphs_holding(labels, edges)

    @functools.cached_property
    def _matcher(self) -> Matcher:
        return Matcher(self._data)

    def record_items(self) -> RecordItems:
        names, data = self._graphs.vertex_labels.values, self._data
        plural = "atoms" if self._pattern_type is Fragment else "vertices"
        remedy = "take the vertices with that label out of the graphs"
        return RecordItems(names, data.vertex_starts, data.vertex_labels, plural, remedy)

    def facts(self) -> dict[str, IntArray]:
        counts = (COUNT + each for each in common_items(self.record_items()))
        return {name: self.fact(name) for name in (SIZE, RINGS, *counts)}

    def fact(self, name: str) -> IntArray:
        if name != RINGS:
            return item_fact(self.record_items(), name)
        # Each edge beyond a spanning forest closes one ring.
        data, n = self._data, len(self._data.graph_of)
        arcs: Any = csr_array((np.ones(len(data.targets)), data.targets, data.arc_starts), (n, n))
        parts: Any = connected_components(arcs, directed=False)[1]
        roots = np.unique(parts, return_index=True)[1]
        n_parts = np.bincount(data.graph_of[roots], minlength=self.n_records)
        return np.asarray(self._edge_counts - np.diff(data.vertex_starts) + n_parts)

    def log_cover_count(self) -> float:
        """Counts, for each size, the possible DFS codes or the connected sets of data edges."""
        n_labels = len(self._graphs.vertex_labels)
        n_kinds = len(self._edges.kind_labels)
        # An edge touches at most this many others, so at most (e · touching)^(n − 1) connected
        # sets of n edges hold it.
        touching = 2 * (int(np.diff(self._data.arc_starts).max(initial=1)) - 1)
        total, codes = 0 if self.min_length else n_labels, len(self._edges.codes)
        for n in range(1, self._depth + 1):
            if n >= self.min_length:
                sets = int(self._edge_counts.sum()) * math.ceil(math.e * touching) ** (n - 1)
                total += min(codes, sets)
            closings = 2 * n if self._data.directed else n - 1
            codes *= (n + 1) * n_kinds + closings * len(self._graphs.edge_labels)
        return math.log(max(1, total))

    def describe(self) -> list[str]:
        graphs, (vertex_label, edge_label) = self._graphs, self._attributes
        edge_labels = (
            "edge labels ignored" if edge_label is None else f"{len(graphs.edge_labels)} edge"
        )
        connected = "directed, weakly connected" if self._data.directed else "connected"
        notes = [
            f"Graphs: {len(self._data.graph_of):,} vertices and {self._edge_counts.sum():,} edges; "
            f"distinct labels: {len(graphs.vertex_labels)} vertex, {edge_labels}.",
            f"Patterns: {connected}, with {self.min_length or 'up'} to {self._max_length} edges. "
            f"Embeddings may take {self._megabytes:,} MB a worker.",
        ]
        if self._pattern_type is Fragment:
            left_out = (
                "Atoms differ by hydrogens and charge, but not by isotope or stereochemistry."
                if self._hydrogens
                else "Hydrogens, charges, isotopes and stereochemistry are left out "
                "(see --hydrogens)."
            )
            notes.append(
                "A vertex is an element, in lower case if it is aromatic, and an edge is a bond. "
                + left_out
            )
        if graphs.vertex_labels.values == [None]:
            notes.append(
                f"No vertex has the attribute {vertex_label!r}, so all share one label. "
                "To use another attribute, name it in --vertex-label."
            )
        if graphs.n_loops:
            notes.append(f"Left out {graphs.n_loops:,} edges from a vertex to itself.")
        return notes

    def _decode(self, code: list[int]) -> Subgraph:
        vertex_labels, edge_labels = (
            self._graphs.vertex_labels.values,
            self._graphs.edge_labels.values,
        )
        vertices, edges = [vertex_labels[code[SOURCE_LABEL]]], []
        for start in range(0, len(code), FIELDS):
            source, target, _, edge_label, target_label = code[start : start + FIELDS]
            if source < 0:
                break
            ends = (target, source) if edge_label & self._data.directed else (source, target)
            edges.append((*ends, edge_labels[edge_label >> self._data.directed]))
            if target > source:
                vertices.append(vertex_labels[target_label])
        return self._pattern_type(tuple(vertices), tuple(edges))

    def _plan(self, labels: Labels, goal: Goal) -> Walk:
        tally = new_tally(labels)
        codes = np.full((len(self._graphs.vertex_labels), FIELDS), -1)
        codes[:, SOURCE_LABEL] = np.arange(len(codes))
        judge_roots(goal, tally, *self._holders, codes, length=0)
        return self._edges.walk(goal, tally, min(self._depth, goal.longest), self._megabytes)
