"""From one recording to its result. Every way in ends here."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .features import FeatureSet
from .models.model import STAGES, Prediction
from .models.predictors import predict
from .recording import GGIR_EPOCH_S, STEPS_PER_HOUR, Bools, Epochs, Floats, Raw
from .result import Classified
from .series import paint
from .settings import Settings
from .signal.calibration import calibrate
from .signal.epochs import to_epochs
from .sleep.events import event_table
from .sleep.guided import with_diary
from .sleep.naps import find_naps
from .sleep.nonwear import no_data, nonwear_score
from .sleep.tables import States, day_table, nap_table, night_table, summary_table
from .sleep.windows import Window, rest_windows

STATES = ("Wake", "Sleep", "Nonwear")
DECIMALS = 6


@dataclass(frozen=True)
class Decision:
    """A prediction with the threshold and nonwear applied."""

    p_sleep: Floats
    p_nonwear: Floats
    sleep: Bools
    nonwear: Bools

    @property
    def codes(self) -> np.ndarray:
        """Places in STATES."""
        return self.sleep + 2 * self.nonwear


def prepare(
    recording: Raw | Epochs, feature_sets: Sequence[FeatureSet], calibrated: bool, features_only: bool = False
) -> Epochs:
    """The recording as epochs, with all that these feature sets need from the raw samples."""
    if isinstance(recording, Epochs):
        return recording
    meters = {features.name: features.meter for features in feature_sets if features.meter}
    meters_only = features_only and len(meters) == len(feature_sets)
    return to_epochs(calibrate(recording) if calibrated else recording, meters, meters_only)


def decide(prediction: Prediction, epochs: Epochs, threshold: float | None = None) -> Decision:
    """Nonwear overrides sleep. It comes from the rule, unless the model has learnt its own."""
    learnt = prediction.p_nonwear
    p_nonwear = nonwear_score(epochs) if learnt is None else np.maximum(learnt, no_data(epochs))
    nonwear = p_nonwear >= 0.5
    sleep = (prediction.p_sleep >= (threshold or prediction.threshold)) & ~nonwear
    return Decision(prediction.p_sleep, p_nonwear, sleep, nonwear)


def label(epochs: Epochs, settings: Settings) -> tuple[Decision, dict[str, Prediction]]:
    """The state of each step, and what the model for each question predicted."""
    models = settings.models
    made = {model: predict(model, epochs) for model in set(models.values())}
    predictions = {question: made[model] for question, model in models.items()}
    return decide(predictions["sleep"], epochs, settings.threshold), predictions


def stage_names(decision: Decision, prediction: Prediction) -> np.ndarray:
    """Stages divide up what was called sleep, so the two never disagree."""
    return np.array(["W", "", "Nonwear", *STAGES])[np.where(decision.sleep, 3 + prediction.stages(), decision.codes)]


def classify_recording(recording: Raw | Epochs, settings: Settings) -> Classified:
    epochs = prepare(recording, settings.feature_sets, settings.calibrate)
    decision, predictions = label(epochs, settings)
    windows = rest_windows(epochs, decision.nonwear, predictions.get("windows", predictions["sleep"]).windows)
    notes = [*epochs.notes, *_cautions(epochs, settings)]
    if diary := settings.read_diary():
        windows = with_diary(epochs, windows, diary.entries.get(epochs.id, {}).values())
        notes += _diary_cautions(windows, decision, is_listed=epochs.id in diary.entries)
    result = tabulate(epochs, decision, windows, settings, notes)
    if settings.stages:
        result.epochs["stage"] = stage_names(decision, predictions["stages"])
    return result


def _cautions(epochs: Epochs, settings: Settings) -> list[str]:
    notes = ["Sleep stages from movement are for group averages at best."] * settings.stages
    notes += settings.site_cautions()
    if epochs.temperature is None and any(model.uses_temperature for model in settings.models.values()):
        notes.append("The model was trained with temperature, which this recording lacks; its mean stood in.")
    if epochs.seconds > GGIR_EPOCH_S:
        notes.append(f"The epochs are {epochs.seconds} s long; GGIR's usual 5 s epochs show more of the movement.")
    if epochs.imputed is not None and epochs.imputed.any():
        notes.append(f"{epochs.imputed.sum() / STEPS_PER_HOUR:.1f} h without samples hold the last posture.")
    if epochs.steps < 4 * STEPS_PER_HOUR:
        notes.append("The recording is shorter than a night, so the model had little context.")
    return notes


def _diary_cautions(windows: list[Window], decision: Decision, is_listed: bool) -> list[str]:
    spans = [slice(max(window.start, 0), window.stop) for window in windows if window.guider == "diary"]
    if not spans:
        return ["No diary entry fits this recording's dates." if is_listed else "The diary does not have this id."]
    awake = sum((decision.codes[span] == 0).mean() > 0.75 for span in spans)
    return [f"{awake} diary window(s) are mostly wake; check the diary's dates and times."] if awake else []


def tabulate(
    epochs: Epochs, decision: Decision, windows: list[Window], settings: Settings, notes: list[str]
) -> Classified:
    states = States(epochs, decision.sleep, decision.nonwear)
    spans = np.array([[window.start, window.stop] for window in windows], dtype=int).reshape(-1, 2)
    in_window = paint(np.clip(spans, 0, epochs.steps), epochs.steps)
    naps = find_naps(decision.sleep, in_window, settings.min_nap_min)
    per_step = pd.DataFrame(
        {
            "time": states.times(np.arange(epochs.steps)),
            "state": pd.Series(STATES).array.take(decision.codes),
            "p_sleep": decision.p_sleep.round(DECIMALS),
            "p_nonwear": decision.p_nonwear.round(DECIMALS),
            "in_window": in_window,
            "nap": paint(naps, epochs.steps),
            "imputed": False if epochs.imputed is None else epochs.imputed,
        }
    )
    nights, days = night_table(states, windows, settings.max_nonwear_pct), day_table(states, naps)
    summary = summary_table(states, nights, days, settings.models["sleep"].name, notes)
    events = event_table(nights, decision.p_sleep, epochs)
    return Classified(epochs.id, per_step, nights, nap_table(states, naps), days, summary, events, notes, epochs)
