import threading

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import fsr_framework as fsr
from fsr_framework import runtime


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
        thread.join(120)  # it may be compiling
        assert not thread.is_alive()


def test_hours_are_announced_before_the_search():
    language, monitor = (
        fsr.language("subgroups", np.random.default_rng(0).random((500, 400)), max_length=5),
        Impatient(awaits_warning=True),
    )
    with runtime.using_monitor(monitor), runtime.using_workers(1), pytest.raises(KeyboardInterrupt):
        language.sup_quality(np.random.default_rng(1).random((10, 500)) < 0.5, 0.5)
    [warning] = monitor.warnings
    assert "may take about" in warning
    assert "--bins" in warning


def test_the_pace_gives_an_estimate_once(monkeypatch):
    with runtime.stage("search"):
        surroundings = runtime.current()
    with pytest.warns(RuntimeWarning, match="about 8 hours") as caught:
        for elapsed in (1, 30, 60):
            monkeypatch.setattr(
                runtime, "working_time", lambda t=elapsed: surroundings.forecast.began + t
            )
            surroundings.progress(elapsed / 30_000)
    assert len(caught) == 1


def test_a_search_of_centuries_is_refused():
    frame = np.random.default_rng(0).random((2000, 400))
    with pytest.raises(fsr.LimitError, match="years"):
        fsr.mine(fsr.language("subgroups", frame, max_length=9), frame[:, 0] < 0.5, rng=0)
