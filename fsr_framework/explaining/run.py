"""One run of `explain`: sets the tests, has the findings chosen, and works out their figures."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fsr_framework import runtime
from fsr_framework.answers.finding import Finding
from fsr_framework.core.language import BoolArray, FloatArray, IntArray
from fsr_framework.engine.running.threads import single_threaded_blas
from fsr_framework.explaining import figures
from fsr_framework.explaining.choosing.descent import Descent, rough_models
from fsr_framework.explaining.choosing.listing import Listing
from fsr_framework.explaining.choosing.proposals import Proposals
from fsr_framework.explaining.guarantee import Test, Weights
from fsr_framework.explaining.sharing import Settings, set_tests
from fsr_framework.explaining.space import SearchSpace
from fsr_framework.outcomes import Loss, Outcome
from fsr_framework.outcomes.binary import Binary
from fsr_framework.output.files import printable
from fsr_framework.records.strata import Strata


class _TestedByWeights(Binary):
    """With no binary labels on offer it needs no method, whose resamples would limit delta."""

    def target_values(self, *, two_sided: bool) -> Sequence[Any]:
        return []


class Run:
    """It has a test and a list for each of the outcome's questions, and is their `Records`."""

    def __init__(
        self, space: SearchSpace, strata: Strata | None, outcome: Outcome, settings: Settings
    ) -> None:
        self._space, self._strata, self._settings = space, strata, settings
        questions = outcome.questions(two_sided=settings.alternative == "two-sided", strata=strata)
        self.tests, self.method = set_tests(space, questions, strata, settings)
        self.strata = self.tests[0].strata
        self._criteria = [each for test in self.tests for _, each in test.criteria]
        self.lists, self.findings = list[Listing](), list[Finding[Any]]()
        # The matrices are small, and threads that spin on them slow a busy machine tenfold.
        with runtime.stage("choosing", space.language), single_threaded_blas():
            for number, test in enumerate(self.tests):
                with runtime.share_of_stage(number / len(questions), (number + 1) / len(questions)):
                    test.question = test.question.prepared(self)
                    self.lists.append(listing := self._choose(test))
                shown = listing.findings[: settings.max_findings]
                self.findings += [figures.finding(test, each) for each in shown]

    def _choose(self, test: Test) -> Listing:
        """If a sample is searched, its own test only screens. The real test takes all records."""
        space, settings, screen = self._space, self._settings, test
        sample = space.sample(test.question)
        if (rows := sample.conditions.rows) is not None:
            screen = replace(
                test,
                question=test.question[rows],
                space=sample,
                strata=None if test.strata is None else test.strata[rows],
                min_support=settings.min_support * len(rows) // space.language.n_records,
                criteria=(),
                weights=test.weights or Weights(settings.delta, 1 / len(test.signs), space),
            )
        listing = Listing(Descent(screen, settings.room, prefers_higher=len(self.tests) > 2))
        if rows is not None:
            chosen, listing.findings = listing.findings, []
            rules = [each.claim.parts for each in chosen]
            rules += [parts for each in chosen for parts in each.bands] + listing.overlapping
            for each, cover in zip(chosen, space.covers(rules), strict=False):
                if claim := test.judge(cover, *each.claim[:3]):
                    listing.findings.append(each._replace(claim=claim))
        return listing

    @property
    def is_truncated(self) -> bool:
        most = self._settings.max_findings
        return any(each.is_truncated or len(each.findings) > most for each in self.lists)

    def search(self) -> str:
        """How far the last search was exact, which is as far as "nothing more" can be trusted."""
        space, searched = self._space, min(each.n_searched for each in self.lists)
        of_tree, of_table = np.min([each.exact_lengths for each in self.lists], axis=0)
        limit = of_table if space.is_table else of_tree
        said = "The search tried every pattern" + f" of up to length {limit:g}" * bool(
            limit < np.inf
        )
        if space.is_table:
            said += " on the grid of round cuts and single categories" * space.conditions.is_fine
        elif space.conditions.columns:
            most = f"up to {of_table:g} " * bool(of_table < np.inf)
            said += f", and every conjunction of {most}round cuts and single categories"
        said += f", on a sample of {searched:,} records" * (searched < space.language.n_records)
        if min(of_tree, of_table) < np.inf:
            said += ". It can miss a longer one whose parts show nothing alone"
        if space.conditions.columns and not space.is_table:
            said += ". A pattern is joined with conditions by a beam search"
        return said + "."

    def cautions(self) -> list[str]:
        """The method's own."""
        return list(dict.fromkeys(text for each in self._criteria for text in each.cautions))

    def notes(self) -> list[str]:
        notes = [note for each in self._criteria for note in each.notes]
        notes += [each.note for each in self.lists if each.note]
        return [each for each in dict.fromkeys(notes) if each not in self.cautions()]

    def remarks(self) -> tuple[str, ...]:
        remarks = (
            f"With {printable(self._space.pattern(parts))} the outcome varies more, about "
            f"{ratio:.1f} times as widely. That is a remark, and no finding."
            for each in self.lists
            for parts, ratio in each.wider_spread
        )
        return tuple(dict.fromkeys(remarks))

    def groups(self) -> IntArray:
        """Numbers the records that no finding and no stratum tells apart."""
        language = self._space.covering
        groups = np.zeros(language.n_records, np.int64) if self.strata is None else self.strata
        bands = [band.pattern for each in self.findings for band in each.bands]
        for pattern in [each.pattern for each in self.findings] + bands:
            cells = groups * np.int64(2) + language.cover(pattern)
            groups = np.unique(cells, return_inverse=True)[1]
        return groups

    def predict(self, loss: Loss) -> FloatArray:
        _, model = rough_models(Proposals(replace(self.tests[0], signs=(1, -1))), loss)
        return loss.expected(model.predictions).astype(float)

    def predictors(self, labels: BoolArray, delta: float) -> list[str]:
        changes: Any = {"alternative": "two-sided", "min_support": 1, "room": 1, "delta": delta}
        settings = replace(self._settings, method=None, resamples=None, **changes)
        outcome = _TestedByWeights(labels, np.ones(len(labels), bool))
        run = Run(self._space, self._strata, outcome, settings)
        return [printable(each.pattern) for each in run.findings]
