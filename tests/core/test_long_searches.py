import threading

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from substrings import Sound

import fsr_framework as fsr
from fsr_framework import runtime
from fsr_framework.engine import driver
from fsr_framework.engine.conjunctions import language as conjunctions
from fsr_framework.engine.goals.questions import LEVERAGE, Question, Statistic


class Impatient(runtime.Monitor):
    """Presses Ctrl-C at the first word of progress from within a walk."""

    def __init__(self, awaits_warning=False):
        self.warnings, self.awaits_warning = [], awaits_warning

    def warn(self, message):
        self.warnings.append(message)

    def progress(self, fraction):
        if self.warnings or not self.awaits_warning:
            raise KeyboardInterrupt


def endless(name):
    rng = np.random.default_rng(0)
    if name == "histograms":
        return fsr.language("subgroups", pd.DataFrame(rng.random((3000, 300))), max_length=4)
    if name == "subgraphs":
        graphs = [nx.random_regular_graph(3, 24, seed=seed) for seed in range(20)]
        return fsr.language("subgraphs", graphs, max_length=30)
    if name == "sequences":
        return fsr.language("sequences", rng.integers(0, 20, (100, 500)).tolist(), max_length=12)
    held = rng.random((300, 400)) < 0.9
    padding = np.zeros((4000 * (name == "row lists"), 400), dtype=bool)
    return fsr.language("itemsets", np.vstack([held, padding]), max_length=10)


@pytest.mark.parametrize("name", ["histograms", "bitsets", "row lists", "sequences", "subgraphs"])
def test_ctrl_c_ends_every_kernel(name):
    language, before, monitor = endless(name), set(threading.enumerate()), Impatient()
    labels = np.random.default_rng(1).random((10, language.n_records)) < 0.5
    with runtime.using_monitor(monitor), pytest.raises(KeyboardInterrupt):
        language.sup_quality(labels, 0.5)
    for thread in set(threading.enumerate()) - before:
        if thread.name.endswith("(run)"):  # a cluster of an earlier test may start others
            thread.join(120)  # it may be compiling
            assert not thread.is_alive()


def test_a_guess_made_before_the_search_gives_no_figure():
    language, monitor = (
        fsr.language("subgroups", np.random.default_rng(0).random((500, 400)), max_length=5),
        Impatient(awaits_warning=True),
    )
    with runtime.using_monitor(monitor), runtime.using_workers(1), pytest.raises(KeyboardInterrupt):
        language.sup_quality(np.random.default_rng(1).random((10, 500)) < 0.5, 0.5)
    [warning] = monitor.warnings
    assert "may be long; how long is not known" in warning
    assert "--bins" in warning


def test_only_a_steady_pace_gives_an_estimate_and_only_once(monkeypatch):
    with runtime.stage("search"):
        surroundings = runtime.current()
    with pytest.warns(RuntimeWarning) as caught:
        for elapsed, expected in ((1, 9), (5, 3e6), (10, 3e4), (20, 3e4), (40, 3e4), (80, 3e4)):
            monkeypatch.setattr(
                runtime, "working_time", lambda t=elapsed: surroundings.forecast.began + t
            )
            surroundings.progress(elapsed / expected)
    first, second = (str(each.message) for each in caught)
    assert "may be long" in first
    assert "about 8 hours" in second


def test_a_search_of_centuries_is_refused():
    frame = np.random.default_rng(0).random((2000, 400))
    with pytest.raises(fsr.LimitError, match="years"):
        fsr.mine(fsr.language("subgroups", frame, max_length=9), frame[:, 0] < 0.5, rng=0)


@pytest.mark.parametrize("name", ["bitsets", "row lists", "sequences"])
def test_probes_refuse_the_hopeless(name, monkeypatch):
    monkeypatch.setattr(driver, "PROBE_AFTER_SECONDS", 0.2)
    monkeypatch.setattr(driver, "PROBE_SECONDS", 0.1)
    monkeypatch.setattr(runtime, "MOST_CORE_SECONDS", 3600)
    language = endless(name)
    with pytest.raises(fsr.LimitError, match="--max-length"):
        fsr.mine(language, np.arange(language.n_records) % 2, rng=0)


def test_a_search_that_outruns_its_probes_says_so(monkeypatch):
    monkeypatch.setattr(driver, "PROBE_AFTER_SECONDS", 0.1)
    monkeypatch.setattr(driver.Run, "_probe", lambda *_: 1.0)
    language, monitor = endless("sequences"), Impatient(awaits_warning=True)
    with runtime.using_monitor(monitor), pytest.raises(KeyboardInterrupt):
        fsr.mine(language, np.arange(100) % 2, rng=0)
    assert "how long is not known" in monitor.warnings[0]


def test_probes_estimate_the_work_of_a_walk(planted, monkeypatch):
    monkeypatch.setattr(driver, "PROBE_SECONDS", 600)
    monkeypatch.setattr(driver, "MOST_PROBES", 600)
    labels, language = np.ones((1, 1000), dtype=bool), planted.language
    question = Question(Statistic(LEVERAGE), np.ones(1), 1, caps=np.full(9, 2**60), budget=2**60)
    run = language._new_run(question, labels)
    monkeypatch.setattr(conjunctions, "histogram_seconds", lambda *_: np.inf)
    walk = run.plan(language._plan)
    branches, before = range(len(walk.costs)), run.goal.state["work"]
    estimate = run._probe(walk, branches, np.asarray(walk.costs, dtype=float))
    list(map(walk.start(run.goal), branches))
    assert estimate == pytest.approx(run.goal.state["work"] - before, rel=0.25)


def test_a_great_many_resamples_get_an_estimate_or_a_refusal(monkeypatch):
    monkeypatch.setattr(runtime, "PACE_AFTER_SECONDS", 0.2)
    language, monitor = fsr.language("itemsets", [["a"], []]), Impatient(awaits_warning=True)
    with runtime.using_monitor(monitor), pytest.raises(KeyboardInterrupt):
        fsr.mine(language, [1, 0], resamples=10**9)
    assert "--resamples" in monitor.warnings[0]
    with pytest.raises(fsr.LimitError, match="--resamples"):
        fsr.mine(language, [1, 0], resamples=10**12)


def test_a_language_in_python_gets_a_warning(monkeypatch):
    monkeypatch.setattr(runtime, "PACE_AFTER_SECONDS", 0.2)

    class Subsequences(Sound):
        def holds(self, record, pattern):
            rest = iter(record)
            return all(letter in rest for letter in pattern)

    language, monitor = (
        Subsequences(["abc" * 40, "", "abc" * 40], 40),
        Impatient(awaits_warning=True),
    )
    with runtime.using_monitor(monitor), pytest.raises(KeyboardInterrupt):
        fsr.mine(language, [1, 0, 0], rng=0)
    assert "may be long" in monitor.warnings[0]


def test_explain_expects_its_longest_patterns_to_take_the_time(monkeypatch):
    def count_testable(*_, **__):
        runtime.current().expect(40, "less", is_steady=True)
        return 1, 1

    monkeypatch.setattr(fsr.PatternSearch, "count_testable", count_testable)
    language, monitor = (
        fsr.language("itemsets", [list("abcd"), ["a"]], max_length=4),
        Impatient(True),
    )
    with runtime.using_monitor(monitor), pytest.raises(KeyboardInterrupt):
        fsr.explain(language, [1, 0])
    assert "about 80 seconds" in monitor.warnings[0]  # once for each side, not for each length
