"""What the recipes on tables of features share: yes/no questions, their examples, and SMOTE."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ggir_sleepclass.core.labels import answers
from ggir_sleepclass.core.recording import Bools, Floats
from ggir_sleepclass.studies.labelled_night import LabelledNight

SMOTE_NEIGHBOURS = 5


def examples(nights: Sequence[LabelledNight], features: str, question: str) -> tuple[pd.DataFrame, Bools]:
    """Return the features of the steps to which `question` applies, and their answers."""
    tables, truths = [], []
    for night in nights:
        yes, applies = answers(question, night.training_labels)
        tables.append(night.features(features)[applies])
        truths.append(yes[applies])
    return pd.concat(tables, ignore_index=True), np.concatenate(truths)


def has_both(truth: Bools) -> bool:
    """Return whether each answer occurs often enough to learn from, and for SMOTE."""
    return min(int(truth.sum()), int((~truth).sum())) > SMOTE_NEIGHBOURS


def balanced(x: Floats, truth: Bools, seed: int) -> tuple[Floats, Bools]:
    """Return the examples with the rarer answer filled up by SMOTE. Use it on training data only."""
    from imblearn.over_sampling import SMOTE

    more_x, more_truth = SMOTE(k_neighbors=SMOTE_NEIGHBOURS, random_state=seed).fit_resample(x, truth.astype(int))
    return more_x, more_truth.astype(bool)


def thinned(x: Floats, truth: Bools, at_most: int) -> tuple[Floats, Bools]:
    """Return at most `at_most` evenly spaced examples, for a search."""
    # Neighbouring epochs are nearly alike, so little is lost.
    stride = max(-(-len(x) // at_most), 1)
    return x[::stride], truth[::stride]
