"""Scores for each level of the hierarchy: nonwear, sleep, REM, N3 and N1."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ggir_sleepclass.core.labels import ANSWER_NAMES, QUESTIONS, Label, answers
from ggir_sleepclass.core.recording import Bools, Floats
from ggir_sleepclass.validation.scores import Outcome, binary_scores

# The next question is asked of the steps that got this answer: of the worn, the asleep, the NREM and so on.
_LEADS_ON = {"nonwear": False, "sleep": True, "rem": False, "n3": False, "n1": False}
# Labels that cannot tell the answer to a question, nor to any below it.
_SILENT_FROM = {
    "nonwear": (Label.UNSCORED,),
    "sleep": (Label.WORN, Label.IN_BED, Label.OUT_OF_BED),
    "rem": (Label.SLEEP,),
}


class _Calls(NamedTuple):
    """The steps that a model puts in a class, and the probability that it gives each step of being there."""

    called: Bools
    p: Floats

    def opposite(self) -> "_Calls":
        return _Calls(~self.called, 1 - self.p)

    def within(self, parent: "_Calls") -> "_Calls":
        return _Calls(self.called & parent.called, self.p * parent.p)


def level_scores(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Each class against all other labelled epochs, so that a mistake higher up counts at every level below.

    `hierarchical_f1` is one for the level, and also credits every class above it that was called rightly.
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
    truth, called = np.array(classes)[..., known].transpose(1, 0, 2)
    return float(2 * (truth & called).sum() / (truth.sum() + called.sum()))


def _class_scores(truth: Bools, calls: _Calls, known: Bools) -> dict[str, Any]:
    return binary_scores(truth[known], calls.called[known], calls.p[known]) | {"epochs": int(truth.sum())}


def _calls_by_question(outcomes: Sequence[Outcome]) -> dict[str, _Calls]:
    """From the top, as far down as every outcome has answers."""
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
