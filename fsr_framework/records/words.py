"""Text as words, in any script that has spaces."""

import re
import sys
import unicodedata

_JOINERS = "\u200c\u200d"  # they stand inside Persian and Indic words
_LOOSE_MARKS = re.compile(r"(?<![^\s'.,])'|'(?![^\s'.,])|(?<!\d)[.,]|[.,](?!\d)")
_PICTURE = (
    r"(?:[\U0001f000-\U0001faff\u231a\u231b\u23e9-\u23fa\u2600-\u27bf\u2b05-\u2b55]\ufe0f?"
    r"|[^\w\s]\ufe0f)[\U0001f3fb-\U0001f3ff\U000e0020-\U000e007f]*"
)
_SKIN_TONES_AND_STYLE = re.compile(r"[\U0001f3fb-\U0001f3ff\ufe0f]")
_LINK_OR_EMOJI = re.compile(
    r"(?<![\w.+@-])(?:(?:https?://|(?=www\.|[\w.-]+\.[a-z]{2,}/))"
    r"(?:www\.)?(?P<site>[\w.-]*\w)[\w!-~]*|[\w.+-]+@[\w-]+(?:\.[\w-]+)+)"  # an e-mail address
    rf"|[\U0001f1e6-\U0001f1ff]{{2}}|[0-9#*]\ufe0f?\u20e3|{_PICTURE}(?:\u200d{_PICTURE})*",
    re.I,
)


class _WordCharacters(dict[int, str]):
    """Turns all else into spaces. The `\\w` of `re` would cut a word at each combining vowel."""

    def __missing__(self, code: int) -> str:
        character = chr(code).replace("\u2019", "'")
        is_kept = unicodedata.category(character)[0] in "LMN" or character in _JOINERS + "'.,"
        self[code] = character if is_kept and character != "\ufe0f" else " "
        return self[code]


_WORD_CHARACTERS = _WordCharacters({ord("\xad"): ""})  # a soft hyphen


def words_of(text: str) -> list[str]:
    """The words, among which an emoji and an e-mail address are one each.

    A link hardly ever repeats, so it counts as its site, such as "example.org/".
    """
    items, start = [], 0
    may_hold = not text.isascii() or any(mark in text for mark in ("/", "@", "ww.", "WW."))
    for found in _LINK_OR_EMOJI.finditer(text) if may_hold else ():
        item = f"{found['site']}/" if found["site"] else _SKIN_TONES_AND_STYLE.sub("", found[0])
        items += [*plain_words_of(text[start : found.start()]), item.casefold()]
        start = found.end()
    return [*filter(None, items), *plain_words_of(text[start:])]


def plain_words_of(text: str) -> list[str]:
    """The words, with case folded and punctuation dropped. Don't and 3.5 stay whole."""
    folded = unicodedata.normalize("NFC", text.casefold()).replace("i\u0307", "i")
    spaced = _LOOSE_MARKS.sub(" ", folded.translate(_WORD_CHARACTERS))
    return [sys.intern(word) for word in spaced.split() if word.strip(_JOINERS)]
