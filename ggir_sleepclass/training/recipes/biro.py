"""Biró et al. (2023): a CNN that spots onset and wake-up, and a biLSTM that tells the state at each moment."""

from collections.abc import Sequence

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.labels import is_scored, is_sleep
from ggir_sleepclass.core.recording import STEPS_PER_MIN, Floats, Ints
from ggir_sleepclass.core.series import paint
from ggir_sleepclass.feature_sets.biro import PER_STEP, angle_and_enmo, momentary_inputs
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.models.networks import scaled
from ggir_sleepclass.models.periods import sleep_periods
from ggir_sleepclass.models.window_finders import FRAME_STEPS, NO_EVENT, ONSET, STRIDE_STEPS, WAKEUP, frames_at
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.training.networks import IGNORED, BiLstm, Cnn, Examples, fit_network, sequences
from ggir_sleepclass.training.recipes import TrainOptions

FEATURES = "biro"
SEQUENCE_EPOCHS = 200
SEQUENCES_OF_A_KIND = 500
CLEAR_OF_EVENTS = 10 * STEPS_PER_MIN
LIMITS = "It marks the night's sleep period, not wake within it: use it as the window model."


def fit(nights: Sequence[LabelledNight], options: TrainOptions, learner: str) -> Model:
    """Train a window finder. `learner` is "cnn" or "lstm"."""
    return (_fit_cnn if learner == "cnn" else _fit_lstm)(nights, options)


def _frame_classes(night: LabelledNight) -> Ints:
    """Return the class of the frame around each step. Frames just beside an event are left out."""
    labels = night.training_labels
    classes = np.where(is_scored(labels), NO_EVENT, IGNORED)
    events = [
        (step, event)
        for period in sleep_periods(is_sleep(labels))
        for step, event in zip(period, (ONSET, WAKEUP), strict=True)
    ]
    for step, _ in events:
        classes[max(step - CLEAR_OF_EVENTS, 0) : step + CLEAR_OF_EVENTS] = IGNORED
    for step, event in events:
        if 0 < step < len(labels):
            classes[max(step - STRIDE_STEPS, 0) : step + STRIDE_STEPS + 1] = event
    return classes


def _fit_cnn(nights: Sequence[LabelledNight], options: TrainOptions) -> Model:
    signals = [angle_and_enmo(night.features(FEATURES)) for night in nights]
    together = np.concatenate(signals)
    scaling = {"center": together.mean(axis=0), "scale": np.maximum(together.std(axis=0), 1e-6)}
    each = [_frame_classes(night) for night in nights]
    classes, owner = np.concatenate(each), np.repeat(np.arange(len(each)), list(map(len, each)))
    step = np.concatenate([np.arange(len(own)) for own in each])
    if not {NO_EVENT, ONSET, WAKEUP} <= set(classes):
        raise SleepclassError("has no onset or no wake-up inside its recordings. Give recordings that span the night.")
    passes, count = (6, 300) if options.quick else (20, 1000)

    def draw(rng: np.random.Generator) -> Examples:
        picks = np.sort(
            np.concatenate([rng.choice(np.flatnonzero(classes == kind), count) for kind in (NO_EVENT, ONSET, WAKEUP)])
        )
        x = np.concatenate(
            [
                frames_at(scaled(scaling, signal), step[picks[owner[picks] == place]])
                for place, signal in enumerate(signals)
            ]
        )
        # Neither the side that the wrist turns to nor the vigour of a person marks an event.
        x[:, 0] *= rng.choice([-1, 1], (len(x), 1))
        x *= rng.uniform(0.6, 1.4, (len(x), 2, 1))
        return x, classes[picks]

    weights = fit_network(lambda: Cnn(2, FRAME_STEPS * PER_STEP, 3), draw, passes, options.seed)
    card = {"method": "A CNN on 60 min frames of anglez and ENMO, every 3 min.", "limits": LIMITS}
    return Model("biro", "change_points", FEATURES, {"network": scaling | weights}, card=card)


def _states(labels: Ints) -> Ints:
    return np.where(is_scored(labels), paint(sleep_periods(is_sleep(labels)), len(labels)), IGNORED)


def _around_events(x: list[Floats], y: list[Ints], rng: np.random.Generator) -> Examples:
    """Draw as many sequences around onsets as around wake-ups, and as many from anywhere."""
    signal, states = np.concatenate(x), np.concatenate(y)
    rows = []
    for before, after in ((0, 1), (1, 0)):
        events = np.flatnonzero((states[:-1] == before) & (states[1:] == after))
        if len(events):
            firsts = rng.choice(events, SEQUENCES_OF_A_KIND) - rng.integers(SEQUENCE_EPOCHS, size=SEQUENCES_OF_A_KIND)
            rows.append(firsts)
    anywhere = sequences(x, y, SEQUENCE_EPOCHS, SEQUENCES_OF_A_KIND, rng)
    if not rows:
        return anywhere
    chosen = (np.concatenate(rows)[:, None] + np.arange(anywhere[1].shape[1])).clip(0, len(states) - 1)
    return np.concatenate([anywhere[0], signal[chosen]]), np.concatenate([anywhere[1], states[chosen]])


def _fit_lstm(nights: Sequence[LabelledNight], options: TrainOptions) -> Model:
    inputs = [momentary_inputs(night.features(FEATURES)) for night in nights]
    together = np.concatenate(inputs)
    scaling = {"center": together.min(axis=0), "scale": np.maximum(np.ptp(together, axis=0), 1e-6)}
    x = [scaled(scaling, own) for own in inputs]
    y = [np.repeat(_states(night.training_labels), PER_STEP) for night in nights]
    layers, hidden, passes = (1, 8, 4) if options.quick else (2, 32, 12)
    weights = fit_network(
        lambda: BiLstm(3, hidden, layers, 2),
        lambda rng: _around_events(x, y, rng),
        passes,
        options.seed,
        learning_rate=0.03 if options.quick else 0.005,
        weight_decay=0,
    )
    card = {"method": f"A biLSTM of {layers} x {hidden} units on ENMO, smoothed over 20 min.", "limits": LIMITS}
    return Model("biro", "momentary", FEATURES, {"network": scaling | weights | {"length": SEQUENCE_EPOCHS}}, card=card)
