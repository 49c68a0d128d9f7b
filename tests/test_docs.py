"""Runs the examples, and the Python and console blocks of the README and the docs."""

import doctest
import importlib
import inspect
import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import fsr_framework as fsr

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.M | re.S)


@pytest.fixture
def checkout(tmp_path, monkeypatch, fsr_command):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.syspath_prepend(ROOT / "examples")
    monkeypatch.syspath_prepend(ROOT / "examples" / "fsr-motifs")
    monkeypatch.syspath_prepend(ROOT / "examples" / "fsr-counts")


def shape(text):
    """Output with its spacing evened out."""
    return " ".join(re.sub("─+", "─", text).split())


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.name
)
def test_page(page, checkout, fsr_command, install):
    if page.name == "new-language.md":
        install(fsr_motifs=lambda: importlib.import_module("fsr_motifs"))
    if page.name == "new-outcome.md":
        install(fsr_counts=lambda: importlib.import_module("fsr_counts"))
    names = {"__name__": "page"}
    for kind, block in BLOCK.findall(page.read_text()):
        if kind == "python":
            exec(block, names)
            continue
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
            program, *words = shlex.split(command)
            if program == "python":
                runpy.run_path(*words)
                continue
            output = shape(fsr_command(*words).output)
            for part in shown.split("...\n"):
                assert shape(part) in output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", re.sub(r"`[^`]*`", "", page.read_text()))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(("name", "page"), [("motifs", "new-language"), ("counts", "new-outcome")])
def test_the_tutorial_shows_the_whole_plugin(name, page):
    source = (ROOT / "examples" / f"fsr-{name}" / f"fsr_{name}.py").read_text()
    tutorial = (ROOT / "docs" / f"{page}.md").read_text()
    assert [line for line in source.splitlines() if line not in tutorial] == []


def test_the_examples_in_the_docstrings_of_public_names(monkeypatch):
    monkeypatch.chdir(ROOT)
    rows = re.findall(
        r"^\| `(fsr_framework\.\w+)` \|(.*)", (ROOT / "docs" / "api.md").read_text(), re.M
    )
    public = [getattr(fsr, name) for name in fsr.__all__]
    for name, row in rows:
        module = importlib.import_module(name)
        public += [getattr(module, e) for e in re.findall(r"`(\w+)`", row) if hasattr(module, e)]
    runner, lacking = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE), []
    for each in filter(lambda each: inspect.isfunction(each) or inspect.isclass(each), public):
        tests = [test for test in doctest.DocTestFinder().find(each) if test.examples]
        lacking += [each.__name__] * (inspect.isfunction(each) and not tests)
        for test in tests:
            assert not runner.run(test).failed, test.name
    assert lacking == []


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in fsr.__all__ if not re.search(rf"`(@?fsr\.)?{name}\b", reference)] == []


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("subgroups", r"accuracy from 20 patterns: 0\.9"),
        ("itemsets", r"0 +\{eggs, flour\}"),
        ("sequences", r"0 +T -> A -> T -> A -> A"),
        ("subgraphs", r"0 +C@1-N-O-@1"),
        ("model_errors", r"0 +floor >= 4 and lift == 'no'"),
        ("compare_tests", r"fsr-u-sharp"),
        ("neurons", r"(?s)accuracy: 0\.9.*\d\d+ neurons are active|accuracy: 0\.9.*\d\d+ inactive"),
    ],
)
def test_example(checkout, capsys, script, expected):
    runpy.run_path(f"examples/{script}.py")
    assert re.search(expected, capsys.readouterr().out)


def test_the_papers_figures_have_a_column_for_each_language(checkout):
    draw = runpy.run_path("examples/paper_figures.py")["draw"]
    axes = draw(n_records=100, resamples=[19], repeats=2).axes
    assert (
        " ".join(each.get_title() for each in axes[:4]) == "subgroups itemsets sequences subgraphs"
    )
    assert [each.get_ylabel() for each in axes[::4]] == ["threshold", "discoveries", "seconds"]
