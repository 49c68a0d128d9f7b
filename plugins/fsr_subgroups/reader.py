"""Reads a table of records."""

from pathlib import Path
from typing import Any

import pandas as pd

from fsr_framework import Dataset, InputError
from fsr_framework.io import Roles, read_folder, read_table
from fsr_framework.tables import needs_all_rows


def read(
    path: Path,
    *,
    target: Any = None,
    ignore: Any = (),
    strata_columns: Any = (),
    id_column: Any = (),
    **options: Any,
) -> Dataset:
    if path.is_dir():
        if strata_columns:
            raise needs_all_rows(getattr(strata_columns[0], "option", "--strata"))
        return read_folder(path, target, ignore, id_column, options)
    table = read_table(path, names_expected=[target], parse_numbers=True, **options)
    roles = Roles(table, target, ignore, strata_columns, id_column)
    columns = {name: table.typed(name) for name in roles.free}
    if not columns:
        raise InputError(f"{path} has no column left to mine. Check --delimiter and --ignore.")
    return roles.dataset(pd.DataFrame(columns, copy=False).reset_index(drop=True))
