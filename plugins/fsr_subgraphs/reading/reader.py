"""Reads graphs or molecules in any of their formats."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from fsr_framework import Dataset, InputError
from fsr_framework.io import Roles, read_lines, read_table
from fsr_subgraphs.chemistry.molecules import chemistry
from fsr_subgraphs.reading.chemfiles import read_sdf, read_smiles, sdf_table, smi_table
from fsr_subgraphs.reading.formats import detect, graphml_files, tu_folder
from fsr_subgraphs.reading.graphml import read_graphml
from fsr_subgraphs.reading.gspan import read_gspan
from fsr_subgraphs.reading.tu import read_tu


def read(
    path: Path,
    *,
    format: str | None = None,
    target: Any = None,
    smiles_column: Any = None,
    id_column: Any = (),
    strata_columns: Any = (),
    **options: Any,
) -> Dataset:
    if (
        smiles_column is not None
        or options.get("delimiter") is not None
        or options.get("transpose")
    ):
        format = format or "table"
    format, encoding = format or detect(path), options.get("encoding")
    if format in ("tu", "gspan"):
        if target is not None or id_column:
            raise InputError(
                f"{path} is read as {format}, which has no columns. Leave out --target and "
                "--id-column, and give --labels one label a line."
            )
        found = read_tu(tu_folder(path), encoding) if format == "tu" else read_gspan(path, encoding)
    elif format == "graphml":
        found = read_graphml(path, graphml_files(path), target, strata_columns, id_column)
    else:
        chemistry(f"Reading {path} as molecules")
        if format == "sdf":
            table, blocks = sdf_table(path, read_lines(path, encoding))
        elif format == "smi":
            table = smi_table(path, read_lines(path, encoding), options.get("header"), target)
        else:
            table = read_table(path, names_expected=[target, smiles_column], **options)
        roles = Roles(table, target, strata=strata_columns, keys=id_column)
        found = read_sdf(roles, blocks) if format == "sdf" else read_smiles(roles, smiles_column)
    return replace(found, notes=[f"Format: {format}.", *found.notes])
