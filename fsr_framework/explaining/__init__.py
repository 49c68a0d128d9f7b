"""`explain`: a test that is exact, and then a choice among the patterns that pass it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fsr_framework import runtime
from fsr_framework.answers.findings import Findings
from fsr_framework.cautions import Caution, qualified
from fsr_framework.core.capabilities import HasTable
from fsr_framework.engine.running.cluster import using_cluster
from fsr_framework.errors import check_count, check_probability
from fsr_framework.explaining import figures, joining
from fsr_framework.explaining.run import Run
from fsr_framework.explaining.sharing import Settings
from fsr_framework.explaining.tables import as_sample
from fsr_framework.hooks.error_rates import FWER
from fsr_framework.hooks.registry import origin_of, registry
from fsr_framework.hooks.specs import MethodSpec, OutcomeSpec
from fsr_framework.mining import Seed, as_seed
from fsr_framework.options import EXPLAIN_SEED, MAX_FINDINGS
from fsr_framework.outcomes import AUTO, Outcome
from fsr_framework.outcomes.deciding import columns_of
from fsr_framework.significance.criteria import check_alternative, count_draws

ASSUMPTION, OF_METHOD, OTHER_OUTCOME = "assumption", "method", "outcome"  # kinds of caution


def explain(
    language: Any,
    labels: Any,
    *,
    method: str | MethodSpec | None = None,
    alternative: str = "two-sided",
    strata: Any = None,
    unit: Any = None,
    columns: Any = None,
    facts: bool | None = None,
    ignore_facts: Sequence[str] = (),
    outcome: str | OutcomeSpec = AUTO,
    delta: float = 0.05,
    resamples: int | None = None,
    max_findings: int = MAX_FINDINGS,
    min_support: int = 1,
    options: Mapping[str, Any] | None = None,
    rng: Seed = None,
    workers: int | None = None,
    client: Any = None,
) -> Findings[Any]:
    """Find the few patterns that account for the outcome.

    A finding's null hypothesis is that holding it is independent of the outcome, within each
    stratum if there are strata. The chance of reporting even one such pattern is at most `delta`.
    That each part is needed, and that each finding adds to the others, are choices with no bound.

    Args:
        language: a pandas, Polars, Arrow or Dask table, or a language from `fsr.language`.
        labels: the name of the table's column that holds the outcome, or a value for each record.
        method: a registered name or a `MethodSpec`. The default is Fisher's exact test.
        alternative: "greater" or "less" keeps to higher or to lower outcomes.
        strata: a confounder to hold fixed: one value a record, a table of several columns, the
            name of a column of the records, or "size" for baskets, sequences and graphs.
        unit: who or what each record comes from, given likewise. One record of each is drawn.
        columns: a table with a row for each record. Findings may have conditions on it.
        facts: whether they may have conditions on facts about the records, such as their length.
            By default a table's may, and a language's may not.
        ignore_facts: the names of facts to leave out.
        outcome: "binary", "numeric" or "classes", if the values should not decide. Any other kind
            comes from `fsr.outcome(name, **options)`.
        delta: the family-wise error rate.
        resamples: how many label vectors to draw. The default is the method's own.
        max_findings: give at most so many, and for classes so many of each.
        min_support: give only findings that cover at least so many records.
        options: for a table, the options of its language, such as `{"max_length": 2}`.
        rng: a seed or a NumPy generator, for a method that draws. The default is a fixed seed.
        workers: threads to search on, all cores by default. The findings do not depend on it.
        client: a Dask client, whose cluster reads a table in parts, or else runs the test.

    >>> import pandas as pd
    >>> found = explain(pd.read_csv("examples/data/customers.csv"), "churned")
    >>> print(found[0].pattern, found[0].direction)
    plan == 'basic' and calls >= 3 higher
    """
    delta, most = check_probability("delta", delta), check_count("max_findings", max_findings)
    named = None if method is None else registry().method(method)
    settings = Settings(
        method=named,
        alternative=check_alternative(alternative),
        delta=delta,
        resamples=resamples,
        seed=as_seed(EXPLAIN_SEED if rng is None else rng),
        max_findings=most,
        room=max(most, MAX_FINDINGS),  # so that a shorter list is the start of the usual one
        min_support=check_count("min_support", min_support),
        client=client,
    )
    is_read = isinstance(labels, Outcome)  # its reader has taken its columns, and told of it
    further = {} if is_read else columns_of(outcome)
    with runtime.infrequent_gc(), runtime.using_workers(workers), using_cluster(client):
        roles = {"strata": strata, "unit": unit, "columns": further}
        sample, given = as_sample(language, labels, options, facts, **roles)
        values = sample.outcome(given, outcome)
        space = joining.search_space(sample, columns, bool(facts), ignore_facts, values)
        run = Run(space, sample.strata, values, settings)
        objections = values.objections(run, run.groups()) if values.assumes else []
        # Plain figures say little within strata, and a list that was cut overlaps with less.
        is_plain = len(run.tests) == 1 and run.strata is None and not run.is_truncated
        overlapping = figures.contrasts(run.tests[0], run.lists[0].overlapping * is_plain)
    origin, has_labels = origin_of(sample.language), values.target_values(two_sided=False)
    cautions = (
        *(Caution(each, ASSUMPTION) for each in objections),
        *(Caution(each, OF_METHOD) for each in run.cautions()),
        *_suspicions(sample.language, values),
        *joining.cautions(sample, space, values, [each.pattern for each in run.findings]),
    )
    names = sample.strata.names if sample.strata and sample.strata.count > 1 else ()
    guarantee = _guarantee(values, run, delta, names)
    if objections:
        guarantee = f"The guarantee does not hold here, because it assumes that {values.assumes}."
    return Findings(
        findings=tuple(run.findings),
        accounted_for=overlapping,
        # An outcome without binary labels may be fitted on scores, whose spread is not its own.
        remarks=run.remarks() if has_labels else (),
        truncated=run.is_truncated,
        n_records=len(values.known),
        label=str(given.name) if np.isscalar(labels) else values.name,
        outcome=values.kind,
        outcome_options=dict(values.options),
        language_name=origin.name,
        options=dict(origin.options),
        method=run.method.title,
        guarantee=qualified(guarantee, cautions),
        search=run.search(),
        alternative=alternative,
        strata=names,
        delta=delta,
        resamples=count_draws(run.method, resamples),
        max_findings=most,
        seed=settings.seed,
        notes=(
            *sample.notes(values.most_even() if has_labels else None),
            *(() if is_read else (f"In these records: {values.describe()}.", *values.doubts)),
            *space.notes,
            *run.notes(),
        ),
        cautions=cautions,
        rows=sample.rows,
        language=space.covering,
        **figures.overall(run.tests),
    )


def _suspicions(language: Any, outcome: Outcome) -> list[Caution]:
    """From each kind of outcome that a table's plain one looks like."""
    specs = registry().outcomes
    if not (outcome.name and isinstance(language, HasTable)) or specs[outcome.kind].columns:
        return []
    suspects = [each.suspects for each in specs.values() if each.suspects]
    texts = (each(outcome.name, outcome.values, language.record_table()) for each in suspects)
    return [Caution(each, OTHER_OUTCOME) for each in texts if each]


def _guarantee(outcome: Outcome, run: Run, delta: float, strata: Sequence[str]) -> str:
    """The binary labels are tested given how often they occur. Another test has no such terms."""
    subject = outcome.subject + f" within {' and '.join(strata)}" * bool(strata)
    sentences = [f"{FWER.claim(f'{100 * delta:g}%', subject)}."]
    if targets := outcome.target_values(two_sided=False):
        sentences = run.method.guarantee(
            delta, strata, None if None in targets else outcome.subject
        )
    if any(each.given for each in run.findings):
        sentences.append(
            "For a finding at equal values of other columns, unrelated means within narrow bands "
            "of those."
        )
    return " ".join(sentences + [f"This assumes that {outcome.assumes}."] * bool(outcome.assumes))
