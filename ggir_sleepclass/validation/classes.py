"""More than sleep and wake: time in bed, and the stages."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ggir_sleepclass.core.labels import Label, answers
from ggir_sleepclass.core.recording import Bools
from ggir_sleepclass.validation.scores import Outcome, binary_scores

IN_BED_SCORES = ("f1", "accuracy", "sensitivity", "precision", "specificity")
_BED_CLASSES = ("out of bed", "awake in bed", "asleep")
_STAGE_NAMES = {Label.NONWEAR: "Nonwear"} | {one: one.name for one in (Label.W, Label.N1, Label.N2, Label.N3, Label.R)}
Pair = tuple[NDArray[np.str_], NDArray[np.str_]]


def _in_bed(outcome: Outcome) -> tuple[Bools, Bools, Bools]:
    """By the reference, by the model's windows, and where the device was worn."""
    night = outcome.night
    truth, applies = answers("in_bed", night.labels)
    return truth, outcome.states.in_window, applies & ~night.findings.nonwear


def in_bed_scores(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Table 2 of Lykke and Brønd (2023). It is empty unless the recordings hold time both in and out of bed."""
    truth, called, worn = (np.concatenate(parts) for parts in zip(*map(_in_bed, outcomes), strict=True))
    has_both = truth[worn].any() and not truth[worn].all()
    rows = [binary_scores(truth[worn], called[worn], called[worn].astype(float))] if has_both else []
    return pd.DataFrame(rows, columns=list(IN_BED_SCORES))


def class_confusion(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """The three classes of Lykke and Brønd, and the stages if the model gives them."""
    kinds = {"bed": (list(_BED_CLASSES), [_bed_classes(outcome) for outcome in outcomes])}
    if all(outcome.prediction.p_stages for outcome in outcomes):
        kinds["stages"] = list(_STAGE_NAMES.values()), [_stages(outcome) for outcome in outcomes]
    rows = [
        (kind, one, other, sum(int(((truth == one) & (called == other)).sum()) for truth, called in pairs))
        for kind, (names, pairs) in kinds.items()
        for one in names
        for other in names
    ]
    return pd.DataFrame(rows, columns=["classes", "reference", "called", "epochs"])


def _bed_classes(outcome: Outcome) -> Pair:
    truth, called, worn = _in_bed(outcome)
    known = worn & (outcome.night.scored | ~truth)
    names = np.array(_BED_CLASSES)
    return names[truth * (1 + outcome.night.sleep)][known], names[called * (1 + outcome.states.sleep)][known]


def _stages(outcome: Outcome) -> Pair:
    labels = outcome.night.labels
    truth = np.select([labels == label for label in _STAGE_NAMES], list(_STAGE_NAMES.values()), "")
    return truth, replace(outcome.states, stages=outcome.prediction.stages()).labels()["stage"]
