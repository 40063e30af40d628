"""Scores beyond sleep and wake: time in bed, and each level of the hierarchy of nonwear, sleep, REM, N3 and N1."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ggir_sleepclass.core.labels import ANSWER_NAMES, QUESTIONS, Label, answers
from ggir_sleepclass.core.recording import Bools, Floats
from ggir_sleepclass.validation.scores import Outcome, binary_scores

IN_BED_SCORES = ("f1", "accuracy", "sensitivity", "precision", "specificity")
_BED_CLASSES = ("out of bed", "awake in bed", "asleep")
_STAGE_NAMES = {Label.NONWEAR: "Nonwear"} | {
    label: label.name for label in (Label.W, Label.N1, Label.N2, Label.N3, Label.R)
}
Pair = tuple[NDArray[np.str_], NDArray[np.str_]]
# The next question is asked of the steps that got this answer: of the worn, the asleep, the NREM and so on.
_LEADS_ON = {"nonwear": False, "sleep": True, "rem": False, "n3": False, "n1": False}
# Labels that cannot tell the answer to a question, nor to any below it.
_SILENT_FROM = {
    "nonwear": (Label.UNSCORED,),
    "sleep": (Label.WORN, Label.IN_BED, Label.OUT_OF_BED),
    "rem": (Label.SLEEP,),
}


def _in_bed(outcome: Outcome) -> tuple[Bools, Bools, Bools]:
    """Return which steps are in bed by the reference, which by the model's windows, and which can be compared."""
    night = outcome.night
    truth, applies = answers("in_bed", night.labels)
    return truth, outcome.states.in_window, applies & ~night.findings.nonwear


def in_bed_scores(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Return the scores of time in bed, as in Table 2 of Lykke and Brønd (2023).

    The table is empty unless the recordings hold time both in and out of bed.
    """
    truth, called, worn = (np.concatenate(parts) for parts in zip(*map(_in_bed, outcomes), strict=True))
    has_both = truth[worn].any() and not truth[worn].all()
    rows = [binary_scores(truth[worn], called[worn], called[worn].astype(float))] if has_both else []
    return pd.DataFrame(rows, columns=list(IN_BED_SCORES))


def class_confusion(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Return the confusion counts of Lykke and Brønd's three classes, and of the stages if the model gives them."""
    kinds = {"bed": (list(_BED_CLASSES), [_bed_classes(outcome) for outcome in outcomes])}
    if all(outcome.prediction.p_stages for outcome in outcomes):
        kinds["stages"] = list(_STAGE_NAMES.values()), [_stages(outcome) for outcome in outcomes]
    rows = []
    for kind, (names, pairs) in kinds.items():
        truth, called = (np.concatenate(side) for side in zip(*pairs, strict=True))
        for true_name, called_name in product(names, names):
            rows.append((kind, true_name, called_name, int(((truth == true_name) & (called == called_name)).sum())))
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


class _Calls(NamedTuple):
    """The steps that a model puts in a class, and the probability that it gives each step of being there."""

    called: Bools
    p: Floats

    def opposite(self) -> "_Calls":
        return _Calls(~self.called, 1 - self.p)

    def within(self, parent: "_Calls") -> "_Calls":
        return _Calls(self.called & parent.called, self.p * parent.p)


def level_scores(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Return the scores of each class against all other labelled epochs.

    A mistake higher up thus counts at every level below. `hierarchical_f1` is one for the level, and also credits
    every class above it that was called rightly.
    """
    labels = np.concatenate([outcome.night.labels for outcome in outcomes])
    parent = _Calls(np.ones(len(labels), dtype=bool), np.ones(len(labels)))
    known = np.ones(len(labels), dtype=bool)
    rows = []
    so_far: list[tuple[Bools, Bools]] = []
    for level, (question, calls) in enumerate(_calls_by_question(outcomes).items(), 1):
        known &= ~np.isin(labels, _SILENT_FROM.get(question, ()))
        yes, applies = answers(question, labels)
        said_yes, said_no = calls.within(parent), calls.opposite().within(parent)
        yes_name, no_name = ANSWER_NAMES[question]
        so_far += [(yes, said_yes.called), (applies & ~yes, said_no.called)]
        if yes.any():
            shared = {"level": level, "hierarchical_f1": _pooled_f1(so_far, known)}
            rows.append(shared | {"class": yes_name} | _class_scores(yes, said_yes, known))
            rows.append(shared | {"class": no_name} | _class_scores(applies & ~yes, said_no, known))
        parent = said_yes if _LEADS_ON[question] else said_no
    return pd.DataFrame(
        rows, columns=["level", "class", "f1", "average_precision", "kappa", "epochs", "hierarchical_f1"]
    )


def _pooled_f1(classes: Sequence[tuple[Bools, Bools]], known: Bools) -> float:
    from sklearn.metrics import f1_score

    truth, called = np.array(classes)[..., known].transpose(1, 0, 2)
    return float(f1_score(truth.ravel(), called.ravel()))


def _class_scores(truth: Bools, calls: _Calls, known: Bools) -> dict[str, Any]:
    return binary_scores(truth[known], calls.called[known], calls.p[known]) | {"epochs": int(truth.sum())}


def _calls_by_question(outcomes: Sequence[Outcome]) -> dict[str, _Calls]:
    """Return the pooled calls for each question, from the top as far down as every outcome has answers."""
    each = [_calls(outcome) for outcome in outcomes]
    pooled = {}
    for question in QUESTIONS:
        if any(question not in own for own in each):
            break
        called = np.concatenate([own[question].called for own in each])
        pooled[question] = _Calls(called, np.concatenate([own[question].p for own in each]))
    return pooled


def _calls(outcome: Outcome) -> dict[str, _Calls]:
    states = outcome.states
    top = {"nonwear": _Calls(states.nonwear, states.p_nonwear), "sleep": _Calls(states.sleep, states.p_sleep)}
    return top | {question: _Calls(p >= 0.5, p) for question, p in outcome.prediction.p_stages.items()}
