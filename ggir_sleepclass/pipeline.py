"""From one recording to its result. Every way in ends here."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEPS_PER_HOUR, Epochs, Ints, Raw
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.method import Method
from ggir_sleepclass.models.model import Prediction
from ggir_sleepclass.models.predictors import predict
from ggir_sleepclass.readers.parsing.clock import NO_ZONE_NOTE
from ggir_sleepclass.signal.calibration import calibrate
from ggir_sleepclass.signal.epochs import to_epochs
from ggir_sleepclass.sleep.classified import Classified, tabulate
from ggir_sleepclass.sleep.decision import Decision
from ggir_sleepclass.sleep.findings import Findings
from ggir_sleepclass.sleep.guided import with_diary
from ggir_sleepclass.sleep.movement import moving
from ggir_sleepclass.sleep.rests import find_rests
from ggir_sleepclass.sleep.scored import Scored, TableRules
from ggir_sleepclass.sleep.stillness import no_data
from ggir_sleepclass.sleep.windows import Window, find_windows


def prepare(
    recording: Raw | Epochs, feature_sets: Sequence[FeatureSet], calibrated: bool, features_only: bool = False
) -> Epochs:
    """The recording as epochs, with all that these feature sets need from the raw samples."""
    if isinstance(recording, Epochs):
        return recording
    meters = {features.name: features.meter for features in feature_sets if features.meter}
    meters_only = features_only and len(meters) == len(feature_sets)
    return to_epochs(calibrate(recording) if calibrated else recording, meters, meters_only)


def decide(prediction: Prediction, findings: Findings, threshold: float | None = None) -> Decision:
    """Nonwear overrides sleep. It comes from the rule, unless the model has learnt its own."""
    if prediction.p_nonwear is None:
        p_nonwear = findings.nonwear_score
    else:
        p_nonwear = np.maximum(prediction.p_nonwear, no_data(findings.epochs))
    nonwear = p_nonwear >= 0.5
    sleep = (prediction.p_sleep >= (threshold or prediction.threshold)) & ~nonwear
    return Decision(prediction.p_sleep, p_nonwear, sleep, nonwear, prediction.restless)


@dataclass(frozen=True)
class Labelled:
    """What the models made of a recording. `stages` and `learnt_windows` are there only if a model gives them."""

    decision: Decision
    threshold: float
    stages: NDArray[np.str_] | None
    learnt_windows: Ints | None


def label(findings: Findings, method: Method) -> Labelled:
    predictions = {model: predict(model, findings) for model in method.models}
    decision = decide(predictions[method.sleep_model], findings, method.settings.threshold)
    stages = None
    if method.stage_model is not None:
        # Stages divide up what was called sleep, so the two never disagree.
        stages = np.select(
            [decision.nonwear, decision.wake], ["Nonwear", "W"], predictions[method.stage_model].stages()
        )
    threshold = method.settings.threshold or predictions[method.sleep_model].threshold
    return Labelled(decision, threshold, stages, predictions[method.window_model or method.sleep_model].windows)


def rest_windows(findings: Findings, decision: Decision, learnt: Ints | None) -> list[Window]:
    """A model's own windows if it finds them, else those of the rule."""
    if learnt is not None:
        return [Window(start, stop, "model") for start, stop in learnt.tolist()]
    has_own_nonwear = not np.array_equal(decision.nonwear, findings.nonwear)
    rests = find_rests(findings.epochs, decision.nonwear) if has_own_nonwear else findings.rests
    return find_windows(findings.epochs, rests, decision.nonwear)


def classify_recording(recording: Raw | Epochs, method: Method) -> Classified:
    epochs = prepare(recording, method.feature_sets, method.settings.calibrate)
    findings = Findings(epochs)
    labelled = label(findings, method)
    decision = labelled.decision
    windows = rest_windows(findings, decision, labelled.learnt_windows)
    notes = [*epochs.notes, *_cautions(epochs, method)]
    if diary := method.diary:
        entries = diary.entries.get(epochs.id, {}).values()
        if NO_ZONE_NOTE in epochs.notes and any(entry.is_zoned for entry in entries):
            raise SleepclassError("its diary's times have a UTC offset, but its own zone is not known. Give --tz.")
        windows = with_diary(epochs, windows, entries)
        notes += _diary_cautions(windows, decision, is_listed=epochs.id in diary.entries)
    rules = TableRules(method.settings.min_nap_min, method.settings.max_nonwear_pct)
    model = method.sleep_model.name
    return tabulate(
        Scored(epochs, decision, moving(epochs), windows, rules, model, labelled.threshold, labelled.stages, notes)
    )


def _cautions(epochs: Epochs, method: Method) -> list[str]:
    notes = []
    if method.settings.stages:
        notes.append("Sleep stages from movement are for group averages at best.")
    notes += method.site_cautions()
    if epochs.temperature is None and any(model.uses_temperature for model in method.models):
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
    awake = sum(decision.wake[span].mean() > 0.75 for span in spans)
    return [f"{awake} diary window(s) are mostly wake; check the diary's dates and times."] if awake else []
