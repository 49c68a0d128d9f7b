"""What `explain` gives."""

from dataclasses import dataclass
from typing import Any

from fsr_framework.answers import findings_plots, findings_text
from fsr_framework.answers.answer import Answer
from fsr_framework.answers.finding import FindingsData
from fsr_framework.core.language import P
from fsr_framework.output import saved
from fsr_framework.output.writer import Writer


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings(FindingsData[P], Answer):
    """A short list of significant patterns, the most important first. It iterates over `Finding`s.

    `guarantee` says in words what the test promises, and `search` how far the search was exact.
    `truncated` says that another finding would have added to the list, had `max_findings` allowed
    it. `label` names the outcome, and `strata` what was held fixed. `cautions` and `rows` are as
    for a `Result`.

    `outcome` is the kind of outcome, and `outcome_options` are its options. `overall` has the
    figures of all the records, once for each list of findings. Those of a label, a number and
    classes are also in `n_positives`, in `mean` and `median`, and in `classes` with their counts.

    `accounted_for` are a few conditions that are significant, but overlap with the findings and
    add little to them. `remarks` say what else stood out, with no guarantee.
    """

    def __repr__(self) -> str:
        count, name = f"{len(self)}{'+' if self.truncated else ''}", self._wording.fit
        fit = f", {name}={self._fit(name):.2f}" if name else ""
        return (
            f"<Findings: {count} in {self.language_name}, {self.method}, delta={self.delta:g}{fit}>"
        )

    def _describe(self, out: Writer) -> str:
        findings_text.describe(self, out)
        return f"Findings on {self.label or 'the outcome'}"

    def _draw(self, figure: Any) -> None:
        findings_plots.draw_findings(self, figure)

    def _document(self) -> dict[str, Any]:
        document = saved.stamp(saved.FINDINGS) | saved.encode(Findings, self)
        document["findings"] = document.pop("findings")
        return dict(document)
