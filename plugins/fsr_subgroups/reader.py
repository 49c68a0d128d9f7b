"""Reads a table of records."""

from pathlib import Path
from typing import Any

import pandas as pd

from fsr_framework import Dataset, InputError
from fsr_framework.errors import list_some
from fsr_framework.io import read_table


def read(path: Path, *, target: Any = None, ignore: Any = (), **options: Any) -> Dataset:
    table = read_table(path, names_expected=[target], parse_numbers=True, **options)
    left_out = table.find_all(ignore, "--ignore")
    if left_out:
        table.notes.append(f"Ignored as asked: {list_some(left_out)}.")
    labels = None
    if target is not None:
        left_out.append(table.find(target, "--target"))
        labels = table.labels(left_out[-1])
    columns = {name: table.typed(name) for name in table.frame if name not in left_out}
    if not columns:
        raise InputError(f"{path} has no column left to mine. Check --delimiter and --ignore.")
    return Dataset(pd.DataFrame(columns).reset_index(drop=True), labels, table.notes)
