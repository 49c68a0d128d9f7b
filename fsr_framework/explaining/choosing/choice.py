"""From a question and its test to the ordered findings."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fsr_framework.explaining.choosing.claims import Claims
from fsr_framework.explaining.choosing.criterion import Criterion
from fsr_framework.explaining.choosing.descent import Descent
from fsr_framework.explaining.choosing.listing import Chosen, Listing
from fsr_framework.explaining.choosing.model import Model, Setting
from fsr_framework.explaining.choosing.pool import Pool
from fsr_framework.explaining.choosing.proposals import Proposals
from fsr_framework.explaining.choosing.terms import Terms
from fsr_framework.explaining.guarantee import Test
from fsr_framework.outcomes.losses import Loss
from fsr_framework.tables.conditions import Parts

ROUGH_TERMS = 5


class Choice(NamedTuple):
    """The findings of one question, among the `n_searched` records.

    The search tried every pattern up to `exact_length`, or of any length if that is None.
    `overlapping` and `wider_spread` are as in `Listing`. `note` is that of the loss.
    """

    findings: list[Chosen]
    is_truncated: bool
    exact_length: int | None
    n_searched: int
    overlapping: Sequence[Parts]
    wider_spread: Sequence[tuple[Parts, float]]
    note: str


def choose(terms: Terms, test: Test, room: int, prefers_higher: bool) -> Choice:
    limits = test.limits(list(terms.tree.least_supports) if terms.tree else [])
    proposals = Proposals(terms, limits)
    losses = test.question.losses(test.strata_at(()))
    models = [rough_models(proposals, test, each) for each in losses]
    baseline, rough = min(models, key=_misfit)
    proposals.criterion = Criterion(baseline, rough, prefers_higher)
    claims = Claims(terms, test, models[0][0])
    descent, listing = Descent(proposals, claims, room), Listing(proposals, claims)
    model = listing.reworded(descent.run())
    return Choice(
        list(listing.chosen(model)),
        descent.is_truncated,
        proposals.exact_length,
        terms.n_records,
        listing.overlapping(model),
        list(listing.wider_spread(model)),
        baseline.setting.loss.note if model.terms else "",
    )


def rough_models(proposals: Proposals, test: Test, loss: Loss) -> tuple[Model, Model]:
    """The model with no terms, and a quick one of a few terms that need not pass the test."""
    setting = Setting(loss, test.strata_at(()), proposals.terms.n_records)
    baseline = Model(setting, [], None)
    proposals.criterion = Criterion(baseline, None)
    pool = Pool(baseline, proposals.single(baseline), proposals, None)
    return baseline, baseline.changed([], pool.forward(ROUGH_TERMS))


def _misfit(models: tuple[Model, Model]) -> float:
    """-2 ln of the rough model's likelihood, on the outcome's own scale."""
    rough, setting = models[1], models[1].setting
    if not setting.loss.has_free_scale:
        return rough.loss
    return setting.n_records * math.log(rough.loss + 1e-9) - 2 * setting.loss.log_jacobian
