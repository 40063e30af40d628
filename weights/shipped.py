"""Train the shipped models and write their cards. Usage: python -m weights.shipped [NAME...]"""

import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ggir_sleepclass.models.loading import SHIPPED, SUFFIX
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.training.cross_validation import training_facts
from ggir_sleepclass.training.recipes import TrainOptions, sundararajan

from . import datasets, default

OPTIONS = TrainOptions(seed=0)
NOISE_G = (0.002, 0.013)
COMPACT = sundararajan.Search(trees=(12,), depths=(12,), leaf=100, share=0.4)


def _with_sensor_noise(night: LabelledNight, rng: np.random.Generator) -> LabelledNight:
    """Return a copy of an ICHI14 night with the noise of a modern sensor."""
    # ICHI14's sensor steps by 31 mg, so its still stretches are flat and off 1 g.
    time, xyz, _ = datasets.ichi14_samples(night.id)
    slow_length = uniform_filter1d(np.linalg.norm(xyz, axis=1), 10 * datasets.RATE)
    levelled = xyz / slow_length[:, None] * rng.normal(1, 0.004)
    noisy = levelled + rng.normal(0, rng.uniform(*NOISE_G), xyz.shape)
    return replace(night, epochs=datasets.epochs_of(night.id, time, noisy, ["sundararajan"]), is_copy=True)


def forest_model(stages: bool) -> Model:
    """Train the compact forests on ICHI14, and give them a card."""
    nights, rng = datasets.ichi14(["sundararajan"], lags="clear"), np.random.default_rng(0)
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
    "default": default.build,
    "sundararajan": lambda: forest_model(stages=False),
    "stages": lambda: forest_model(stages=True),
}

if __name__ == "__main__":
    for wanted in sys.argv[1:] or BUILDERS:
        built = BUILDERS[wanted]()
        built.name = wanted
        built.save(SHIPPED / (wanted + SUFFIX))
        print(built.describe(), end="\n\n")
