"""Findings as rows, of which both the table and the plots are made."""

import re
from typing import Any, NamedTuple

from fsr_framework.answers.finding import Finding
from fsr_framework.outcomes import Wording
from fsr_framework.output.files import printable

LONGEST_SET = 40  # characters
_MEMBER = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[^,'"\[\] ]+"""
_SET = re.compile(rf"(?<= in \[)(?:{_MEMBER})(?:, (?:{_MEMBER}))+(?=\])")


class Row(NamedTuple):
    """A set of records. `figures` are those of the finding, if this is the set that was tested."""

    text: str
    support: int
    value: float
    expected: float | None
    figures: Any = None

    def compared(self, words: Wording) -> str:
        """The value against the expected one, as a ratio or a difference."""
        if self.expected is None or words.uses_ratios:
            return f"×{self.value / self.expected:.2f}" if self.expected else ""
        difference = words.show(self.value - self.expected)
        return difference if difference[0] in "+-" else f"+{difference}"


def shortened(text: str) -> str:
    """A long set of categories keeps its first members, which are its largest."""

    def shorten(match: re.Match[str]) -> str:
        members = re.findall(_MEMBER, match[0])
        fitting = (
            n for n in range(1, len(members)) if len(", ".join(members[:n])) < LONGEST_SET - 12
        )
        n = max(fitting, default=1)
        short = f"{', '.join(members[:n])} and {len(members) - n:,} more"
        return short if len(match[0]) > max(LONGEST_SET, len(short)) else match[0]

    return _SET.sub(shorten, text)


def title(finding: Finding[Any]) -> str:
    what = finding.trend or (f"differs by {finding.column}" if finding.bands else finding.pattern)
    given = f", at equal {' and '.join(finding.given)}" if finding.given else ""
    return printable(what) + printable(given)


def tested_row(finding: Finding[Any], words: Wording) -> Row:
    figures = finding._all_figures()
    value, expected = figures[words.estimate], figures.get(f"expected_{words.estimate}")
    return Row(printable(finding.pattern), finding.support, value, expected, figures)


def band_rows(finding: Finding[Any], words: Wording) -> list[Row]:
    """None for a rule. A band that is the tested pattern has the finding's figures."""
    tested = tested_row(finding, words)
    return [
        tested if e.text == str(finding.pattern) else Row(e.text, e.support, e.mean, e.expected)
        for e in finding.bands or (finding.trend.bands if finding.trend else ())
    ]
