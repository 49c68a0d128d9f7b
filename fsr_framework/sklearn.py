"""Significant patterns as features for scikit-learn."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from fsr_framework.answers.result import Result
from fsr_framework.answers.results import Results
from fsr_framework.errors import InputError, import_extra, list_some
from fsr_framework.explaining import explain
from fsr_framework.hooks import registry
from fsr_framework.hooks.registry import language_like
from fsr_framework.mining import mine
from fsr_framework.options import MAX_FINDINGS, listed
from fsr_framework.outcomes import AUTO, BINARY, Column
from fsr_framework.outcomes.binary import Binary
from fsr_framework.records.frames import as_frame, find_column, is_table
from fsr_framework.records.joined import JoinedPattern
from fsr_framework.tables.joined import covering

_base: Any = import_extra("sklearn.base", "sklearn", "The transformer")
_utils: Any = import_extra("sklearn.utils", "sklearn", "The transformer")
_validation: Any = import_extra("sklearn.utils.validation", "sklearn", "The transformer")


@dataclass(eq=False, repr=False)
class _PatternFeatures(_base.TransformerMixin, _base.BaseEstimator):  # type: ignore[misc]
    """Gives a 0/1 column for each pattern that a subclass's `fit` found.

    A transformer that an earlier release pickled takes the defaults for what it lacks.
    """

    language: str = "subgroups"
    _: KW_ONLY
    options: Mapping[str, Any] | None = None
    positive: Any = None
    delta: float = 0.05
    resamples: int | None = None
    random_state: Any = None
    outcome: str | None = None
    _columns = tuple[Any, ...]()  # of the table in `fit`

    @property
    def _found(self) -> Any:
        raise NotImplementedError

    @property
    def _patterns(self) -> list[Any]:
        return [each.pattern for each in self._found]

    @property
    def _takes_tables(self) -> bool:
        spec = registry.registry().languages.get(self.language)
        return spec is not None and spec.default_for_tables

    @property
    def _takes_matrices(self) -> bool:
        spec = registry.registry().languages.get(self.language)
        return spec is not None and spec.takes_matrices

    def transform(self, X: Any) -> NDArray[np.float32]:
        _validation.check_is_fitted(self)
        records, columns = self._parted(self._checked(X, reset=False))
        language = language_like(self._found.language_name, self._found.options, records)
        language = covering(language, self._patterns, columns)
        features = np.zeros((language.n_records, max(1, len(self._patterns))), dtype=np.float32)
        for column, pattern in enumerate(self._patterns):
            features[:, column] = self._feature(language, column, pattern)
        return features

    def _parted(self, X: Any) -> tuple[Any, Any]:
        """The records, and any columns beside them."""
        return X, None

    def _feature(self, language: Any, number: int, pattern: Any) -> Any:
        return language.cover(pattern)

    def _name(self, number: int, pattern: Any) -> str:
        return str(pattern)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        _validation.check_is_fitted(self)
        _validation._check_feature_names_in(self, input_features, generate_names=False)
        patterns = self._patterns
        if input_features is not None and self._columns:
            names = dict(zip(self._columns, map(str, input_features), strict=True))
            patterns = [
                each.renamed(names) if hasattr(each, "renamed") else each for each in patterns
            ]
        shown = [self._name(number, each) for number, each in enumerate(patterns)]
        return np.array(shown or ["no significant pattern"], dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        if self.outcome in (None, BINARY, AUTO):  # "auto" refuses a few stray classes
            tags.classifier_tags = _utils.ClassifierTags(multi_class=False)
        tags.transformer_tags.preserves_dtype = ["float32"]
        takes = tags.input_tags
        takes.allow_nan = takes.categorical = takes.string = self._takes_tables
        takes.sparse = self._takes_matrices
        return tags

    def _checked(self, X: Any, *, reset: bool) -> Any:
        """The records. Of a table, `fit` notes the width and names, and `transform` checks them."""
        if reset:
            for name in {"n_features_in_", "feature_names_in_"} & vars(self).keys():
                delattr(self, name)
            self._columns = ()
        if not self._takes_tables and _is_column_of_objects(X):
            X = pd.DataFrame(X)
        if self._takes_tables and not _has_columns(X):
            X = _validation.check_array(X, dtype=None, ensure_all_finite=False)
        if self._takes_tables or is_table(X):
            table = as_frame(X)
            columns: tuple[Any, ...] = tuple(table.columns)
            if not all(isinstance(name, str) for name in table):  # scikit-learn refuses a mix
                table = table.set_axis(range(table.shape[1]), axis=1)
        elif self._takes_matrices and getattr(X, "ndim", 0) == 2:
            table, columns = X, tuple(range(X.shape[1]))
        else:
            return X
        if reset or hasattr(self, "n_features_in_"):  # one that an earlier release pickled has none
            _validation.validate_data(self, table, reset=reset, skip_check_array=True)
        if reset:
            self._columns = columns
            return X
        # As in scikit-learn, the columns go by position unless both tables name them.
        fitted = self._columns or tuple(getattr(self, "feature_names_in_", ()))
        is_unnamed = tuple(range(len(columns))) in (fitted, columns)
        if fitted and is_unnamed and fitted != columns:
            frame = as_frame(X.toarray() if hasattr(X, "toarray") else X)
            return frame.set_axis(list(fitted), axis=1)
        return X


@dataclass(eq=False, repr=False)
class SignificantPatterns(_PatternFeatures):
    """Mines in `fit`, and gives one 0/1 column for each pattern in `transform`.

    Patterns with one cover give one column. If none is significant there is a single column of
    zeros, so that a pipeline goes on to predict the base rate. `result_` is the `Result`, or
    for a number or classes the `Results`, whose targets take turns to give a pattern.

    Args:
        language: a registered language; X is its records.
        options: the language's options, such as `{"max_length": 2}`.
        n_patterns: keep at most so many, chosen to overlap little. None keeps all the distinct.
        positive: the label or labels of the positive class; by default the greater of the two.
        method, delta, resamples, top_k, alternative, outcome: as for `fsr.mine`.

    >>> step = SignificantPatterns("itemsets", random_state=0)
    >>> step.fit([["tea"], ["jam"]] * 100, [1, 0] * 100).get_feature_names_out().tolist()
    ['{tea}']
    """

    _: KW_ONLY
    n_patterns: int | None = 50
    method: str = "fsr-c"
    top_k: int | None = 10_000
    alternative: str = "greater"

    def fit(self, X: Any, y: Any) -> Self:
        records = self._checked(X, reset=True)
        result = mine(
            registry.language(self.language, records, **(self.options or {})),
            _labels(y, self.positive, self.outcome),
            method=self.method,
            delta=self.delta,
            resamples=self.resamples,
            top_k=self.top_k,
            rng=_seed(self.random_state),
            alternative=self.alternative,
            outcome=self.outcome,
        )
        several = result.results if isinstance(result, Results) else (result,)
        # A fitted model holds no training records.
        kept = tuple(replace(each, language=None) for each in _thinned(several, self.n_patterns))
        self.result_ = Results(kept) if isinstance(result, Results) else kept[0]
        return self

    @property
    def _found(self) -> Any:
        return self.result_.results[0] if isinstance(self.result_, Results) else self.result_

    @property
    def _patterns(self) -> list[Any]:
        several = self.result_.results if isinstance(self.result_, Results) else (self.result_,)
        return [each.pattern for result in several for each in result]


def _thinned(results: Sequence[Result[Any]], n: int | None) -> list[Result[Any]]:
    """At most n patterns in all, no two with one cover. The results take turns, best first."""
    few = [each.distinct() if n is None else each.diverse(n) for each in results]
    if len(few) == 1:
        return few
    turns = sorted((rank, i) for i, each in enumerate(few) for rank in range(len(each)))
    by_cover: dict[bytes, tuple[int, int]] = {}
    for rank, i in turns:
        cover = np.packbits(few[i].cover(few[i].patterns[rank].pattern))
        by_cover.setdefault(hashlib.sha256(cover.tobytes()).digest(), (rank, i))
    taken = set(list(by_cover.values())[:n])
    kept = [
        tuple(found for rank, found in enumerate(each) if (rank, i) in taken)
        for i, each in enumerate(few)
    ]
    return [replace(e, patterns=own, thinned=True) for e, own in zip(few, kept, strict=True)]


@dataclass(eq=False, repr=False)
class FindingFeatures(_PatternFeatures):
    """Runs `fsr.explain` in `fit`, and gives one 0/1 column for each finding in `transform`.

    With no finding there is a single column of zeros. `findings_` holds the `Findings`.

    Args:
        language: a registered language; X is its records.
        options: the language's options, which have the same defaults as in `fsr explain`.
        positive: the label or labels of the positive class; by default the greater of the two.
        columns: the columns of X that stand beside the records, which are its other column.
        facts: whether findings may use facts about the records, as for `explain`.
        trends: give a trend as its column's numbers, scaled from 0 to 1 as the model took them.
        max_findings, min_support, method, alternative, delta, resamples, outcome: as for `explain`.

    >>> step = FindingFeatures("itemsets").fit([["tea"], []] * 50, [1, 0] * 50)
    >>> step.transform([["tea", "jam"], ["jam"]]).tolist()
    [[1.0], [0.0]]
    """

    _: KW_ONLY
    max_findings: int = MAX_FINDINGS
    method: str | None = None
    alternative: str = "two-sided"
    min_support: int = 1
    trends: bool = False
    outcome: str | None = AUTO
    facts: bool | None = None
    columns: Sequence[Any] | None = None

    def _parted(self, X: Any) -> tuple[Any, Any]:
        if self.columns is None:
            return X, None
        frame = as_frame(X)
        names = [find_column(frame, each, "columns") for each in listed(self.columns)]
        return frame.drop(columns=names), frame[names]

    def fit(self, X: Any, y: Any) -> Self:
        records, columns = self._parted(self._checked(X, reset=True))
        options = registry.registry().language(self.language).explain_options(self.options or {})
        found = explain(
            registry.language(self.language, records, **options),
            _labels(y, self.positive, self.outcome),
            columns=columns,
            facts=self.facts,
            outcome=self.outcome or BINARY,
            min_support=self.min_support,
            method=self.method,
            alternative=self.alternative,
            delta=self.delta,
            resamples=self.resamples,
            max_findings=self.max_findings,
            rng=None if self.random_state is None else _seed(self.random_state),
        )
        self.findings_ = replace(found, language=None)
        return self

    @property
    def _found(self) -> Any:
        return self.findings_

    def _feature(self, language: Any, number: int, pattern: Any) -> Any:
        finding = self.findings_[number]
        if self.trends and finding.trend:
            table = language.table_of(pattern) if isinstance(pattern, JoinedPattern) else language
            return table.slope_values(finding.trend.scale)
        if not (self.trends and finding.bands):
            return language.cover(pattern)
        # A value that lies in no band, such as a new category, gets the mean effect.
        effects, supports = np.array([(each.effect, each.support) for each in finding.bands]).T
        covers = [language.cover(each.pattern) for each in finding.bands]
        return np.select(covers, effects, np.average(effects, weights=supports))

    def _name(self, number: int, pattern: Any) -> str:
        finding = self.findings_[number]
        if self.trends and (finding.trend or finding.bands):
            [first], [fitted] = pattern.conditions, finding.pattern.conditions
            name = finding.column if finding.column and first == fitted else first.column
            return f"{'trend' if finding.trend else 'bands'} of {name}"
        return str(pattern)


def _seed(random_state: Any) -> int:
    return int(_validation.check_random_state(random_state).randint(2**31 - 1))


def _is_column_of_objects(X: Any) -> bool:
    """Whether it is one column of texts, lists or molecules, as a pipeline's steps hand it on."""
    return isinstance(X, np.ndarray) and X.shape[1:] == (1,) and X.dtype.kind in "OU"


def _has_columns(X: Any) -> bool:
    """Whether the columns have types of their own, which an array would make one."""
    rows = isinstance(X, list) and len(X) > 0 and np.iterable(X[0])
    named = isinstance(X, dict) or getattr(getattr(X, "dtype", None), "names", None)
    return bool(is_table(X) or rows or (named and not sparse.issparse(X)))


def _labels(y: Any, positive: Any, outcome: str | None) -> Any:
    """Two values are binary unless `outcome` says otherwise, whatever they are called."""
    if outcome in (None, BINARY) or y is None:
        return _positive_class(y, positive)
    if positive is not None and outcome != AUTO:
        raise InputError(f"`positive` makes the outcome binary. Drop it, or outcome={outcome!r}.")
    is_categorical = isinstance(getattr(y, "dtype", None), pd.CategoricalDtype)
    values = pd.Categorical(y) if is_categorical else _validation.column_or_1d(y)
    if len(values) == 1:
        raise InputError("y holds 1 sample, and a test needs more.")
    is_binary = outcome == AUTO and (positive is not None or len(pd.unique(values)) <= 2)
    return _positive_class(y, positive) if is_binary else values


def _positive_class(y: Any, positive: Any) -> NDArray[np.bool_]:
    if y is None:
        raise InputError("SignificantPatterns requires y to be passed, but the target y is None.")
    labels = _validation.column_or_1d(y)
    if pd.isna(labels).any():
        raise InputError("y has missing values. Drop those records.")
    classes = np.unique(labels) if positive is None else pd.unique(labels)
    if len(classes) == 1:
        raise InputError(f"y holds one class, {list_some(classes)}, and a test needs two.")
    if positive is None and len(classes) > 2:
        raise InputError(
            f"y holds {list_some(classes)}. Say which are `positive`, or set `outcome`."
        )
    return Binary.read(Column(labels), classes[-1:] if positive is None else positive).labels(None)
