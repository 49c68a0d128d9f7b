"""Both strands of DNA, and how adjacent patterns are shown."""

import html
import itertools

import numpy as np
import pytest
from oracle import assert_matches_oracle

import fsr_framework as fsr
from fsr_sequences import SequentialPattern

PAIRS = str.maketrans("ACGTNRY", "TGCANYR")


def covers_on_either_strand(sequences, lengths, gap):
    covers = {}
    for row, sequence in enumerate(sequences):
        for n in lengths:
            for places in itertools.combinations(range(len(sequence)), n):
                if gap is None or all(b - a <= gap for a, b in itertools.pairwise(places)):
                    word = "".join(sequence[at] for at in places)
                    word = min(word, word[::-1].translate(PAIRS))
                    covers.setdefault(word, np.zeros(len(sequences), dtype=bool))[row] = True
    return covers


def random_dna(m, rng):
    shares = [0.4, 0.2, 0.1, 0.2, 0.05, 0.05]
    return ["".join(rng.choice([*"ACGTNY"], rng.integers(0, 9), p=shares)) for _ in range(m)]


def word(pattern):
    return "".join(base for (base,) in pattern)


@pytest.mark.parametrize("gap", [None, 1, 2])
@pytest.mark.parametrize(("m", "least", "most"), [(1, 1, 3), (9, 1, 1), (30, 1, 5), (65, 2, 4)])
def test_both_strands_equal_the_oracle(gap, m, least, most):
    rng = np.random.default_rng([m, gap or 0])
    dna = random_dna(m, rng)
    options = {"min_length": least, "max_length": most, "max_gap": gap, "both_strands": True}
    covers = covers_on_either_strand(dna, range(least, most + 1), gap)
    language = fsr.language("sequences", dna, **options)
    assert_matches_oracle(language, covers, rng, word, 33 if m == 30 else 5)
    assert language.log_cover_count() >= np.log(max(1, len({c.tobytes() for c in covers.values()})))


@pytest.mark.parametrize("method", ["tarone", "wy-fisher"])
def test_a_motif_counts_once_among_the_tests(method):
    rng = np.random.default_rng(0)
    dna = [each + ["GATA", "", "TATC", ""][i % 4] for i, each in enumerate(random_dna(120, rng))]
    covers = covers_on_either_strand(dna, range(1, 5), 1)
    results = [
        fsr.mine(language, [1, 0] * 60, method=method, rng=0)
        for language in (
            fsr.language("sequences", dna, max_length=4, max_gap=1, both_strands=True),
            fsr.language(
                "itemsets", [[w for w in covers if covers[w][i]] for i in range(120)], max_length=1
            ),
        )
    ]
    assert results[0].level == pytest.approx(results[1].level)
    assert {word(each.pattern) for each in results[0]} == {
        each.pattern.items[0] for each in results[1]
    }
    shorter = results[0].patterns[0].pattern.shorter()
    assert {*map(word, shorter)} == {"ATA", "GTA", "GAA", "ATC"}


@pytest.mark.parametrize(
    ("records", "options", "message"),
    [
        (["MKLE"], {}, "hold 'E', 'L'"),
        ([[["A", "C"]]], {}, "one base an event"),
        (["ACGT"], {"engine": "prefixspan"}, "cannot honour both_strands"),
    ],
)
def test_both_strands_refuses(records, options, message):
    with pytest.raises(fsr.InputError, match=message):
        fsr.language("sequences", records, both_strands=True, **options)


def test_dna_gets_advice_without_a_gap():
    def notes(**options):
        return " ".join(fsr.language("sequences", ["acgt" * 9], **options).describe())

    assert "--max-gap 1 and a larger --max-length" in notes()
    assert "--max-gap" not in notes(max_gap=1)


@pytest.mark.parametrize(
    ("steps", "options", "shown"),
    [
        ("GAT", {"max_gap": 1}, "GAT"),
        ("GAT", {"max_gap": 2}, "G -> A -> T"),
        ("ATC", {"max_gap": 1, "both_strands": True}, "ATC / GAT"),
        (["log in", "pay", "out"], {"max_gap": 1}, "'log in' pay out"),
    ],
)
def test_adjacent_patterns_are_shown_as_such(steps, options, shown, tmp_path):
    language = fsr.language("sequences", [steps, steps[:1]] * 200, min_length=3, **options)
    fsr.mine(language, [1, 0] * 200, rng=0).save(tmp_path / "saved.json")
    loaded = fsr.load(tmp_path / "saved.json")
    [found] = loaded
    assert found.pattern in {SequentialPattern(tuple(zip(steps)))}
    assert str(found.pattern) == " -> ".join(steps)
    assert html.escape(shown) in loaded._repr_html_()
