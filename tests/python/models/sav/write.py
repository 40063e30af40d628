"""Writes the files in this folder from random numbers, in the layout of the published models.

Run it under Python 3.7 or 3.8 with scikit-learn 0.22.1 and joblib 0.14.1.
"""

from pathlib import Path

import joblib
import numpy as np
import sklearn
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import average_precision_score, make_scorer
from sklearn.model_selection import GroupKFold, RandomizedSearchCV
from sklearn.preprocessing import StandardScaler

assert sklearn.__version__ == "0.22.1"
here, rng = Path(__file__).parent, np.random.RandomState(0)
units = np.logspace(-3, 2, 36)
unseen = (rng.normal(size=(40, 36)) * units).round(5)
expected = []
for question in ("binary", "nonwear"):
    folds = []
    for fold in (1, 2):
        x = rng.normal(size=(150, 36)) * units
        y = (x[:, fold] / units[fold] + rng.normal(size=150) > 0.3).astype(int)
        scaler = StandardScaler().fit(x)
        search = RandomizedSearchCV(
            RandomForestClassifier(class_weight={0: 0.7, 1: 1.6}, random_state=0),
            {"n_estimators": [3, 4], "max_depth": [4, None]},
            n_iter=3,
            scoring=make_scorer(average_precision_score),
            cv=list(GroupKFold(3).split(x, y, np.arange(150) // 25)),
            random_state=0,
        ).fit(scaler.transform(x), y)
        joblib.dump([scaler, search], here / f"fold{fold}_{question}_balanced_RF.sav", protocol=2 + fold)
        folds.append(search.predict_proba(scaler.transform(unseen))[:, 1])
    expected.append(np.mean(folds, axis=0))
np.savetxt(here / "expected.csv", np.column_stack([unseen, *expected]), "%.12g", ",", header="36 features, then p")
