"""Train the weights of the evidence of lying down. Usage: python -m weights.lying

They learn from diaries and button presses, whose angle is constructed from counts, and from the PSG nights. Sleep that
is spliced between busy waking teaches them that a clear edge is a sharp one.
"""

import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from sklearn.linear_model import LogisticRegression

from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEP_S, STEPS_PER_HOUR, Bools, Epochs, Floats, Ints
from ggir_sleepclass.core.series import paint
from ggir_sleepclass.sleep.findings import Findings
from ggir_sleepclass.sleep.lying import WEIGHTS_FILE, lying_features, worn_epochs
from ggir_sleepclass.sleep.movement import coarsened
from ggir_sleepclass.training.recipes.night import RESOLUTIONS

from . import counts, datasets

PER_STEP = STEP_S // GGIR_EPOCH_S
AROUND_HOURS = 4  # of each night, in which the person counts as up
EVERY_S = 120
DIARY_WEIGHT, SPLICED_WEIGHT = 4, 3  # against 1 for the others; there are few diaries
FOLDS = 3


class Example(NamedTuple):
    """A recording, the steps (start, stop) of its nights, and how many steps around them are known to be waking."""

    epochs: Epochs
    nights: Ints
    around: int
    weight: float
    fold: int


def examples() -> list[Example]:
    """Return all that the weights learn from. Each person lies in one fold."""
    around = AROUND_HOURS * STEPS_PER_HOUR
    diaries, presses = (
        [
            Example(epochs, nights.clip(0, epochs.steps).astype(int), around, weight, number % FOLDS)
            for number, (epochs, nights) in enumerate(marked)
        ]
        for marked, weight in ((counts.tuebingen(), DIARY_WEIGHT), (counts.insomnia(), 1))
    )
    lab = []
    people: dict[str, int] = {}
    for night in datasets.ichi14():
        asleep, fold = np.flatnonzero(night.sleep), people.setdefault(night.person, len(people)) % FOLDS
        lab.append(Example(night.epochs, np.array([[asleep[0], asleep[-1] + 1]]), 0, 1, fold))
    return [*diaries, *presses, *lab, *_spliced([*diaries, *lab], diaries)]


def _spliced(sleepers: Sequence[Example], wakers: Sequence[Example]) -> Iterator[Example]:
    """Yield for each sleeper six pieces of their nights, between the busy waking of someone in their fold."""
    rng, margin = np.random.default_rng(0), STEPS_PER_HOUR // 2
    for sleeper in sleepers:
        inside = paint(sleeper.nights + np.array([margin, -margin]), sleeper.epochs.steps)
        asleep = sleeper.epochs.by_step(sleeper.epochs.held_angle())[inside].ravel()
        if len(asleep) == 0:
            continue
        same_fold = [waker for waker in wakers if waker.fold == sleeper.fold]
        angle = same_fold[rng.integers(len(same_fold))].epochs.held_angle()
        quarters = angle[: len(angle) // 180 * 180].reshape(-1, 180)
        busy = quarters[(np.abs(np.diff(quarters)) > 1).mean(axis=1) > 0.4].ravel()
        steps = rng.integers(STEPS_PER_HOUR // 2, 3 * STEPS_PER_HOUR, 13)
        pieces = [
            source.take(rng.integers(len(source)) + np.arange(size * PER_STEP), mode="wrap")
            for source, size in zip([busy, asleep] * 7, steps, strict=False)
        ]
        epochs = Epochs("spliced", 0, np.concatenate(pieces))
        yield Example(epochs, np.cumsum(steps)[:-1].reshape(-1, 2), epochs.steps, SPLICED_WEIGHT, sleeper.fold)


def _rows(example: Example, seconds: int) -> tuple[Floats, Bools, Floats]:
    """Return the features, labels and weights of every few epochs of this length."""
    epochs = coarsened(example.epochs, seconds)
    worn = worn_epochs(epochs, Findings(epochs).nonwear)
    known = (example.nights + np.array([-example.around, example.around])).clip(0, epochs.steps)
    places = np.arange(0, len(worn), EVERY_S // seconds)
    steps = places * seconds // STEP_S
    used = paint(known, epochs.steps)[steps] & worn[places]
    features = np.column_stack([feature[places[used]] for feature in lying_features(epochs, worn)])
    return features, paint(example.nights, epochs.steps)[steps[used]], np.full(used.sum(), example.weight)


def fit(taught: Sequence[Example], resolutions: Sequence[int] = RESOLUTIONS) -> dict[str, list[float]]:
    """Return the intercept and the weights for each epoch length."""
    found = {}
    for seconds in resolutions:
        features, labels, weights = map(np.concatenate, zip(*(_rows(each, seconds) for each in taught), strict=True))
        fitted = LogisticRegression(C=0.1, solver="newton-cholesky").fit(features.astype(float), labels, weights)
        found[str(seconds)] = np.append(fitted.intercept_, fitted.coef_).round(3).tolist()
    return found


if __name__ == "__main__":
    lines = (f'  "{seconds}": {json.dumps(weights)}' for seconds, weights in fit(examples()).items())
    WEIGHTS_FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
