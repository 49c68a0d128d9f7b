"""Significant patterns as features for scikit-learn."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from fsr_framework import registry
from fsr_framework.errors import InputError, import_extra, list_some
from fsr_framework.mining import mine
from fsr_framework.records.labels import to_binary
from fsr_framework.registry import language_like

_base: Any = import_extra("sklearn.base", "sklearn", "The transformer")
_validation: Any = import_extra("sklearn.utils.validation", "sklearn", "The transformer")


class SignificantPatterns(_base.TransformerMixin, _base.BaseEstimator):  # type: ignore[misc]
    """Mines in `fit`, and gives one 0/1 column for each pattern in `transform`.

    Patterns with one cover give one column. If none is significant there is a single column of
    zeros, so that a pipeline goes on to predict the base rate. `result_` is the `Result`.

    Args:
        language: a registered language; X is its records.
        options: the language's options, such as `{"max_length": 2}`.
        n_patterns: keep at most so many, chosen to overlap little. None keeps all the distinct.
        positive: the label or labels of the positive class; by default the greater of the two.
        method, delta, resamples, top_k: as for `fsr.mine`.
    """

    def __init__(
        self,
        language: str = "subgroups",
        *,
        options: Mapping[str, Any] | None = None,
        n_patterns: int | None = 50,
        positive: Any = None,
        method: str = "fsr-c",
        delta: float = 0.05,
        resamples: int | None = None,
        top_k: int | None = 10_000,
        random_state: Any = None,
    ) -> None:
        self.language = language
        self.options = options
        self.n_patterns = n_patterns
        self.positive = positive
        self.method = method
        self.delta = delta
        self.resamples = resamples
        self.top_k = top_k
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        labels = _validation.column_or_1d(y)
        positive = self.positive
        if positive is None:
            classes = np.unique(labels)
            if len(classes) > 2:
                raise InputError(f"y holds {list_some(classes)}. Say which are `positive`.")
            positive = classes[-1]
        binary = to_binary(labels, positive)
        if not binary.known.all():
            raise InputError("y has missing values. Drop those records.")
        result = mine(
            registry.language(self.language, X, **(self.options or {})),
            binary.positive,
            method=self.method,
            delta=self.delta,
            resamples=self.resamples,
            top_k=self.top_k,
            rng=int(_validation.check_random_state(self.random_state).randint(2**31 - 1)),
        )
        kept = result.distinct() if self.n_patterns is None else result.diverse(self.n_patterns)
        self.result_ = replace(kept, language=None)  # a fitted model holds no training records
        return self

    def transform(self, X: Any) -> NDArray[np.float32]:
        _validation.check_is_fitted(self)
        language = language_like(self.result_.language_name, self.result_.options, X)
        features = np.zeros((language.n_records, max(1, len(self.result_))), dtype=np.float32)
        for column, each in enumerate(self.result_):
            features[:, column] = language.cover(each.pattern)
        return features

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        _validation.check_is_fitted(self)
        names = [str(each.pattern) for each in self.result_] or ["no significant pattern"]
        return np.array(names, dtype=object)
