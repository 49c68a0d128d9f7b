"""A large file is parsed by Arrow, and must read just as a small one does."""

import pandas as pd
import pytest

import fsr_framework as fsr
from fsr_framework.io.tables import arrow_csv, delimited

pytest.importorskip("pyarrow")

HEADER = "code,amount,count,plan,day,flag,y\n"
ROWS = [
    f"C{i:04d},{i * 1.37:.2f},{i % 11},{'abc'[i % 3]},2024-01-{1 + i % 28:02d},{i < 9},{i % 2}\n"
    for i in range(600)
]
TAIL = "3,a,2024-02-01,True,1\n"
REGULAR = {
    "clean": "",
    "missing": ",NA,,,,,1\n",
    "Windows": f"Z,1.5,{TAIL}".replace("\n", "\r\n"),
    "accent": f"Z\u00e9,1.5,{TAIL}",
    "a fraction among counts": "Z,1.5,3.5,a,2024-02-01,True,1\n",
    "sheet error": f"Z,#N/A,{TAIL}",
    "no label": "Z,1.5,3,a,2024-02-01,True,\n",
    "missing id": f"N/A,1.5,{TAIL}",
    "padded id": f"Z ,1.5,{TAIL}",
    "quotes": f'"Z, ""z""","1.5",{TAIL}',
    "empty rows": "\n,,,,,,\n" + ROWS[0],
    "an id that is a number": f"12,1.5,{TAIL}",
}
IRREGULAR = {
    "stray word": f"Z,oops,{TAIL}",
    "hexadecimal": "Z,1.5,0x1F,a,2024-02-01,True,1\n",
    "other NaN": f"Z,NAN,{TAIL}",
    "huge": "Z,1.5,18446744073709551615,a,2024-02-01,True,1\n",
    "not text": f"Z\0,1.5,{TAIL}",
    "open quote at the very end": 'Z,1.5,3,a,2024-02-01,True,"1',
    "loose accent": f"Ze\u0301,1.5,{TAIL}",
    "short row": "Z,1.5\n",
    "long row": f"Z,1.5,9,{TAIL}",
    "spanning cell": f'"Z\nz",1.5,{TAIL}',
    "open quote": 'Z,1.5,3,a,2024-02-01,True,"1\n',
    "space before a quote": 'Z,1.5,3, "a",2024-02-01,True,1\n',
    "header again": HEADER + ROWS[0],
}


def outcome(path):
    try:
        data = fsr.read("subgroups", path, target="y")
    except fsr.InputError as error:
        return str(error)
    cells = data.records.astype(object).where(data.records.notna(), None).to_dict("list")
    kinds = [pd.api.types.infer_dtype(column) for _, column in data.records.items()]
    return cells, kinds, data.labels.tolist(), data.notes, data.rows.tolist()


@pytest.mark.parametrize("case", [*REGULAR, *IRREGULAR])
def test_arrow_reads_what_pandas_does_or_leaves_it_to_pandas(case, tmp_path, monkeypatch):
    monkeypatch.setattr(arrow_csv, "SAMPLE_ROWS", 400)
    path = tmp_path / "table.csv"
    path.write_bytes((HEADER + "".join(ROWS) + (REGULAR | IRREGULAR)[case]).encode())
    by_pandas, frames = outcome(path), []

    def read(*arguments):
        frames.append(arrow_csv.parse_large(*arguments))
        return frames[-1]

    monkeypatch.setattr(arrow_csv, "LEAST_BYTES", 0)
    monkeypatch.setattr(delimited, "parse_large", read)
    assert outcome(path) == by_pandas
    assert len(frames) == (case in REGULAR)
