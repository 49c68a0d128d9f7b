"""Reads a table of records."""

from pathlib import Path
from typing import Any

import pandas as pd

from fsr_framework import Dataset, InputError
from fsr_framework.io import read_table


def read(
    path: Path, *, target: Any = None, ignore: Any = (), strata_columns: Any = (), **options: Any
) -> Dataset:
    table = read_table(path, names_expected=[target], parse_numbers=True, **options)
    names, labels = table.parted(target, ignore, strata_columns)
    columns = {name: table.typed(name) for name in names}
    if not columns:
        raise InputError(f"{path} has no column left to mine. Check --delimiter and --ignore.")
    records = pd.DataFrame(columns).reset_index(drop=True)
    return Dataset(records, labels, table.notes, strata=table.strata(strata_columns))
