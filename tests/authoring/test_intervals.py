"""A stranger's language of relations between intervals: growing, saving and checking it."""

import itertools
import json
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest

import fsr_framework as fsr
from fsr_framework.search import RefinementLanguage
from fsr_framework.testing import ConformanceError, check_language

RNG = np.random.default_rng(0)
RECORDS = [
    sorted((start, start + int(RNG.integers(1, 4)), name) for start, name in spans)
    for spans in (
        zip(
            RNG.choice(12, 4, replace=False).tolist(),
            RNG.choice(list("ABC"), 4).tolist(),
            strict=True,
        )
        for _ in range(120)
    )
]


@dataclass(frozen=True)
class Chain:
    """Names of intervals, with the relation of each to the next between them."""

    words: tuple

    def __len__(self):
        return (len(self.words) + 1) // 2

    def __str__(self):
        return " ".join(self.words)

    def to_json(self):
        return self.words


class Chains(RefinementLanguage):
    pattern = Chain

    def __init__(self, records, max_length=3, slack=0, unlisted=None):
        super().__init__(records, max_length)
        self._slack, self.calls = slack, Counter()

    def chains(self, record, n):
        for spans in itertools.combinations(record, n):
            words = [spans[0][2]]
            for one, other in itertools.pairwise(spans):
                words += ["before" if one[1] + self._slack < other[0] else "meets", other[2]]
            yield self.pattern(tuple(words))

    def roots(self):
        return [self.pattern((name,)) for name in "ABC"]

    def refine(self, pattern):
        steps = itertools.product(["before", "meets"], "ABC")
        return [self.pattern(pattern.words + step) for step in steps]

    def holds(self, record, pattern):
        self.calls[pattern] += 1
        return pattern in self.chains(record, (len(pattern.words) + 1) // 2)


class Growing(Chains):
    def grow(self, pattern, record):
        longer = self.chains(record, len(pattern) + 1)
        return [each for each in longer if each.words[:-2] == pattern.words]


class OnlyGrowing(Growing):
    refine = RefinementLanguage.refine


LABELS = Chains(RECORDS, slack=1).cover(Chain(("A", "before", "B"))) ^ (RNG.random(120) < 0.05)


@pytest.mark.parametrize("method", ["wy", "tarone"])
def test_growing_finds_the_same_and_tests_only_the_roots(method):
    grown, settings = OnlyGrowing(RECORDS), {"method": method, "resamples": 19, "rng": 0}
    one, other = (fsr.mine(each, LABELS, **settings) for each in (Chains(RECORDS), grown))
    assert set(one) == set(other) != set() and one.threshold == other.threshold
    grown.calls.clear()
    assert len(grown.search(LABELS, 0.5, -1, None)) > 100
    assert list(map(len, grown.calls)) == [1, 1, 1]


@pytest.mark.filterwarnings("error:These may be one pattern")
@pytest.mark.parametrize("language", [Growing, OnlyGrowing])
def test_a_sound_grow_passes(language):
    assert check_language(language, RECORDS[:30], max_length=2) is None


def test_a_grow_that_disagrees_with_holds_is_caught():
    class Hasty(OnlyGrowing):
        def grow(self, pattern, record):
            return super().grow(pattern, record)[:1]

    with pytest.raises(ConformanceError, match="counts match covers"):
        check_language(Hasty, RECORDS[:30], max_length=2)


class Fields(NamedTuple):
    words: tuple


class Words(Chain):
    def __len__(self):
        return len(self.words)


@pytest.mark.parametrize(
    ("pattern", "message"), [(Fields, "max_length limits nothing"), (Words, "has len 3")]
)
def test_a_len_that_does_not_follow_the_depth_is_caught(pattern, message):
    with pytest.raises(ConformanceError, match=f"(?s)len follows the depth.*{message}"):
        check_language(type("Faulty", (Chains,), {"pattern": pattern}), RECORDS[:30])


@pytest.mark.parametrize("inverse", ["with", "beside"])
def test_one_pattern_written_twice_is_pointed_out(inverse):
    class Unordered(Chains):
        def refine(self, pattern):
            [*_, last] = pattern.words
            steps = [("with" if last < name else inverse, name) for name in "ABC" if name != last]
            return [Chain(pattern.words + step) for step in steps]

        def holds(self, record, pattern):
            return set(pattern.words[::2]) <= {name for *_, name in record}

    with pytest.warns(UserWarning, match=f"written twice.*B {inverse} A"):
        check_language(Unordered, RECORDS[:40], max_length=2)


def build_chains(records, max_length, slack):
    return Chains(records, max_length, slack)


@pytest.fixture(params=[Chains, build_chains])
def plugin(install, request):
    options = [fsr.MAX_LENGTH, fsr.Option("slack", int, "A gap that still meets.", 2)]
    spec = fsr.LanguageSpec(
        "chains", "", request.param, options=options, load_pattern=lambda data: Chain(tuple(data))
    )
    hook = staticmethod(fsr.hookimpl(lambda: [spec]))
    install(chains=lambda: type("Plugin", (), {"fsr_languages": hook}))


@pytest.mark.parametrize("arguments", [(2, 1), ()])
def test_a_language_constructed_directly_saves_loads_and_applies(plugin, arguments, tmp_path):
    language = Chains(RECORDS, *arguments)
    for found in (fsr.explain(language, LABELS), fsr.mine(language, LABELS, method="tarone")):
        found.save(path := tmp_path / "a.json")
        loaded = fsr.load(path, RECORDS)
        assert list(loaded.options.values()) == list(arguments or (3, 0))
        applied = fsr.apply(loaded, RECORDS, LABELS)
        assert applied["positives"].tolist() == [each.positives for each in found] != []
    path.write_text(json.dumps(json.loads(path.read_text()) | {"language_name": "Chains"}))
    assert fsr.load(path).patterns == found.patterns


def test_an_argument_that_is_no_option_stops_apply_and_not_load(plugin, tmp_path):
    result = fsr.mine(Chains(RECORDS, 2, unlisted=print), LABELS, method="tarone")
    result.save(tmp_path / "a.json")
    assert fsr.load(tmp_path / "a.json").patterns == result.patterns
    with pytest.raises(fsr.PluginError, match="its 'unlisted' could not be recorded"):
        fsr.apply(result, RECORDS)
