"""Where does a model err? Explains its loss on held-out records. Needs the `sklearn` extra.

The rents are generated. The model was not told the floor or whether there is a lift.
"""

import pandas as pd
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import train_test_split

import fsr_framework as fsr

flats = pd.read_csv("examples/data/rents.csv")
rent, features = flats.pop("rent"), pd.get_dummies(flats[["area", "district", "built"]])
train, test = train_test_split(flats.index, test_size=0.5, random_state=0)
model = LinearRegression().fit(features.loc[train], rent[train])

# The model has not seen these records, so their losses are independent, as the guarantee needs.
loss = (rent[test] - model.predict(features.loc[test])).abs().rename("error")
found = fsr.explain(flats.loc[test], loss, alternative="greater")
print(f"The model is off by {loss.mean():.0f} on average. It does worse here:")
print(found.to_frame()[["pattern", "support", "mean", "other_mean"]].round().to_string())
