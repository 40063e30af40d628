"""What a model made of a labelled recording, written out by hand."""

import numpy as np

from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.models.model import Prediction
from ggir_sleepclass.pipeline import find_states
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.validation.scores import Outcome


def outcome(labels, p_sleep, windows, nonwear=False, **stages):
    angle = np.random.default_rng(0).uniform(-60, 60, len(labels))
    night = LabelledNight("r", "p", Epochs("r", 20 * 3600.0, angle, seconds=30), np.array(labels))
    prediction = Prediction(
        np.array(p_sleep, dtype=float),
        p_nonwear=np.zeros(len(labels)) + nonwear,
        windows=np.array(windows),
        p_stages={question: np.array(p) for question, p in stages.items()},
    )
    return Outcome(night, prediction, find_states(prediction, night.findings))
