"""`explain`: a test that is exact, and then a choice among the patterns that pass it."""

import functools
from types import SimpleNamespace
from typing import Any

import numpy as np

from fsr_framework import runtime
from fsr_framework.cautions import qualified
from fsr_framework.errors import check_count, check_probability
from fsr_framework.explaining.data import Finding
from fsr_framework.explaining.findings import Findings
from fsr_framework.interface import P, PatternLanguage
from fsr_framework.mining import Seed, as_seed
from fsr_framework.output import summary
from fsr_framework.registry import origin_of, registry
from fsr_framework.sample import Sample, prepare
from fsr_framework.significance.criteria import count_draws, set_criterion
from fsr_framework.significance.sides import Verdict
from fsr_framework.specs import MethodSpec

MAX_FINDINGS = 15
SEED = 0
LANGUAGE_DEFAULTS = {"subgroups": {"bins": "tails"}}  # where the language is built for the user


def explain(
    language: PatternLanguage[P] | Sample[P],
    labels: Any,
    *,
    method: str | MethodSpec | None = None,
    alternative: str = "two-sided",
    strata: Any = None,
    unit: Any = None,
    delta: float = 0.05,
    resamples: int | None = None,
    max_findings: int = MAX_FINDINGS,
    rng: Seed = None,
    workers: int | None = None,
) -> Findings[P]:
    """Find the few patterns that account for the label.

    A finding's null hypothesis is that holding it is independent of the label, within each stratum
    if there are strata. The chance of reporting even one such pattern is at most `delta`. That each
    part is needed, and that each finding adds to the others, are choices with no error bound.

    Args:
        language: the records and their patterns. For a table, `bins="tails"` suits best.
        labels: one for each record: booleans, 0/1, true/false or yes/no.
        method: a registered name or a `MethodSpec`; "tarone" by default, "wy-fisher" with strata.
        alternative: "greater" or "less" keeps to higher or to lower positive rates.
        strata: a confounder to hold fixed: one value a record, a table of several columns, the
            name of a column of the records, or "size" for baskets, sequences and graphs.
        unit: who or what each record comes from, given likewise. One record of each is drawn.
        delta: the family-wise error rate.
        resamples: how many label vectors to draw. The default is the method's own.
        max_findings: give at most so many.
        rng: a seed or a NumPy generator, for a method that draws. The default is a fixed seed.
        workers: threads to search on, all cores by default. The findings do not depend on it.
    """
    from fsr_framework.explaining.candidates import Candidates  # these load numba
    from fsr_framework.explaining.model import Model
    from fsr_framework.explaining.selection import Selection
    from fsr_framework.explaining.weighing import Scales

    with runtime.using_workers(workers):
        sample = prepare(language, strata=strata, unit=unit)
    language = sample.language
    delta, most = check_probability("delta", delta), check_count("max_findings", max_findings)
    positive, groups = sample.labels(labels), sample.strata
    if method is None:
        method = "wy-fisher" if groups else "tarone"
    spec = method if isinstance(method, MethodSpec) else registry().method(method)
    draws, seed = count_draws(spec, resamples), as_seed(SEED if rng is None else rng)
    test = functools.partial(
        set_criterion,
        language,
        positive,
        delta=delta,
        seed=seed,
        alternative=alternative,
        by_length=True,
    )

    with runtime.infrequent_gc(), runtime.using_workers(workers):
        with runtime.stage("resampling" if draws else "counting", language):
            criterion = test(spec, resamples=resamples, strata=groups)
        with runtime.stage("counting", language):
            # Whatever the test, the levels of `tarone` say what a longer pattern must pay.
            tarone = registry().method("tarone")
            prices = criterion if spec is tarone else test(tarone)
            candidates = Candidates(language, positive, criterion)
            candidates.prepare()
        with runtime.stage("choosing", language):
            model = Model.of_strata(positive, criterion.strata.codes if criterion.strata else None)
            chosen, truncated = Selection(Scales(candidates, model, criterion, prices)).choose(most)

    m, k = len(positive), int(np.count_nonzero(positive))
    findings = []
    for each in chosen:
        model = model.plus(candidates.cover(each))
        twins = tuple(str(twin.pattern) for twin in candidates.twins(each))
        findings.append(_finding(each.pattern, twins, each.verdict, m, k, model.auc()))
    names = criterion.strata.names if criterion.strata else ()
    tested = SimpleNamespace(
        delta=delta, conditional=spec.conditional, assumes=spec.assumes, strata=names
    )
    origin = origin_of(language)
    cautions = sample.cautions(positive, [each.pattern for each in findings])
    return Findings(
        findings=tuple(findings),
        truncated=truncated,
        n_records=m,
        n_positives=k,
        label=None,
        language_name=origin.name,
        options=dict(origin.options),
        method=spec.name,
        guarantee=qualified(" ".join(summary.guarantee(tested)), cautions),
        alternative=alternative,
        strata=names,
        delta=delta,
        resamples=draws,
        max_findings=most,
        seed=seed,
        notes=(*sample.notes(positive), *criterion.notes),
        cautions=cautions,
        rows=sample.rows,
        language=language,
    )


def _finding(
    pattern: P, twins: tuple[str, ...], verdict: Verdict, m: int, k: int, auc: float
) -> Finding[P]:
    return Finding(
        pattern=pattern,
        direction=verdict.direction,
        support=verdict.support,
        positives=verdict.positives,
        other_rate=(k - verdict.positives) / max(1, m - verdict.support),
        auc=auc,
        log10_p=verdict.log10_p,
        log10_p_adjusted=verdict.log10_p_adjusted,
        expected=verdict.expected,
        odds_ratio=verdict.odds_ratio,
        twins=twins,
    )
