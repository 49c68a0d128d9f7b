"""A table in parts against the same table in memory."""

import os

import numpy as np
import pandas as pd
import pytest
from method_tutorial import CHI_SQUARE
from scipy.stats import hypergeom

import fsr_framework as fsr
from fsr_framework.explaining import space
from fsr_framework.io.tables import folders
from fsr_framework.tables import partitioned, sampling

dask = pytest.importorskip("dask")
dd = pytest.importorskip("dask.dataframe")
distributed = pytest.importorskip("distributed")

M = 6000
CUTS = {"age": [30, 50, 65], "dose": [0.2, 0.7], "day": ["2024-03-01"]}


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    monkeypatch.setattr(sampling, "MOST_ROWS", 1000)
    monkeypatch.setattr(space, "MOST_OF_A_CLASS", 1000)


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "age": rng.integers(18, 90, M),
            "dose": rng.random(M).round(3),
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(200, size=M), "D"),
            "plan": rng.choice(["basic", "plus", "pro"], M).astype(object),
            "app": rng.random(M) < 0.5,
        }
    )
    rates = 0.05 + 0.9 * ((frame["age"] >= 65) & (frame["plan"] == "basic"))
    frame["y"] = (rng.random(M) < rates).astype(int)
    frame.loc[:1499, "dose"] = np.nan  # whole parts without a value
    frame.loc[5000:5011, ["age", "plan", "y"]] = 20, "rare", 1  # which a sample would miss
    frame.loc[5900, "plan"] = None
    return frame


def in_parts(frame, n):
    return dd.from_pandas(frame, npartitions=n)


def mined(records, options, **how):
    language = fsr.language("subgroups", records.drop(columns="y"), **options)
    return fsr.mine(language, records["y"], rng=1, **how)


def assert_same(one, other):
    assert one.patterns
    pd.testing.assert_frame_equal(one.to_frame(), other.to_frame(), check_exact=True)
    assert (one.threshold, one.truncated) == (other.threshold, other.truncated)
    np.testing.assert_array_equal(one.deviations, other.deviations)


@pytest.mark.parametrize("n", [1, 2, 7])
def test_tarone_gives_the_result_in_memory(table, n):
    how = {"method": "tarone", "alternative": "two-sided"}
    found = mined(in_parts(table, n), {"cuts": CUTS}, **how)
    assert_same(found, mined(table, {"cuts": CUTS}, **how))
    assert "plan == 'rare'" in [str(each.pattern) for each in found]


@pytest.mark.parametrize(
    "how",
    [
        {"method": "fsr-c", "top_k": 5},
        {"method": "fsr-u", "alternative": "two-sided"},
        {"method": "fsr-u-sharp", "resamples": 15},
        {"method": "fsr-u-ub"},
        {"method": "fdr", "alternative": "less"},
        {"method": "wy-fisher", "resamples": 39},
    ],
    ids=lambda how: how["method"],
)
def test_every_method_does(table, how, monkeypatch):
    monkeypatch.setattr(partitioned, "MOST_CELLS", 900)  # so that each pass takes 15 vectors
    options = {"cuts": CUTS, "min_length": 2 * (how["method"] == "fsr-c")}
    assert_same(mined(in_parts(table, 3), options, **how), mined(table, options, **how))


def test_a_seed_gives_one_result_whatever_the_parts_and_threads(table):
    first = mined(in_parts(table, 1), {})
    assert_same(mined(in_parts(table, 5), {}, workers=1), first)
    with_an_empty_part = dd.concat([in_parts(e, 2) for e in (table[:10], table[:0], table[10:])])
    assert_same(mined(with_an_empty_part, {}), first)


def test_covers_and_what_is_made_from_them(table):
    found, whole = (mined(e, {"cuts": CUTS}, top_k=60) for e in (in_parts(table, 3), table))
    for each in found.patterns[::7]:
        np.testing.assert_array_equal(found.cover(each.pattern), whole.cover(each.pattern))
    assert found.distinct().patterns == whole.distinct().patterns
    assert found.diverse(4).patterns == whole.diverse(4).patterns


def test_a_cluster_gives_it_too_when_a_worker_is_killed(table, tmp_path):
    options = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    expected, count = mined(in_parts(table, 1), {}), tmp_path / "count"
    records, labels = in_parts(table.drop(columns="y"), 4), table["y"]

    def kill(frame):  # a closure travels by value, so the workers need not import this file
        with count.open("a") as file:
            file.write("x")
        if len(frame) and frame.index[0] == 0 and count.stat().st_size > 8:
            try:
                (tmp_path / "killed").touch(exist_ok=False)
            except FileExistsError:
                return frame
            os._exit(1)
        return frame

    language = fsr.language("subgroups", records.map_partitions(kill, meta=records._meta))
    assert count.stat().st_size == 8  # two passes, so the worker dies while counting
    with distributed.Client(
        n_workers=2, silence_logs=50, set_as_default=False, **options
    ) as client:
        assert_same(fsr.mine(language, labels, rng=1, client=client), expected)
        assert (tmp_path / "killed").exists()
        for given in (in_parts(table, 3), table[:500]):
            with distributed.get_task_stream(client) as stream:
                remote = fsr.explain(given, "y", client=client)
            assert stream.data
            assert remote.findings == fsr.explain(given, "y").findings != ()
    for call in (fsr.mine, fsr.explain):
        with pytest.raises(fsr.InputError, match="client is closed"):
            call(language, labels, client=client)


@pytest.mark.parametrize("options", [{}, {"bins": 5, "cuts": CUTS}])
def test_explain_tests_and_counts_all_the_records(table, options):
    found = fsr.explain(in_parts(table, 4), "y", options=options)
    best, y = found.findings[0], table["y"].to_numpy(dtype=bool)
    assert str(best.pattern) == "age >= 65 and plan == 'basic'"
    cover = ((table["age"] >= 65) & (table["plan"] == "basic")).to_numpy(dtype=bool)
    assert (best.support, best.positives) == (cover.sum(), y[cover].sum())
    assert best.other_rate == y[~cover].mean()
    tail = hypergeom.logsf(best.positives - 1, M, y.sum(), best.support) / np.log(10)
    assert best.log10_p == pytest.approx(tail)
    assert "on a sample" in found.search
    assert found.findings == fsr.explain(in_parts(table, 1), "y", options=options).findings


def test_explain_takes_a_column_of_more_levels_than_mine_does(table):
    options = {"categorical": "dose", "max_length": 1}
    found = fsr.explain(in_parts(table, 2), "y", options=options)
    assert found.method == "weighted-fisher"
    assert "age >= 65" in [str(each.pattern) for each in found]


def test_a_number_in_parts_is_tested_at_equal_values_on_all_the_records(table):
    frame = table[["age", "app"]].assign(age=table["age"] - 25 * table["app"])
    y = (frame["age"] + 10 * frame["app"]).to_numpy(float) + np.random.default_rng(1).normal(size=M)
    _, hidden = fsr.explain(in_parts(frame, 3), y)
    cover = frame.eval(hidden.pattern.to_query())
    assert (hidden.given, hidden.support) == (("age",), cover.sum())
    assert hidden.mean == pytest.approx(y[cover].mean())


def test_a_trend_has_the_bands_of_all_the_records(table):
    y = np.random.default_rng(1).random(M) < 1 / (1 + np.exp(4 - table["age"] / 15))
    [finding] = fsr.explain(in_parts(table[["age", "app"]], 3), y.to_numpy())
    bands = [y[table.eval(band.text)] for band in finding.trend.bands]
    assert sum(map(len, bands)) == M
    assert [(e.support, e.mean) for e in finding.trend.bands] == [(len(e), e.mean()) for e in bands]


def test_the_weights_of_explain_do_not_depend_on_the_sampled_records(table):
    language = fsr.language("subgroups", in_parts(table.drop(columns="y"), 2), fine=True)
    one, other = (language.conditions_on(np.arange(n, n + 900)) for n in (0, 4500))
    for first, second in zip(one.columns, other.columns, strict=True):
        np.testing.assert_array_equal(first.costs, second.costs)
    assert one.columns[1].cuts.other_weight == 1 / 8 / M


def test_apply_counts_without_listing_rows(table):
    result = mined(table, {"max_length": 2}, method="tarone")
    found = fsr.apply(result, in_parts(table.drop(columns="y"), 3), in_parts(table, 2)["y"])
    pd.testing.assert_frame_equal(found, fsr.apply(result, table, table["y"]).drop(columns="rows"))
    numeric = fsr.explain(table[["plan", "app"]], table["age"] + 40 * table["app"])
    found = fsr.apply(numeric, in_parts(table, 3), table["age"])
    pd.testing.assert_frame_equal(found, fsr.apply(numeric, table, table["age"]).iloc[:, :-1])


def test_checks_on_a_sample_say_so(table):
    records = table.assign(patient_id=np.arange(M) // 2, billed=table["y"] * 5)
    found = mined(in_parts(records, 2), {"max_length": 1})
    assert [each.kind for each in found.cautions] == ["repeats", "leak"]
    assert all(each.startswith("In a sample of") for each in found.cautions)
    assert any("sought only in that sample" in note for note in found.notes)


@pytest.mark.parametrize(
    ("options", "how", "remedy"),
    [
        ({"bins": "all", "max_length": 1}, {}, "--bins all needs all the records"),
        ({"engine": "pysubgroup"}, {}, "--engine pysubgroup needs all"),
        ({}, {"method": "wy", "strata": "plan"}, "each stratum by itself"),
        ({}, {"unit": "plan"}, "one record of each first"),
        ({}, {"method": CHI_SQUARE}, "--method"),
        ({"bins": 70}, {}, "cells.*'age'.*--max-length"),
        ({"categorical": "dose"}, {}, "256 levels.*'dose'.*--ignore"),
    ],
)
def test_refusals_name_the_remedy(table, options, how, remedy):
    with pytest.raises(fsr.FSRError, match=remedy):
        mined(in_parts(table, 2), options, **how)


def test_labels_in_another_order_and_parts_that_change_are_refused(table):
    language = fsr.language("subgroups", in_parts(table.drop(columns="y"), 2))
    with pytest.raises(fsr.InputError, match="to_numpy"):
        fsr.mine(language, table["y"][::-1])
    shuffling = in_parts(table, 2).map_partitions(lambda part: part.sample(frac=1))
    with pytest.raises(fsr.InputError, match=r"partition \d gave other records"):
        fsr.language("subgroups", shuffling)


def test_a_partition_that_disagrees_is_named(table):
    pieces = [dask.delayed(each) for each in (table[:9], table[9:20].astype({"age": str}))]
    for checks, said in ((False, "'age' holds numbers in partition 0, but text in"), (True, "")):
        with pytest.raises(fsr.InputError, match=f"{said} partition 1"):
            fsr.language("subgroups", dd.from_delayed(pieces, table[:0], verify_meta=checks))


def write_parts(table, folder, suffix, n=12):
    folder.mkdir()
    (folder / "_SUCCESS").touch()
    for number, rows in enumerate(np.array_split(np.arange(len(table)), n)):
        part, path = table.iloc[rows], folder / f"part.{number}.{suffix}"
        part.to_csv(path, index=False) if suffix == "csv" else part.to_parquet(
            path, row_group_size=99
        )
    return folder


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_folder_gives_the_result_in_memory(table, tmp_path, suffix, monkeypatch):
    monkeypatch.setattr(folders, "PART_CELLS", 2000)
    table = table.assign(y=table["y"].map({0: "no", 1: "yes"}).mask(table.index % 100 == 7))
    folder = write_parts(table, tmp_path / "parts", suffix)
    data = fsr.read("subgroups", folder, target="y", ignore="app")
    assert "Dropped 60 records that have no label." in data.notes
    assert len(data.records.parts) == (12 if suffix == "csv" else 24)
    found = fsr.mine(fsr.language("subgroups", data.records, cuts=CUTS), data.labels, rng=1)
    assert_same(found, mined(table.dropna(subset="y").drop(columns="app"), {"cuts": CUTS}))


def test_folders_named_key_and_value_are_a_column(table, tmp_path):
    table[:3000].to_parquet(tmp_path / "parts", partition_cols=["plan"])
    data = fsr.read("subgroups", tmp_path / "parts", target="y")
    best = fsr.explain(data.records, data.labels).findings[0]
    assert best.support == len(table[:3000].query("age >= 65 and plan == 'basic'"))


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_file_that_disagrees_is_named(table, tmp_path, suffix):
    odd = {
        "lacks 'app' and has 'web'": table.rename(columns={"app": "web"}),
        "holds numbers in .*part.0.*, but text in": table.assign(age="old"),
    }
    for number, (said, frame) in enumerate(odd.items()):
        folder = write_parts(table[:90], tmp_path / str(number), suffix, 3)
        getattr(frame[:30], f"to_{suffix}")(folder / f"part.3.{suffix}", index=False)
        with pytest.raises(fsr.InputError, match=said) as caught:
            fsr.read("subgroups", folder, target="y")
        assert f"part.3.{suffix}" in str(caught.value)


def test_the_commands_take_a_folder(table, tmp_path, fsr_command):
    folder, saved = write_parts(table, tmp_path / "parts", "parquet", 3), tmp_path / "found.json"

    def run(*words, code=0):
        return fsr_command(*words, "--target", "y", code=code)

    for command in ("mine", "explain"):
        assert "plan == 'basic'" in run(command, "subgroups", folder, "-o", saved).stdout
        assert "plan == 'basic'" in run("apply", saved, folder).stdout
    for option in ("--strata", "--unit", "--count"):
        refused = run("explain", "subgroups", folder, option, "plan", code=2)
        assert f"{option} needs all the records" in refused.stderr


def test_classes_are_explained_one_by_one(table):
    kind = np.where(table["y"] == 1, "ill", np.where(table["app"], "online", "other"))
    found = fsr.explain(in_parts(table[["age", "plan", "app"]].assign(kind=kind), 3), "kind")
    assert {each.target for each in found} == {"ill", "online", "other"}
    for each in found:
        assert each.positives == np.count_nonzero(kind[found.cover(each.pattern)] == each.target)


def test_explain_drops_the_records_without_an_outcome(table):
    gaps = table.assign(y=table["y"].mask(table.index % 10 == 0))
    found = fsr.explain(in_parts(gaps, 3), "y")
    assert "Dropped 600 records that have no outcome." in found.notes
    assert found.findings == fsr.explain(in_parts(gaps.dropna(subset="y"), 2), "y").findings != ()
