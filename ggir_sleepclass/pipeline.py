"""From one recording to its result. Every way in ends here."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import time, timedelta

import numpy as np

from ggir_sleepclass.core.calendar import first_night, first_night_from
from ggir_sleepclass.core.diary import Entry
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.messages import Message, has_code
from ggir_sleepclass.core.recording import Bools, Epochs, Fault, Raw, is_unusable
from ggir_sleepclass.core.visit import Visit
from ggir_sleepclass.core.wording import Note, Unused
from ggir_sleepclass.core.zones import datetime_at
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.method import Method
from ggir_sleepclass.models.model import Prediction
from ggir_sleepclass.models.origins import origin_of
from ggir_sleepclass.models.predictors import predict
from ggir_sleepclass.readers.clock import with_judged_clock
from ggir_sleepclass.readers.cropping import cropped, start_of_wear, steps_of_the_visit
from ggir_sleepclass.readers.sources import Source
from ggir_sleepclass.signal.calibration import calibrate
from ggir_sleepclass.signal.epochs import to_epochs
from ggir_sleepclass.sleep.diary import apply_diary, off_wrist
from ggir_sleepclass.sleep.findings import Findings
from ggir_sleepclass.sleep.lying import lying_evidence
from ggir_sleepclass.sleep.movement import moving
from ggir_sleepclass.sleep.notes import notes_on_diary, notes_on_signal, notes_on_visit
from ggir_sleepclass.sleep.rests import find_rests
from ggir_sleepclass.sleep.states import Provenance, States
from ggir_sleepclass.sleep.tabulate import Tables, tabulate
from ggir_sleepclass.sleep.windows import Window, find_windows, usual_night_min


def prepare(
    recording: Raw | Epochs, feature_sets: Sequence[FeatureSet], calibrated: bool, features_only: bool = False
) -> Epochs:
    """Return the recording as epochs, with all that these feature sets need from the raw samples."""
    if isinstance(recording, Epochs):
        return recording
    meters = {features.name: features.meter for features in feature_sets if features.meter}
    meters_only = features_only and len(meters) == len(feature_sets)
    return to_epochs(calibrate(recording) if calibrated else recording, meters, meters_only)


def find_states(prediction: Prediction, findings: Findings, threshold: float | None = None) -> States:
    """Return each step's state and the rest windows, from a model's prediction.

    Nonwear overrides sleep. It and the windows come from the rules, unless the model has learnt its own.
    """
    epochs = findings.epochs
    has_own_nonwear = prediction.p_nonwear is not None
    score = findings.nonwear_score if prediction.p_nonwear is None else prediction.p_nonwear
    p_nonwear = np.maximum(score, is_unusable(findings.faults) | findings.off_wrist)
    nonwear = p_nonwear >= 0.5
    if prediction.windows is not None:
        windows = [Window(start, stop, "model") for start, stop in prediction.windows.tolist()]
    else:
        rests = find_rests(epochs, nonwear, lying_evidence(epochs, nonwear)) if has_own_nonwear else findings.rests
        windows = find_windows(epochs, rests, nonwear)

    def asleep(at: float) -> Bools:
        return (prediction.p_sleep >= at) & ~nonwear

    at_night = threshold or prediction.threshold
    by_day = prediction.threshold if prediction.judges_days_apart else at_night
    return States(
        epochs=epochs,
        p_sleep=prediction.p_sleep,
        p_nonwear=p_nonwear,
        sleep=asleep(by_day),
        nonwear=nonwear,
        moving=moving(epochs),
        windows=windows,
        faults=findings.faults,
        restless=prediction.restless,
        sleep_at_night=None if at_night == by_day else asleep(at_night),
        provenance=Provenance(
            threshold=at_night, threshold_by_day=by_day, usual_night_min=usual_night_min(windows, nonwear)
        ),
    )


def label(findings: Findings, method: Method) -> States:
    """Run each of the method's models in its role, and return the states."""
    predictions = {model: predict(model, findings) for model in method.models}
    windows = predictions[method.window_model or method.sleep_model].windows
    states = find_states(replace(predictions[method.sleep_model], windows=windows), findings, method.settings.threshold)
    return replace(states, stages=predictions[method.stage_model].stages()) if method.stage_model else states


def classify_recording(recording: Raw | Epochs, method: Method, source: Source | None = None) -> Tables:
    """Classify one recording, and return its tables. `source` has what the study says of it."""
    visit = (source and source.visit) or Visit()
    whole, diary = with_judged_clock(prepare(recording, method.feature_sets, method.settings.calibrate)), method.diary
    ids = _diary_ids(source) if source else {whole.id: False}
    own = [
        *{entry.place: entry for name in ids if diary and not ids[name] for entry in diary.entries_of(name)}.values()
    ]
    shared = [entry for name in ids if diary and ids[name] for entry in diary.entries_of(name) if entry not in own]
    states = _cropped_to_visit(label(Findings(whole, off_wrist(own + shared, whole)), method), visit)
    epochs = states.epochs
    notes = [*epochs.notes, *_notes_on_models(epochs, method), *notes_on_signal(states)]
    if diary:
        if has_code(epochs.notes, Note.NO_ZONE) and any(entry.is_zoned for entry in own + shared):
            raise SleepclassError(
                "the diary's times have a UTC offset, but the recording's time zone is not known. Give --tz."
            )
        if has_code(epochs.notes, Note.NO_LOCAL_HOUR) and own + shared:
            raise SleepclassError(
                "has unix times, which cannot be matched to a diary without the time zone. Give --tz."
            )
        states = apply_diary(states, [_counted_from_the_start(entry, epochs, visit) for entry in own], shared)
        notes += notes_on_diary(states, is_listed=any(map(diary.ids_of, ids)))
    notes += notes_on_visit(epochs, visit)
    provenance = replace(
        states.provenance,
        model=method.sleep_model.name,
        model_origin=origin_of(method.sleep_model, epochs),
        min_nap_min=method.settings.min_nap_min,
        max_nonwear_pct=method.settings.max_nonwear_pct,
        nap_gap_min=method.settings.nap_gap_min,
        free_days=visit.free_days,
        start_date=str(visit.start_date(epochs.tz) or ""),
        tz=str(epochs.tz) if epochs.has_true_dates and (visit.tz or method.settings.tz) else None,
        notes=notes,
    )
    return tabulate(replace(states, provenance=provenance))


def _cropped_to_visit(whole: States, visit: Visit) -> States:
    """Return the states between the manifest's start and end."""
    # They were found in the whole recording, so that the cut changes no night inside.
    if not visit.has_limits:
        return whole
    steps = steps_of_the_visit(whole.epochs, visit, ~whole.has_fault(Fault.NO_DATA))
    return whole.cropped(cropped(whole.epochs, steps), steps)


def _counted_from_the_start(entry: Entry, epochs: Epochs, visit: Visit) -> Entry:
    """Return a numbered entry with its night counted from the manifest's start, or doubted if that is unclear."""
    # A start that is a date alone cuts at midnight, yet that date's evening is the first night of wear.
    if not isinstance(entry.night, int) or visit.start is None:
        return entry
    first = first_night_from(datetime_at(start_of_wear(visit, epochs.tz), epochs.tz))
    if visit.start.time() == time() and visit.start.date() != first:  # R and pandas write dates as midnight UTC
        return replace(entry, doubt=Message(Unused.START_AT_MIDNIGHT))
    if first < first_night(epochs):
        return replace(entry, doubt=Message(Unused.START_BEFORE_DATA))
    return replace(entry, night=first + timedelta(days=entry.night - 1)) if first > first_night(epochs) else entry


def _diary_ids(source: Source) -> dict[str, bool]:
    """Return the recording's id and its person's, each with whether other recordings go by that too."""
    return {source.id: source.has_namesakes} | ({source.person: source.has_other_visits} if source.person else {})


def _notes_on_models(epochs: Epochs, method: Method) -> list[Message]:
    notes = [Message(Note.STAGES)] if method.settings.stages else []
    notes += method.notes_on_wear_site()
    if epochs.temperature is None and any(model.uses_temperature for model in method.models):
        notes.append(Message(Note.NO_TEMPERATURE))
    return notes
