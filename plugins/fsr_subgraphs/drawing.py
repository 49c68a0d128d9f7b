"""Draws a small labelled graph on Matplotlib axes."""

from typing import Any

import networkx as nx
import numpy as np

BEND = 0.4  # parts the two edges between one pair of vertices


def draw_graph(graph: Any, axes: Any) -> None:
    places = nx.kamada_kawai_layout(graph.to_undirected()) if graph.edges else {0: (0.0, 0.0)}
    text: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False}
    text["fontsize"] = min(10, 55 / len(graph) + 1)  # so that long chains stay legible
    outlines = {}
    for vertex, label in graph.nodes(data="label"):
        name = "•" if label is None else str(label)
        style = "circle,pad=0.15" if len(name) < 4 else "round,pad=0.25"
        patch: Any = {"boxstyle": style, "facecolor": "#dbe9f6", "edgecolor": "#2a6fb0"}
        outlines[vertex] = axes.text(*places[vertex], name, bbox=patch, **text).get_bbox_patch()
    for tail, head, label in graph.edges(data="label"):
        start, end = np.array(places[tail]), np.array(places[head])
        bend = BEND if graph.is_directed() and graph.has_edge(head, tail) else 0
        if graph.is_directed():
            # Drawn after the vertices, since their outlines have no size until then.
            arrow = {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={bend}", "color": "0.45"}
            ends: Any = {
                "patchA": outlines[tail],
                "patchB": outlines[head],
                "shrinkA": 0,
                "shrinkB": 1,
            }
            axes.annotate("", end, start, arrowprops=arrow | ends, zorder=4)
        else:
            axes.plot(*zip(start, end, strict=True), color="0.45", zorder=1)
        if label is not None:
            middle = (start + end) / 2 + bend / 2 * (end - start)[::-1] * (1, -1)
            patch = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
            small = text | {"fontsize": 0.8 * text["fontsize"]}
            axes.text(*middle, str(label), bbox=patch, zorder=5, **small)
    axes.set(xlim=(-1.15, 1.15), ylim=(-1.15, 1.15), aspect="equal")
    axes.set_axis_off()
