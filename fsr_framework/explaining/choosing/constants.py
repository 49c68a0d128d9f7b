"""Every tuned constant of `explain`. docs/explain.md gives the reason for each.

The other constants of this package only bound its effort.
"""

# A term's cost is -2 ln of its chance among the terms like it. That is about the best gain among
# them when none matters. At a rate above 1, a further part is seldom the luckiest of many.
COST_RATE = 1.15
# A finding must pass the test anyway, so its first part pays only this share of its cost.
# Without that, two unrelated effects are cheaper as one conjunction.
FIRST_PART = 0.35
# On large data nearly everything is significant. So a condition on half the records must also
# save this share of the loss.
IMPORTANCE = 0.003
# A rarer condition must save less, by this power of its share of the records. So must every
# condition where a rough model explains little, by this power of the share that it explains.
RARITY = 1 / 3
LEAST_BAND = 0.01  # of the records
BAND_SIZE = 0.75  # a band is less to read than a finding of its own
MOST_BANDS = 7
MOST_TIERS = 4
# A normal prior on each log odds ratio, with the usual standard deviation of 2.5. Without it two
# infinite effects could pass for one rule that has no exceptions.
RIDGE = 0.16
# The least correlation between a column's effects in the model and the figures that are shown.
AGREEMENT = 0.8
NEARLY_ALL = 0.85  # of a motif's matches: an item that stands beside so many belongs to it
WIDER_SPREAD = 1.5  # a group whose values spread this much more widely gets a remark
