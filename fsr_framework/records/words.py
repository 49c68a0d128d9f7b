"""Text as words, in any script that has spaces."""

import re
import sys
import unicodedata

_JOINERS = "\u200c\u200d"  # they stand inside Persian and Indic words
_LOOSE_MARKS = re.compile(r"(?<![^\s'.,])'|'(?![^\s'.,])|(?<!\d)[.,]|[.,](?!\d)")


class _WordCharacters(dict[int, str]):
    """Turns all else into spaces. The `\\w` of `re` would cut a word at each combining vowel."""

    def __missing__(self, code: int) -> str:
        character = chr(code).replace("\u2019", "'")
        is_kept = unicodedata.category(character)[0] in "LMN" or character in _JOINERS + "'.,"
        self[code] = character if is_kept and character != "\ufe0f" else " "
        return self[code]


_WORD_CHARACTERS = _WordCharacters({ord("\xad"): ""})  # a soft hyphen


def words_of(text: str) -> list[str]:
    """The words, with case folded and punctuation dropped. Don't and 3.5 stay whole."""
    folded = unicodedata.normalize("NFC", text.casefold()).replace("i\u0307", "i")
    spaced = _LOOSE_MARKS.sub(" ", folded.translate(_WORD_CHARACTERS))
    return [sys.intern(word) for word in spaced.split() if word.strip(_JOINERS)]
