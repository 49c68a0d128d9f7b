"""Findings as text, files and reports, from Python and from the command line."""

import html
import json
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest, ttest_1samp
from sklearn.utils.estimator_checks import check_fit2d_1sample

import fsr_framework as fsr
from fsr_framework.answers.findings_rows import shortened
from fsr_framework.outcomes import Wording
from fsr_framework.sklearn import FindingFeatures, SignificantPatterns

DATA = Path(__file__).parents[2] / "examples" / "data"
VERSION_1 = Path(__file__).parent / "version_1"


def test_findings_are_saved_whole_and_can_be_applied(planted, tmp_path):
    found = fsr.explain(planted.language, planted.labels)
    assert str(found[0].pattern) == planted.pattern
    found.save(tmp_path / "found.json")
    loaded = fsr.load(tmp_path / "found.json", planted.records)
    for name in {field.name for field in fields(found)} - {"language", "options"}:
        assert getattr(loaded, name) == getattr(found, name)
    assert (loaded.cover(found[0].pattern) == found.cover(found[0].pattern)).all()
    shared = ["pattern", "direction", "support", "positives", "positive_rate", "lift"]
    applied = fsr.apply(loaded, planted.records, planted.labels)
    pd.testing.assert_frame_equal(applied[shared], found.to_frame()[shared])


@pytest.mark.parametrize(
    ("name", "first", "support"),
    [
        ("subgroups", "plan == 'basic' and calls >= 3", 412),
        ("strata", "plan == 'basic' and calls >= 3", 412),
        ("itemsets", "{chips, salsa}", 169),
        ("sequences", "pay -> error", 173),
        ("subgraphs", "C@1-N-O-@1", 130),
    ],
)
def test_the_first_format_still_opens(name, first, support):
    found = fsr.load(VERSION_1 / f"{name}.json")
    assert (str(found[0].pattern), found[0].support) == (first, support)
    assert ("odds_ratio" in found.to_frame()) == (name == "strata")
    assert "at most 5%" in found._repr_html_()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda saved: saved.update(version=4), "Upgrade"),
        (lambda saved: saved.update(n_records=0), "not a whole"),
        (lambda saved: saved.pop("guarantee"), "not a whole"),
        (lambda saved: saved["findings"][0].update(support=0), "not a whole"),
        (lambda saved: saved["findings"][0].update(direction="<b>"), "not a whole"),
        (lambda saved: saved["findings"][0].update(odds_ratio=None), "not a whole"),
    ],
)
def test_a_damaged_file_is_refused(write, damage, message):
    saved = json.loads((VERSION_1 / "strata.json").read_text())
    damage(saved)
    with pytest.raises(fsr.InputError, match=message):
        fsr.load(write(json.dumps(saved)))


@pytest.mark.parametrize(("positives", "support"), [(0, 7), (7, 7), (46, 394)])
def test_the_interval_is_wilsons(positives, support):
    finding = replace(
        fsr.load(VERSION_1 / "subgroups.json")[0], positives=positives, support=support
    )
    assert finding.interval == pytest.approx(
        binomtest(positives, support).proportion_ci(method="wilson")
    )


def test_a_rate_is_not_rounded_to_none_or_all():
    assert list(map(Wording.percent, [0, 0.00024, 0.117, 0.9997, 1])) == [
        "0.0%",
        "0.02%",
        "11.7%",
        "99.97%",
        "100%",
    ]


def test_the_report_puts_the_findings_first_and_keeps_text_as_text(tmp_path):
    hostile = "<script>$\\x$\u202e"
    labels = np.arange(200) < 60
    found = fsr.explain(fsr.language("itemsets", [[hostile] if y else [] for y in labels]), labels)
    replace(found, label=hostile).report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    landmarks = ["<img", "60 of these 60 records", "What was read", "allow for the selection"]
    assert sorted(landmarks, key=page.index) == landmarks
    assert "<script>$" not in page
    assert "\u202e" not in page


def test_the_command_writes_what_it_is_asked_for(fsr_command):
    file = DATA / "subscribers.csv"
    words = ["--max-findings", 2, "-o", "f.json", "-o", "f.csv", "--plot", "f.svg"]
    output = fsr_command("explain", "subgroups", file, "--target", "churned", *words).output
    assert "19.1% are positive (churned)" in output
    assert "cut at 2" in output
    assert pd.read_csv("f.csv")["direction"].tolist() == ["higher", "lower"]
    assert Path("f.svg").stat().st_size
    assert fsr.load("f.json").options["bins"] == "tails"
    assert "lower" in fsr_command("apply", "f.json", file).output


def test_the_command_says_so_when_there_is_nothing(fsr_command, write):
    file = write("1\ta\n0\ta\n1\tb\n0\tb\n")
    words = [
        "--label-first",
        "-o",
        "f.json",
        "-o",
        "f.csv",
        "--report",
        "f.html",
        "--plot",
        "f.png",
    ]
    assert "No findings" in fsr_command("explain", "itemsets", file, *words).output
    assert "No findings" in Path("f.html").read_text()
    assert "Applied 0" in fsr_command("apply", "f.json", file, "--label-first").output


def test_applying_a_two_sided_result_shows_directions():
    labels = np.arange(200) < 100
    records = [["up"] if y else ["down"] for y in labels]
    language = fsr.language("itemsets", records)
    applied = fsr.apply(
        fsr.mine(language, labels, method="tarone", alternative="two-sided"), records
    )
    assert dict(zip(applied["pattern"].map(str), applied["direction"], strict=True)) == {
        "{up}": "higher",
        "{down}": "lower",
    }
    assert "direction" not in fsr.apply(fsr.mine(language, labels, rng=0), records)


def test_patterns_with_the_same_records_are_named(fsr_command, tmp_path):
    rows = ["u,x,0"] * 100 + ["v,<b>y,1"] * 90 + ["v,<b>y,0"] * 10
    (tmp_path / "t.csv").write_text("\n".join(["a,b,y", *rows]))
    words = "subgroups", "t.csv", "--target", "y", "--report", "r.html", "-o", "r.json"
    for command in ("mine", "explain"):
        assert (
            "Exactly the same records as a == 'v': b == '<b>y'\n"
            in fsr_command(command, *words).stdout
        )
        assert "&#x27;v&#x27;: b == &#x27;&lt;b&gt;y" in (tmp_path / "r.html").read_text()
    assert [each.twins for each in fsr.load(tmp_path / "r.json")] == [("b == '<b>y'",)]


@pytest.mark.parametrize(
    ("version", "name", "first", "support"),
    [
        (2, "binary", "plan == 'basic' and calls >= 3", 412),
        (2, "cautions", "plan == 'basic' and calls >= 3", 135),
        (2, "classes", "calls >= 3 and churned == 'yes'", 331),
        (2, "numeric", "area >= 80", 537),
        (2, "strata", "area >= 80", 537),
        (3, "bands", "weight >= 0.8", 556),
        (3, "classes", "app == False", 1060),
        (3, "duration", "app == True", 440),
        (3, "survival", "app == True", 440),
        (3, "effect", "app == True", 440),
        (3, "rate", "app == True", 440),
        (3, "joined", "wait and app == True", 324),
    ],
)
def test_the_later_formats_open_whole(tmp_path, version, name, first, support):
    path = VERSION_1.with_name(f"version_{version}") / f"{name}.json"
    found = fsr.load(path)
    assert (str(found[0].pattern), found[0].support) == (first, support)
    found.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert_holds(again | {"version": version}, json.loads(path.read_text()))


def assert_holds(later, earlier):
    """A later version may have further keys."""
    if isinstance(earlier, dict):
        for name, each in earlier.items():
            assert_holds(later[name], each)
    elif isinstance(earlier, list):
        for pair in zip(later, earlier, strict=True):
            assert_holds(*pair)
    else:
        assert later == earlier


@pytest.fixture(scope="module")
def stones():
    """Better grades are smaller, so their plain means are lower. Many mines set the price too."""
    rng = np.random.default_rng(0)
    grade, mine = rng.integers(0, 3, 1500), rng.integers(0, 60, 1500)
    weight = np.exp(rng.normal(-0.35 * grade, 0.3)).round(2)
    price = 1e6 * weight * np.exp(0.3 * grade + 0.3 * (mine % 3) + rng.normal(0, 0.05, 1500))
    mines = [f"Old mine, no. {each}" for each in mine]
    frame = pd.DataFrame({"weight": weight, "grade": np.array([*"CBA"])[grade], "mine": mines})
    return frame.assign(price=price.round())


def test_a_masked_effect_is_shown_like_for_like_and_fits_the_terminal(stones, fsr_command):
    stones.to_csv("t.csv", index=False)
    words = "t.csv", "--target", "price", "-o", "f.json", "--report", "f.html"
    shown = fsr_command("explain", *words).stdout
    _, table, rest = shown.split("\n\n")
    assert max(map(len, table.splitlines())) <= 100 and " more]" in table
    by_column = {each.column: each for each in fsr.load("f.json")}
    best, *_, worst = by_column["grade"].bands
    assert (best.text, best.mean < worst.mean) == ("grade == 'A'", True)
    assert best.mean / best.expected > 1 > worst.mean / worst.expected
    assert f"×{best.mean / best.expected:.2f}" in table and "by grade, at equal weight" in table
    assert "unrelated means within narrow bands" in rest
    page = html.unescape(Path("f.html").read_text())
    assert all(band.text in page for band in by_column["mine"].bands)
    assert (page.count("<img"), page.count("of what the findings explain")) == (3, 3)


@pytest.mark.parametrize(
    ("text", "short"),
    [
        ("x in ['a', 'b'] and y < 3", "x in ['a', 'b'] and y < 3"),
        (
            f"x not in {list(range(100, 120))} and y",
            "x not in [100, 101, 102, 103, 104 and 15 more] and y",
        ),
        ("x in " + str(["it's, [so]"] * 9), """x in ["it's, [so]", "it's, [so]" and 7 more]"""),
    ],
)
def test_a_long_set_is_shortened(text, short):
    assert shortened(text) == short


@pytest.mark.parametrize("is_number", [False, True])
def test_the_adjusted_interval_moves_its_inner_end_to_the_level_of_the_test(is_number):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.random((600, 4)) < 0.3, columns=[*"abcd"])
    values = rng.normal(frame["a"].to_numpy() * 1.0)
    [each] = fsr.explain(frame, values if is_number else values > 0.5)
    level = 0.05 * 10 ** (each.log10_p - each.log10_p_adjusted)
    if is_number:
        low = ttest_1samp(values[frame["a"]], 0).confidence_interval(1 - 2 * level).low
    else:
        low = binomtest(each.positives, each.support).proportion_ci(1 - 2 * level, "wilson").low
    assert each.adjusted_interval == pytest.approx((low, each.interval[1]))


def test_a_duration_is_a_number_that_is_shown_as_one(fsr_command):
    slow = np.arange(200) % 4 == 0
    took = pd.Series(pd.to_timedelta(3 + 48 * slow + np.arange(200) % 5, "h"))
    frame = pd.DataFrame({"slow": slow, "took": took})
    found = fsr.explain(frame, "took")
    assert found[0].mean == took[slow].mean().total_seconds() and "2d 5h" in found._repr_html_()
    frame.to_csv("t.csv", index=False)
    assert "2d 5h" in fsr_command("explain", "--target", "took", "t.csv").stdout
    assert fsr.read("subgroups", "t.csv", target="took", outcome="auto").labels[0] == took[0]


def test_a_mistyped_language_is_no_file(fsr_command):
    assert "Did you mean 'itemsets'" in fsr_command("explain", "itemset", "a.txt", code=2).stderr


def test_a_column_is_left_out_only_if_the_labels_restate_it():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": np.sin(np.arange(400) / 5) + rng.normal(0, 0.2, 400), "g": 1})
    frame["g"] = rng.choice([*"ab"], 400)
    assert "x" in str(fsr.explain(frame, frame["x"].shift(-1) > 0)[0].pattern)
    for labels in (frame["x"] > 0, frame["x"].abs(), frame["g"] == "a"):
        found = fsr.explain(frame, labels)
        assert not found and f"Left out the column {labels.name!r}" in " ".join(found.notes)


def test_findings_load_with_a_table_that_lacks_some_outcomes(tmp_path):
    frame = pd.DataFrame({"a": [True, False] * 50, "y": [None, 0] + [1, 0] * 49})
    fsr.explain(frame, "y").save(tmp_path / "f.json")
    found = fsr.load(tmp_path / "f.json", frame)
    assert (found.rows[0], found.cover(found[0].pattern).sum()) == (1, found[0].support)


def test_too_many_classes_are_refused_even_if_they_are_numbers():
    with pytest.raises(fsr.InputError, match="201 values"):
        fsr.explain({"a": [1, 0] * 201}, pd.Categorical(np.arange(402) % 201))


@pytest.mark.parametrize("outcome", ["numeric", "classes"])
def test_the_transformers_name_a_single_sample(outcome):
    for kind in (FindingFeatures, SignificantPatterns):
        check_fit2d_1sample(kind.__name__, kind(outcome=outcome))
