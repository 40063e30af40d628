"""Bland-Altman agreement of the night metrics, each figure with its 95% interval."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import STEPS_PER_MIN, Floats, Ints
from ggir_sleepclass.sleep.measures import NIGHT_METRICS, night_metrics
from ggir_sleepclass.validation.intervals import (
    LIMIT_SD,
    Interval,
    clustered_mean,
    correlation_interval,
    jackknifed,
    limit_intervals,
)
from ggir_sleepclass.validation.limits import fitted_limits, percentile_limits
from ggir_sleepclass.validation.scores import Outcome

DIFFERENCE_COLUMNS = (
    "model", "other", "metric", "nights", "mae_difference", "mae_difference_low", "mae_difference_high", "people",
)  # fmt: skip


def night_pairs(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """A row for each night and metric. SPT is the model's own window."""
    rows = []
    for outcome in outcomes:
        night = outcome.night
        for number, pair in enumerate(map(outcome.compared, night.parts), 1):
            reference, estimate = (
                night_metrics(pair.sleep, pair.wake),
                night_metrics(pair.called_sleep, pair.called_wake),
            )
            estimate["spt_min"] = pair.window.steps / STEPS_PER_MIN if pair.window else np.nan
            if pair.has_time_in_bed:
                for measures in (reference, estimate):  # unscored time is no time awake
                    measures["se_pct"] = round(100 * measures["tst_min"] * STEPS_PER_MIN / pair.scored.sum(), 2)
            else:
                reference |= {"se_pct": np.nan, "lps_min": np.nan}
            rows += [(night.id, night.person, name, reference[name], estimate[name], number) for name in NIGHT_METRICS]
    return pd.DataFrame(rows, columns=["id", "person", "metric", "reference", "estimate", "night"])


def _with_interval(name: str, value: float, interval: Interval) -> dict[str, float]:
    low, high = interval
    # A limit counts nights, and its interval people. Where their numbers of nights differ widely, the two can part.
    return {name: value, f"{name}_low": float(np.minimum(low, value)), f"{name}_high": float(np.maximum(high, value))}


def _correlation(x: Floats, y: Floats) -> float:
    return float(np.corrcoef(x, y)[0, 1]) if len(x) > 2 and np.ptp(x) > 0 and np.ptp(y) > 0 else np.nan


def bland_altman(reference: Floats, estimate: Floats, person: Ints) -> dict[str, float]:
    """Bias (estimate less reference), 95% limits of agreement, Pearson's r and the mean absolute error."""
    differences = estimate - reference
    bias, mae = clustered_mean(differences, person), clustered_mean(np.abs(differences), person)
    reach = LIMIT_SD * float(pd.Series(differences).std())
    of_lower, of_upper = limit_intervals(differences, person)
    without_each = [_correlation(reference[person != one], estimate[person != one]) for one in np.unique(person)]
    r = jackknifed(_correlation(reference, estimate), np.array(without_each))
    return (
        _with_interval("bias", bias.value, bias.interval())
        | _with_interval("lower_limit", bias.value - reach, of_lower)
        | _with_interval("upper_limit", bias.value + reach, of_upper)
        | _with_interval("pearson_r", r.value, correlation_interval(r, len(reference)))
        | _with_interval("mae", mae.value, mae.positive_interval())
    )


def agreement_table(pairs: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for metric, own in pairs.dropna().groupby("metric", sort=False):
        reference, estimate = (own[side].to_numpy(float) for side in ("reference", "estimate"))
        person = own["person"].factorize()[0]
        rows.append(
            {"metric": metric, "nights": len(own)}
            | bland_altman(reference, estimate, person)
            | fitted_limits(reference, estimate, person)
            | {"people": own["person"].nunique()}
            | percentile_limits(estimate - reference)
        )
    return pd.DataFrame(rows)


def paired_differences(pairs: pd.DataFrame) -> pd.DataFrame:
    """For each two models, the first's mean absolute error less the other's, on the nights that both measured."""
    errors = pairs.assign(error=(pairs["estimate"] - pairs["reference"]).astype(float).abs())
    errors = errors.pivot(index=["metric", "person", "id", "night"], columns="model", values="error")
    rows = []
    for model, other in combinations(pairs["model"].unique(), 2):
        for metric, own in (errors[model] - errors[other]).dropna().groupby("metric"):
            person, people = own.index.get_level_values("person").factorize()
            difference = clustered_mean(own.to_numpy(), person)
            rows.append((model, other, metric, len(own), difference.value, *difference.interval(), len(people)))
    return pd.DataFrame(rows, columns=DIFFERENCE_COLUMNS)


def night_errors(pairs: pd.DataFrame) -> dict[str, float]:
    """The bias, mean absolute error and Pearson's r of the measures that papers report most."""
    found = {}
    for metric, name in (("tst_min", "tst"), ("waso_min", "waso"), ("awakenings", "awakenings")):
        own = pairs.loc[pairs["metric"] == metric, ["reference", "estimate"]].astype(float).dropna()
        error = own["estimate"] - own["reference"]
        found[f"{name}_bias"], found[f"{name}_error"] = error.mean(), error.abs().mean()
        found[f"{name}_r"] = _correlation(own["reference"].to_numpy(), own["estimate"].to_numpy())
    return found
