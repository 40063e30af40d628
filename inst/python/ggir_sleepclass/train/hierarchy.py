"""Scores for each level of the hierarchy: nonwear, sleep, REM, N3 and N1."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..labels import ANSWER_NAMES, QUESTIONS, Label, answers
from ..recording import Bools, Floats
from .scores import Outcome, binary_scores


def level_scores(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Each class against all other labelled epochs, so that a mistake higher up counts at every level below."""
    labels = np.concatenate([outcome.night.labels for outcome in outcomes])
    steps = [_steps(outcome) for outcome in outcomes]
    reached, p_reached = np.ones(len(labels), dtype=bool), np.ones(len(labels))
    known = labels != Label.UNSCORED
    rows = []
    for level, question in enumerate(QUESTIONS, 1):
        if any(question not in own for own in steps):
            break
        called, p = (np.concatenate(column) for column in zip(*(own[question] for own in steps), strict=True))
        yes, applies = answers(question, labels)
        sides = [(yes, reached & called, p_reached * p), (applies & ~yes, reached & ~called, p_reached * (1 - p))]
        for name, (truth, call, chance) in zip(ANSWER_NAMES[question], sides, strict=True):
            if yes.any():
                scores = binary_scores(truth[known], call[known], chance[known])
                chosen = {measure: scores[measure] for measure in ("f1", "average_precision", "kappa")}
                rows.append({"level": level, "class": name, **chosen, "epochs": int(truth.sum())})
        _, reached, p_reached = sides[0 if question == "sleep" else 1]
        known &= labels <= Label.NONWEAR if question == "nonwear" else labels != Label.SLEEP
    return pd.DataFrame(rows, columns=["level", "class", "f1", "average_precision", "kappa", "epochs"])


def _steps(outcome: Outcome) -> dict[str, tuple[Bools, Floats]]:
    decision = outcome.decision
    top = {"nonwear": (decision.nonwear, decision.p_nonwear), "sleep": (decision.sleep, decision.p_sleep)}
    return top | {question: (p >= 0.5, p) for question, p in outcome.prediction.p_stages.items()}
