"""Bland-Altman agreement of the night metrics, with intervals that resample people."""

import warnings
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import STEPS_PER_MIN, Floats, Ints
from ggir_sleepclass.sleep.metrics import NIGHT_METRICS, night_metrics
from ggir_sleepclass.validation.limits import fitted_limits
from ggir_sleepclass.validation.scores import Outcome

RESAMPLES = 10_000
STATISTICS = ("bias", "lower_limit", "upper_limit", "pearson_r")
FEWEST_PEOPLE = 3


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
            if not pair.has_time_in_bed:
                reference |= {"se_pct": np.nan, "lps_min": np.nan}
            rows += [(night.id, night.person, name, reference[name], estimate[name], number) for name in NIGHT_METRICS]
    return pd.DataFrame(rows, columns=["id", "person", "metric", "reference", "estimate", "night"])


def bland_altman(reference: Floats, estimate: Floats, person: Ints, seed: int = 0) -> dict[str, float]:
    """Bias (estimate less reference), 95% limits of agreement and Pearson's r, each with its 95% BCa interval."""
    from scipy import stats

    x, y = reference - reference.mean(), estimate - reference.mean()
    sums = np.array([np.bincount(person, term) for term in (np.ones(len(x)), x, y, x * x, y * y, x * y)])

    def statistics(people: Ints, axis: int = -1) -> Floats:
        n, sx, sy, sxx, syy, sxy = sums[:, people].sum(axis=-1)
        vx, vy, covariance = sxx - sx * sx / n, syy - sy * sy / n, sxy - sx * sy / n
        bias, spread = (sy - sx) / n, 1.96 * np.sqrt(np.maximum(vx + vy - 2 * covariance, 0) / (n - 1))
        return np.array([bias, bias - spread, bias + spread, covariance / np.sqrt(vx * vy)])

    everyone = np.arange(sums.shape[1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # what a few equal values leave undefined is given as NaN
        point, low, high = statistics(everyone), np.full(4, np.nan), np.full(4, np.nan)
        if len(everyone) >= FEWEST_PEOPLE:
            rng = np.random.default_rng(seed)
            low, high = stats.bootstrap((everyone,), statistics, n_resamples=RESAMPLES, rng=rng).confidence_interval
    found = zip(STATISTICS, point, low, high, strict=True)
    return {name + end: float(v) for name, *row in found for end, v in zip(("", "_low", "_high"), row, strict=True)}


def agreement_table(pairs: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    rows = []
    for metric, own in pairs.dropna().groupby("metric", sort=False):
        reference, estimate = (own[side].to_numpy(float) for side in ("reference", "estimate"))
        person = own["person"].factorize()[0]
        mae = mean_with_interval(np.abs(estimate - reference), person, seed)
        rows.append(
            {"metric": metric, "nights": len(own)}
            | bland_altman(reference, estimate, person, seed)
            | dict(zip(("mae", "mae_low", "mae_high"), mae, strict=True))
            | fitted_limits(reference, estimate, person)
        )
    return pd.DataFrame(rows)


def mean_with_interval(values: Floats, person: Ints, seed: int) -> tuple[float, float, float]:
    """With its 95% percentile interval from resampling people."""
    sums, counts = np.bincount(person, values), np.bincount(person)
    if len(counts) < FEWEST_PEOPLE:
        return float(values.mean()), np.nan, np.nan
    draws = np.random.default_rng(seed).integers(len(counts), size=(RESAMPLES, len(counts)))
    low, high = np.quantile(sums[draws].sum(axis=1) / counts[draws].sum(axis=1), [0.025, 0.975])
    return float(values.mean()), float(low), float(high)


def paired_differences(pairs: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """For each two models, the first's mean absolute error less the other's, on the nights that both measured."""
    errors = pairs.assign(error=(pairs["estimate"] - pairs["reference"]).astype(float).abs())
    errors = errors.pivot(index=["metric", "person", "id", "night"], columns="model", values="error")
    rows = []
    for model, other in combinations(pairs["model"].unique(), 2):
        for metric, own in (errors[model] - errors[other]).dropna().groupby("metric"):
            person = own.index.get_level_values("person").factorize()[0]
            rows.append((model, other, metric, len(own), *mean_with_interval(own.to_numpy(), person, seed)))
    columns = ["model", "other", "metric", "nights", "mae_difference", "mae_difference_low", "mae_difference_high"]
    return pd.DataFrame(rows, columns=columns)


def night_errors(pairs: pd.DataFrame) -> dict[str, float]:
    """The bias, mean absolute error and Pearson's r of the measures that papers report most."""
    found = {}
    for metric, name in (("tst_min", "tst"), ("waso_min", "waso"), ("awakenings", "awakenings")):
        own = pairs.loc[pairs["metric"] == metric, ["reference", "estimate"]].astype(float).dropna()
        error = own["estimate"] - own["reference"]
        varies = own.nunique().min() > 1
        found[f"{name}_bias"], found[f"{name}_error"] = error.mean(), error.abs().mean()
        found[f"{name}_r"] = own["reference"].corr(own["estimate"]) if varies else np.nan
    return found
