"""Train the shipped models and write their cards. Usage: python -m weights.shipped [NAME...]"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed
from scipy.ndimage import uniform_filter1d

from ggir_sleepclass.models.loading import SHIPPED, SUFFIX
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.studies.night import Night
from ggir_sleepclass.studies.splits import folds
from ggir_sleepclass.training.cross_validation import summarise, training_facts
from ggir_sleepclass.training.options import TrainOptions
from ggir_sleepclass.training.recipes import context, sundararajan
from ggir_sleepclass.validation.scores import Outcome, apply

from . import datasets

OPTIONS = TrainOptions(seed=0)
NOISE_G = (0.002, 0.013)
COMPACT = sundararajan.Search(trees=(12,), depths=(12,), leaf=100, share=0.4)
CACHE = datasets.ROOT / ".cache"


def fold_model_file(name: str) -> str:
    """Models that never saw some people are kept for the benchmarks."""
    return str(CACHE / f"default-without-{name}{SUFFIX}")


def _held_out(name: str, train: Sequence[Night], test: Sequence[Night]) -> list[Outcome]:
    model = context.fit(train, OPTIONS)
    model.save(fold_model_file(name))
    return apply(model, test)


def default_model() -> Model:
    ichi14, michigan, stanford = datasets.ichi14(correct_lag=True), datasets.michigan(), datasets.stanford()
    everyone = ichi14 + michigan + stanford
    splits = {f"fold{k}": (train + michigan + stanford, test) for k, (train, test) in enumerate(folds(ichi14, 5, 0))}
    splits |= {"michigan": (ichi14 + stanford, michigan), "stanford": (ichi14 + michigan, stanford)}
    tasks = [delayed(_held_out)(name, *split) for name, split in splits.items()]
    *by_fold, on_michigan, on_stanford, model = Parallel(-1)([*tasks, delayed(context.fit)(everyone, OPTIONS)])
    model.card = {
        "summary": "Sleep and wake from anglez alone; takes raw data and epochs of 1 to 60 s",
        **training_facts(everyone),
        "credit": "; ".join(datasets.CREDITS.values()),
        "method": model.card["method"] + " Nonwear and rest windows follow rules.",
        "scores": {
            "ICHI14, five folds by person, labels as published": summarise(by_fold),
            "Michigan, not trained on, 30 s epochs": summarise([on_michigan]),
            "Stanford, not trained on, 30 s epochs at the hip": summarise([on_stanford]),
        },
        "limits": "Lying still awake looks like sleep, and restless sleep like wake: one night's total can be an hour "
        "off. Most wake in the training data is from a sleep clinic, so sleep onset tends to come late. Smoothing "
        "hides brief awakenings. No real nap was scored by PSG. The kinds of feature were chosen with these data in "
        "view.",
    }
    return model


def _with_sensor_noise(night: Night, rng: np.random.Generator) -> Night:
    """ICHI14's sensor steps by 31 mg, so its still stretches are flat and off 1 g. Make them like a modern one's."""
    time, xyz, _ = datasets.ichi14_samples(night.id)
    slow_length = uniform_filter1d(np.linalg.norm(xyz, axis=1), 10 * datasets.RATE)
    levelled = xyz / slow_length[:, None] * rng.normal(1, 0.004)
    noisy = levelled + rng.normal(0, rng.uniform(*NOISE_G), xyz.shape)
    return replace(night, epochs=datasets.epochs_of(night.id, time, noisy, ["sundararajan"]), is_copy=True)


def forest_model(stages: bool) -> Model:
    nights, rng = datasets.ichi14(["sundararajan"], correct_lag=True), np.random.default_rng(0)
    copies = [_with_sensor_noise(night, rng) for night in nights * 2]
    model = sundararajan.fit(nights + copies, OPTIONS, stages, COMPACT)
    summary = "The paper's forests, compact, trained on ICHI14; needs raw data"
    limits = "Trained on nights in a sleep clinic, from one coarse sensor and two copies with simulated sensor noise."
    if stages:
        summary = "The same with N1, N2, N3 and R, for group averages at best; needs raw data"
        limits += " Movement says little about the stage: stages are for group averages at best, never for one person."
    credit = datasets.CREDITS["ichi14"]
    model.card = {"summary": summary, **training_facts(nights), "credit": credit, **model.card, "limits": limits}
    return model


BUILDERS: dict[str, Callable[[], Model]] = {
    "default": default_model,
    "sundararajan": lambda: forest_model(stages=False),
    "stages": lambda: forest_model(stages=True),
}

if __name__ == "__main__":
    for wanted in sys.argv[1:] or BUILDERS:
        built = BUILDERS[wanted]()
        built.name = wanted
        built.save(SHIPPED / (wanted + SUFFIX))
        print(built.describe(), end="\n\n")
