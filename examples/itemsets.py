"""Generated baskets, in which those with both flour and eggs are more often positive."""

import numpy as np

import fsr_framework as fsr

rng = np.random.default_rng(0)
goods = ["flour", "eggs", "milk", "tea", "rice", "soap", "jam", "beans"]
baskets = [rng.choice(goods, rng.integers(1, 7), replace=False).tolist() for _ in range(6000)]
labels = [rng.random() < (0.7 if {"flour", "eggs"} <= set(each) else 0.2) for each in baskets]

result = fsr.mine(fsr.language("itemsets", baskets[:5000]), labels[:5000], rng=0)
print(result.to_frame().head(3).to_string())

print("The same patterns on baskets that were held out:")
print(fsr.apply(result, baskets[5000:], labels[5000:]).drop(columns="rows").head(3).to_string())
