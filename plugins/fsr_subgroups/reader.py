"""Reads a table of records."""

from pathlib import Path
from typing import Any

import pandas as pd

from fsr_framework import Dataset, InputError
from fsr_framework.io import Input, Roles, read_folder, table_in


def read(path: Path, **options: Any) -> Dataset:
    source = Input(path, options | {"parse_numbers": True})
    if path.is_dir():
        return read_folder(source)
    roles = Roles(table := table_in(source))
    columns = {name: table.typed(name) for name in roles.free}
    if not columns:
        raise InputError(f"{path} has no column left to mine. Check --delimiter and --ignore.")
    return roles.dataset(pd.DataFrame(columns, copy=False).reset_index(drop=True))
