"""Which tumours are malignant? Uses the Wisconsin breast cancer data that scikit-learn ships.

The data is by W. Wolberg, W. Street and O. Mangasarian. Needs the `sklearn` extra.
"""

from sklearn.datasets import load_breast_cancer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

import fsr_framework as fsr
from fsr_framework.sklearn import SignificantPatterns

frame, target = load_breast_cancer(return_X_y=True, as_frame=True)
malignant = target == 0

result = fsr.mine(fsr.language("subgroups", frame, max_length=2), malignant, rng=0)
print(result)
print(result.diverse(5).to_frame()[["pattern", "support", "positive_rate"]].to_string())

features = SignificantPatterns(options={"max_length": 2}, n_patterns=20, random_state=0)
scores = cross_val_score(make_pipeline(features, LogisticRegression()), frame, malignant)
print(f"Cross-validated accuracy from 20 patterns: {scores.mean():.3f}")
