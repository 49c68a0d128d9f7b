"""Which files of a folder are the table, and that they read as one file of the same rows does."""

import datetime
import json

import pandas as pd
import pytest

import fsr_framework as fsr

pytest.importorskip("dask")
pa = pytest.importorskip("pyarrow")
pq = pytest.importorskip("pyarrow.parquet")


def cells(records, name):
    return [None if pd.isna(cell) else cell for cell in records[name]]


def read(folder, name="x", **options):
    data = fsr.read("subgroups", folder, target="y", **options)
    return cells(data.records, name), " ".join(data.notes)


def part(path, **columns):
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table({"y": [1], **columns}), path)


def test_a_delta_table_is_its_current_version(tmp_path):
    deltalake = pytest.importorskip("deltalake")
    table = tmp_path / "lake" / "t"
    rows = {"g": ["a b/c", "07", None], "x": [1, 2, 3], "y": [0, 1, 1]}
    for _ in range(3):
        deltalake.write_deltalake(table, pa.table(rows), mode="overwrite", partition_by=["g"])
    deltalake.DeltaTable(table).create_checkpoint()
    deltalake.DeltaTable(table).delete("x = 3")
    wider = pa.table({"g": ["07"], "x": [4], "y": [0], "z": [0.5]})
    deltalake.write_deltalake(table, wider, mode="append", schema_mode="merge")
    for folder in (table, table.parent):
        found = zip(*(read(folder, name)[0] for name in "xgz"), strict=True)
        assert sorted(found) == [(1, "a b/c", None), (2, "07", None), (4, "07", 0.5)]
    assert sorted(read(table / "g=07")[0]) == [2, 4]
    with pytest.raises(fsr.InputError, match="no current file"):
        read(table / "g=__HIVE_DEFAULT_PARTITION__")


def test_rows_that_a_deletion_vector_hides_are_not_counted(tmp_path):
    deltalake = pytest.importorskip("deltalake")
    allowed = {"delta.enableDeletionVectors": "true"}
    deltalake.write_deltalake(tmp_path, pa.table({"x": [1, 2], "y": [0, 1]}), configuration=allowed)
    assert read(tmp_path)[0] == [1, 2]
    [commit] = tmp_path.glob("_delta_log/*.json")
    actions = [json.loads(line) for line in commit.read_text().splitlines()]
    vector = {"storageType": "i", "pathOrInlineDv": "00000", "sizeInBytes": 4, "cardinality": 1}
    next(each["add"] for each in actions if "add" in each)["deletionVector"] = vector
    commit.write_text("\n".join(map(json.dumps, actions)))
    with pytest.raises(fsr.InputError, match=r"uses 'deletionVectors'.*plain Parquet"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("marks", "said"),
    [
        (["metadata/v1.metadata.json", "metadata/snap-1.avro"], "an Iceberg table"),
        ([".hoodie/hoodie.properties"], "a Hudi table"),
        (["_delta_log/00000000000000000000.json"], "Delta"),
    ],
)
def test_a_log_that_is_not_followed_is_refused_from_any_depth(marks, said, tmp_path, write):
    part(tmp_path / "t/data/k=1/0.parquet", x=[1])
    for mark in marks:
        write("{", f"t/{mark}")
    for folder in ("", "t", "t/data/k=1"):
        with pytest.raises(fsr.FSRError, match=said):
            read(tmp_path / folder)


def test_every_file_is_read_once_or_named(tmp_path, write):
    folder = tmp_path / "t"
    for x, name in enumerate(["t/b/0.parquet", "t/b/1", "elsewhere/0.pq", "t/b/0.parquet.bak"]):
        part(tmp_path / name, x=[x])
    write("notes", "t/README.md")
    write("{}", "t/_SUCCESS")
    for name, target in {"a": "b", "c": "../elsewhere", "b/ring": ".."}.items():
        (folder / name).symlink_to(target)
    values, notes = read(folder)
    assert values == [0, 1, 2]
    assert "parts: 'README.md', 'a', 'b/0.parquet.bak', 'b/ring'." in notes
    write(b"\x28\xb5\x2f\xfd....", "t/b/2.csv.zst")
    with pytest.raises(fsr.InputError, match="Zstandard"):
        read(folder)


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["2024-01-02", "__HIVE_DEFAULT_PARTITION__"], [pd.Timestamp("2024-01-02"), None]),
        (["2024-01-02 10%3A30%3A00"], [pd.Timestamp("2024-01-02 10:30")]),
        (["6.5", "7"], [6.5, 7]),
        (["false", "true"], [False, True]),
        (["007", "12"], ["007", "12"]),
        (["NA", "a%2Fb"], ["NA", "a/b"]),
        (["__HIVE_DEFAULT_PARTITION__"], [None]),
    ],
)
def test_a_key_is_typed_as_a_column_is(texts, values, tmp_path):
    for text in texts:
        part(tmp_path / f"_the%20key={text}" / "0.parquet", x=[1])
    assert read(tmp_path, "_the key")[0] == values


def test_a_key_gives_way_to_the_column_in_the_files(tmp_path, write):
    part(tmp_path / "p/x=new+york/0.parquet", x=["new york"])
    assert read(tmp_path / "p")[0] == ["new york"]
    write("x,y\n5,1\n", "c/k=1/x=2/0.csv")
    assert read(tmp_path / "c")[0] == [5]
    assert read(tmp_path / "c", "k", text="k")[0] == ["1"]


@pytest.mark.parametrize(
    ("first", "second", "values"),
    [
        ("1.700", '"1.200,5"', [1700, 1200.5]),
        ('"1,700"', "1.5", [1700, 1.5]),
        ("1234", "01234", ["1234", "01234"]),
        ("01/02/2024", "13/02/2024", [pd.Timestamp("2024-02-01"), pd.Timestamp("2024-02-13")]),
    ],
)
def test_text_parts_are_read_alike(first, second, values, tmp_path, write):
    write(f"x,y\n{first},0\n", "t/0.csv")
    write(f"x,y\n{second},1\n", "t/1.csv")
    assert read(tmp_path / "t")[0] == read(write(f"x,y\n{first},0\n{second},1\n"))[0] == values


def test_parts_that_leave_the_decimal_mark_open_are_refused(tmp_path, write):
    for number, cell in enumerate(["1.700", '"2,5"', "2.5"]):
        write(f"x,y\n{cell},0\n", f"t/{number}.csv")
    with pytest.raises(fsr.InputError, match=r"0\.csv, line 2.*--decimal"):
        read(tmp_path / "t")


def test_the_cells_that_numbers_makes_missing_are_counted(tmp_path):
    part(tmp_path / "0.parquet", x=["1.5", "about 2"], y=[0, 1])
    values, notes = read(tmp_path, numbers="x")
    assert values == [1.5, None]
    assert "1 cells are no numbers" in notes


def test_int96_keeps_a_far_date(tmp_path):
    far = datetime.datetime(9999, 12, 31)
    table, path = pa.table({"x": [far], "y": [1]}), tmp_path / "0.parquet"
    pq.write_table(table, path, use_deprecated_int96_timestamps=True, store_schema=False)
    assert read(path)[0] == read(tmp_path)[0] == [far]
