"""Patterns of an author's own type, saved and loaded."""

import json
import sys
from dataclasses import dataclass

import pytest

import fsr_framework as fsr
from fsr_framework.hooks.specs import Option  # noqa: F401  a frozen dataclass of another package
from fsr_framework.search import RefinementLanguage

WORDS, LABELS = ["ab", "ba"] * 100, [1, 0] * 100


@dataclass(frozen=True, slots=True)
class Letter:
    place: int
    among: frozenset


@dataclass(frozen=True)
class Start:
    letters: tuple

    def __len__(self):
        return len(self.letters)


class Unsaved(Start):
    """No dataclass of its own, so it may hold more than its fields."""


def starts(kind):
    class Starts(RefinementLanguage):
        def roots(self):
            return self.refine(kind(()))

        def refine(self, pattern):
            return [kind((*pattern.letters, Letter(len(pattern), frozenset(c)))) for c in "ab"]

        def holds(self, record, pattern):
            return all(record[e.place : e.place + 1] in e.among for e in pattern.letters)

    return Starts


@pytest.fixture
def register(install):
    def register(kind):
        def read(path):
            return fsr.Dataset(WORDS, LABELS)

        spec = fsr.LanguageSpec("starts", "", starts(kind), read=read)
        plugin = type("Plugin", (), {"fsr_languages": fsr.hookimpl(lambda: [spec])})
        install(starts=lambda: plugin)

    return register


@pytest.mark.parametrize("command", ["mine", "explain"])
def test_nested_frozen_dataclasses_load_as_they_were(register, fsr_command, write, command):
    register(Start)
    fsr_command(command, "starts", write("unread"), "-o", "a.json")
    loaded = fsr.load("a.json", WORDS)
    assert next(iter(loaded)).pattern == Start((Letter(0, frozenset("a")),))
    assert fsr.apply(loaded, ["ab", "bb", "ab"])["support"][0] == 2


def local_class():
    return dataclass(frozen=True)(type("Local", (Start,), {}))


@pytest.mark.parametrize("command", ["mine", "explain"])
@pytest.mark.parametrize(
    ("kind", "message"), [(Unsaved, "cannot be saved"), (local_class(), "no frozen dataclass")]
)
def test_what_cannot_be_saved_is_refused_before_the_search(
    register, fsr_command, write, command, kind, message
):
    register(kind)
    refused = fsr_command(command, "starts", write("unread"), "-o", "a.json", code=2)
    assert message in refused.stderr and not refused.stdout
    fsr_command(command, "starts", write("unread"), "-o", "a.csv")


@pytest.mark.parametrize("name", ["Option", "Unsaved", "local_class", "this.Start"])
def test_a_file_can_name_nothing_but_the_plugins_own_dataclasses(register, tmp_path, name):
    register(Start)
    fsr.mine(fsr.language("starts", WORDS), LABELS, rng=0).save(path := tmp_path / "a.json")
    document = json.loads(path.read_text())
    document["patterns"][0]["instance"]["dataclass"] = name
    path.write_text(json.dumps(document))
    with pytest.raises(fsr.PluginError, match="no frozen dataclass"):
        fsr.load(path)
    assert "this" not in sys.modules
