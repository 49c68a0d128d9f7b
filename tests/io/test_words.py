"""Links and emoji among words, and results that were saved without them."""

import json

import pandas as pd
import pytest

import fsr_framework as fsr

THUMB, FLAG, COOK = "\U0001f44d", "\U0001f1eb\U0001f1f7", "\U0001f469\u200d\U0001f373"


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("See https://T.example/a?b=1, now", ["see", "t.example/", "now"]),
        ("(www.a.example) or a.example/x", ["a.example/", "or", "a.example/"]),
        ("Ask Jo.B@a.example. And/or 3.5/5", ["ask", "jo.b@a.example", "and", "or", "3.5", "5"]),
        (f"ok{THUMB}{THUMB}\U0001f3fd!", ["ok", THUMB, THUMB]),
        (f"{FLAG}{FLAG} {COOK} \u2764\ufe0f \u2764", [FLAG, FLAG, COOK, "\u2764", "\u2764"]),
        ("1\ufe0f\u20e3 caf\xe9 \u2013 5 \u20ac", ["1\u20e3", "caf\xe9", "5"]),
    ],
)
def test_a_link_or_an_emoji_is_one_item(text, items, write):
    assert fsr.read("sequences", write(text), split="words", format="tokens").records == [items]


@pytest.mark.parametrize("language", ["itemsets", "sequences"])
def test_a_saved_result_splits_text_as_it_did(language, write, fsr_command, tmp_path):
    texts = [f"late {THUMB} http://a.example/x", "late"] * 20
    path = write("".join(f"{1 - i % 2}\t{text}\n" for i, text in enumerate(texts)))
    mine = "mine", language, path, "--label-first", "--split", "words", "--method", "tarone"
    saved, applied = tmp_path / "found.json", tmp_path / "applied.csv"
    for flags, item in (([], THUMB), (["--no-links-and-emoji"], "http")):
        assert item in fsr_command(*mine, "--max-length", 1, *flags, "-o", saved).stdout
        if flags:  # as it was saved before there was such a flag
            document = json.loads(saved.read_text())
            del document["options"]["links_and_emoji"]
            saved.write_text(json.dumps(document))
        fsr_command("apply", saved, path, "--label-first", "-o", applied)
        assert set(pd.read_csv(applied)["support"]) == {20}
        assert set(fsr.apply(fsr.load(saved), texts)["support"]) == {20}
