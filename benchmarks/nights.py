"""The default model's nights against polysomnography. Usage: python -m benchmarks.nights, after `make models`"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress, pairwise
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass import classify
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import Ints
from ggir_sleepclass.models.heuristics import van_hees
from ggir_sleepclass.models.model import Prediction
from ggir_sleepclass.pipeline import find_states
from ggir_sleepclass.sleep.measures import night_metrics
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.training.recipes.night import at_resolution
from ggir_sleepclass.validation.agreement import night_errors, night_pairs, paired_differences
from ggir_sleepclass.validation.scores import Outcome, apply, sleep_scores
from weights import datasets
from weights.default import HeldOut, held_out, training_sets

from .printing import show

Row = dict[str, Any]
MEASURES = ("tst_min", "waso_min", "awakenings")
THRESHOLDS = (0.5, 0.57, 0.63, 0.7)
EFFICIENCY_PCT = (0, 60, 75, np.inf)


def van_hees_outcomes(nights: Sequence[LabelledNight], minutes: float) -> list[Outcome]:
    outcomes = []
    for night in nights:
        calls = van_hees(night.epochs.held_angle(), night.epochs.seconds, minutes)
        prediction = Prediction(night.epochs.by_step(calls).mean(axis=1))
        outcomes.append(Outcome(night, prediction, find_states(prediction, night.findings)))
    return outcomes


def at_threshold(outcome: Outcome, threshold: float) -> Outcome:
    """Return the outcome as --threshold would give it."""
    states = find_states(outcome.prediction, outcome.night.findings, threshold)
    return replace(outcome, states=states.with_night_threshold())


def approaches(parts: Sequence[HeldOut]) -> dict[str, list[Outcome]]:
    nights = [night for part in parts for night in part.nights]
    default = [outcome for part in parts for outcome in apply(part.model, part.nights)]
    return {
        "default": default,
        "threshold 0.63": [at_threshold(outcome, 0.63) for outcome in default],
        "threshold from the training people": [outcome for part in parts for outcome in apply(part.tuned, part.nights)],
        "van Hees, 5 min": van_hees_outcomes(nights, 5),
        "van Hees, 10 min": van_hees_outcomes(nights, 10),
    }


def against_van_hees(data: str, found: dict[str, list[Outcome]]) -> list[Row]:
    """Compare our mean absolute error with van Hees's. Below zero, ours is the smaller."""
    pairs = pd.concat([night_pairs(outcomes).assign(model=name) for name, outcomes in found.items()])
    differences = paired_differences(pairs).set_index(["model", "other", "metric"]).filter(like="mae_difference")
    return [
        {"data": data, "model": model, "against": other}
        | {name: "{:+.1f} ({:.1f} to {:.1f})".format(*differences.loc[model, other, name]) for name in MEASURES}
        for model in ("default", "threshold 0.63")
        for other in ("van Hees, 5 min", "van Hees, 10 min")
    ]


def by_efficiency(data: str, outcomes: Sequence[Outcome], lowest: float = 0, below: float = np.inf) -> Row:
    """Return the error in total sleep time at each threshold, for the nights whose PSG efficiency is in this range."""
    efficiency = night_pairs(outcomes).query("metric == 'se_pct'")["reference"]
    is_chosen = (efficiency >= lowest) & (efficiency < below)
    row = {"data": data, "from": lowest, "nights": is_chosen.sum(), "mean efficiency": efficiency[is_chosen].mean()}
    for threshold in THRESHOLDS:
        errors = night_errors(
            night_pairs([at_threshold(outcome, threshold) for outcome in compress(outcomes, is_chosen)])
        )
        row[str(threshold)] = f"{errors['tst_error']:.0f} ({errors['tst_bias']:+.0f})"
    return row


def as_in_nights_csv(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Score the estimates of the whole rest window, which knows nothing of when the PSG ran."""
    pairs = night_pairs(outcomes).set_index(["id", "metric"])
    for outcome in outcomes:
        night, states = outcome.night, outcome.states
        overlaps = {window: night.scored[window.start : window.stop].sum() for window in states.windows}
        inside = max(overlaps, key=overlaps.__getitem__).inside(night.epochs.steps) if overlaps else slice(0, 1)
        metrics = night_metrics(states.sleep[inside], states.wake[inside])
        for name in MEASURES:
            pairs.loc[(night.id, name), "estimate"] = np.nan_to_num(metrics[name])
    return pairs.reset_index()


def night_row(pairs: pd.DataFrame) -> Row:
    errors = night_errors(pairs)
    return {
        name: f"{errors[f'{name}_error']:.1f} ({errors[f'{name}_bias']:+.0f}, r {errors[f'{name}_r']:.2f})"
        for name in ("tst", "waso", "awakenings")
    }


def with_labels(outcomes: Sequence[Outcome], relabel: Callable[[LabelledNight], Ints]) -> list[Outcome]:
    return [replace(outcome, night=replace(outcome.night, labels=relabel(outcome.night))) for outcome in outcomes]


def between_first_and_last_sleep(night: LabelledNight) -> Ints:
    asleep, step = np.flatnonzero(night.sleep), np.arange(len(night.labels))
    return np.where((step >= asleep[0]) & (step <= asleep[-1]), night.labels, Label.UNSCORED)


def spread_between_people(outcomes: Sequence[Outcome]) -> Row:
    """Compare the spread between people with the PSG's."""
    # Judging each night against itself must not make everyone alike.
    efficiency = night_pairs(outcomes).query("metric == 'se_pct'")[["reference", "estimate"]]
    return {
        "mean, PSG": efficiency["reference"].mean(),
        "mean": efficiency["estimate"].mean(),
        "sd, PSG": efficiency["reference"].std(),
        "sd": efficiency["estimate"].std(),
        "r": efficiency["reference"].corr(efficiency["estimate"]),
    }


def child_rows() -> list[Row]:
    child = datasets.child_mind()
    calls = {name: classify(child.epochs, model=name).epochs["state"] == "Sleep" for name in ("default", "vanhees2015")}
    calls["van Hees, 10 min"] = van_hees_outcomes([child], 10)[0].states.sleep
    return [{"model": name, "% called sleep": 100 * called[child.sleep].mean()} for name, called in calls.items()]


def main() -> None:
    parts = held_out(*training_sets())
    print(
        "Thresholds from the training people:",
        [part.tuned.parts["views"]["5"]["threshold"] for part in parts["ichi14"]],
    )
    parts["michigan, first 90 min"] = [HeldOut(parts["michigan"][0].tuned, datasets.michigan_first_90_min())]
    for seconds in (30, 60):
        parts[f"ichi14 at {seconds} s"] = [
            HeldOut(tuned, [at_resolution(night, seconds) for night in nights]) for tuned, nights in parts["ichi14"]
        ]
    by_data = {data: approaches(own_parts) for data, own_parts in parts.items()}
    found = {(data, name): own for data, each in by_data.items() for name, own in each.items()}

    def table(title: str, row: Callable[[list[Outcome]], Row], *sets: str) -> None:
        chosen = {key: own for key, own in found.items() if key[0] in (sets or parts)}
        show(title, [{"data": data, "model": name} | row(own) for (data, name), own in chosen.items()])

    def epoch_row(outcomes: list[Outcome]) -> Row:
        scores = sleep_scores(outcomes)
        return {name: scores[name] for name in ("kappa", "sensitivity", "specificity")}

    table(
        "Over the scored time: mean absolute error (bias, r)", lambda own: night_row(night_pairs(own)) | epoch_row(own)
    )
    show(
        "Our error less van Hees's, on the same nights (95% interval)",
        [row for data in list(parts)[:4] for row in against_van_hees(data, by_data[data])],
    )
    show(
        "Total sleep time by efficiency and threshold: mean absolute error (bias)",
        [by_efficiency("ichi14", found["ichi14", "default"], *band) for band in pairwise(EFFICIENCY_PCT)]
        + [by_efficiency(data, found[data, "default"]) for data in ("ichi14", "michigan", "stanford")],
    )
    table("As nights.csv gives them", lambda own: night_row(as_in_nights_csv(own)), "ichi14", "michigan")
    corrected = {night.id: night.training_labels for night in datasets.ichi14(lags="clear")}
    table("Label clocks corrected", lambda own: epoch_row(with_labels(own, lambda n: corrected[n.id])), "ichi14")
    table("First to last sleep", lambda own: epoch_row(with_labels(own, between_first_and_last_sleep)), "stanford")
    table("Sleep efficiency (%) between people", spread_between_people, "ichi14", "michigan")
    show("The child's marked nights", child_rows())


if __name__ == "__main__":
    main()
