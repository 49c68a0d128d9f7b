"""Subgraphs: connected labelled graphs that occur in the records."""

from fsr_framework import MAX_LENGTH, LanguageSpec, Option, hookimpl, lazy, options
from fsr_subgraphs.pattern import Subgraph, load

__all__ = ["Subgraph"]


def _names(text: str) -> list[str] | dict[str, str]:
    names = [name.strip() for name in text.split(",")]
    return dict(name.split("=", 1) for name in names) if all("=" in n for n in names) else names


@hookimpl
def fsr_languages() -> list[LanguageSpec]:
    return [
        LanguageSpec(
            "subgraphs",
            "Connected labelled subgraphs of graphs or molecules.",
            lazy("fsr_subgraphs.language:Subgraphs"),
            options=[
                MAX_LENGTH,
                options.MIN_LENGTH,
                Option("directed", bool, "Edges run one way, from their first vertex."),
                Option("vertex_label", str, "The attribute that labels vertices.", "label"),
                Option("edge_label", str, "The attribute that labels edges.", "label"),
                Option("ignore_edge_labels", bool, "Give all edges one label."),
                Option("hydrogens", bool, "Tell atoms apart by their hydrogens and charge."),
                Option("vertex_names", _names, "Names for the labels 0, 1, ...: C,O,N or 6=C,8=O."),
                Option("edge_names", _names, "Names for the edge labels, likewise."),
                Option("memory_limit", int, "Megabytes of embeddings for each worker.", 1024),
            ],
            read=lazy("fsr_subgraphs.reading.reader:read"),
            read_options=[
                options.format_option("tu", "gspan", "graphml", "table", "smi", "sdf"),
                Option("target", str, "The column, SDF property or GraphML attribute of labels."),
                Option("smiles_column", str, "In a table, the column of molecules."),
                options.ID_COLUMNS,
                options.STRATA_COLUMNS,
                *options.TABLE_OPTIONS,
                *options.LAYOUT_OPTIONS,
            ],
            simulate=lazy("fsr_subgraphs.simulator:simulate"),
            load_pattern=load,
        )
    ]
