"""Bland-Altman agreement of the night metrics, each figure with its 95% interval.

The limits of agreement are checked as in Menghini et al. (2021), and others are given where a check fails.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import STEPS_PER_MIN, Floats, Ints
from ggir_sleepclass.sleep.measures import NIGHT_METRICS, night_metrics
from ggir_sleepclass.validation.intervals import (
    FEWEST_PEOPLE,
    LIMIT_SD,
    Interval,
    clustered_mean,
    clustered_slope,
    correlation_interval,
    jackknifed,
    limit_intervals,
)
from ggir_sleepclass.validation.scores import Outcome

DIFFERENCE_COLUMNS = (
    "model", "other", "metric", "nights", "mae_difference", "mae_difference_low", "mae_difference_high", "people",
)  # fmt: skip
SIGNIFICANT = 0.05
_SAME = 1e-9  # values that differ by less are equal but for rounding
_LIMIT_PER_MEAN_DEVIATION = LIMIT_SD * np.sqrt(np.pi / 2)  # 2.46, as the mean absolute deviation is 0.8 SD


def night_pairs(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Return the reference and the estimate, a row for each night and metric. SPT is the model's own window."""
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
    """Return the bias (estimate less reference), the limits of agreement, Pearson's r and the mean absolute error."""
    differences = estimate - reference
    bias, mae = clustered_mean(differences, person), clustered_mean(np.abs(differences), person)
    reach = LIMIT_SD * float(pd.Series(differences).std())
    of_lower, of_upper = limit_intervals(differences, person)
    without_each = [
        _correlation(reference[person != left_out], estimate[person != left_out]) for left_out in np.unique(person)
    ]
    r = jackknifed(_correlation(reference, estimate), np.array(without_each))
    return (
        _with_interval("bias", bias.value, bias.interval())
        | _with_interval("lower_limit", bias.value - reach, of_lower)
        | _with_interval("upper_limit", bias.value + reach, of_upper)
        | _with_interval("pearson_r", r.value, correlation_interval(r, len(reference)))
        | _with_interval("mae", mae.value, mae.positive_interval())
    )


def agreement_table(pairs: pd.DataFrame) -> pd.DataFrame:
    """Return the agreement and the checks on its limits, a row for each metric of `night_pairs`."""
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
    """Return, for each two models, the first's mean absolute error less the other's on the nights that both have."""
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
    """Return the bias, mean absolute error and Pearson's r of total sleep time, WASO and awakenings."""
    found = {}
    for metric, name in (("tst_min", "tst"), ("waso_min", "waso"), ("awakenings", "awakenings")):
        own = pairs.loc[pairs["metric"] == metric, ["reference", "estimate"]].astype(float).dropna()
        error = own["estimate"] - own["reference"]
        found[f"{name}_bias"], found[f"{name}_error"] = error.mean(), error.abs().mean()
        found[f"{name}_r"] = _correlation(own["reference"].to_numpy(), own["estimate"].to_numpy())
    return found


class _Line(NamedTuple):
    intercept: float
    slope: float
    p: float


def fitted_limits(reference: Floats, estimate: Floats, person: Ints) -> dict[str, Any]:
    """Test for a proportional bias and an unequal spread, and return the lines of the bias and its limits.

    The bias is `bias_intercept + bias_slope * reference`, and the limits lie `width_...` likewise to each side.
    A slope is 0 unless its test finds one.
    """
    error = estimate - reference
    trend = _regression(reference, error, person)
    is_proportional = trend.p < SIGNIFICANT
    bias = trend if is_proportional else _Line(float(error.mean()), 0.0, trend.p)
    spread = _regression(reference, np.abs(error - trend.intercept - trend.slope * reference), person)
    is_unequal = spread.p < SIGNIFICANT
    residuals = error - bias.intercept - bias.slope * reference
    constant = LIMIT_SD * float(residuals.std(ddof=1)) if len(error) > 1 else np.nan
    return {
        "proportional_bias": is_proportional,
        "proportional_bias_p": trend.p,
        "bias_intercept": bias.intercept,
        "bias_slope": bias.slope,
        "unequal_spread": is_unequal,
        "unequal_spread_p": spread.p,
        "width_intercept": _LIMIT_PER_MEAN_DEVIATION * spread.intercept if is_unequal else constant,
        "width_slope": _LIMIT_PER_MEAN_DEVIATION * spread.slope if is_unequal else 0.0,
    }


def lines_at(reference: Floats, fitted: Mapping[str, Any]) -> tuple[Floats, Floats, Floats]:
    """Return the bias, the lower limit and the upper limit of `fitted_limits` at these reference values."""
    bias = fitted["bias_intercept"] + fitted["bias_slope"] * reference
    width = np.maximum(fitted["width_intercept"] + fitted["width_slope"] * reference, 0)
    return bias, bias - width, bias + width


def percentile_limits(differences: Floats) -> dict[str, Any]:
    """Return Shapiro and Wilk's test of normality, and limits of agreement that do not assume it.

    Under 39 nights these are the smallest and the largest difference, which hold less than 95% of new nights.
    """
    from scipy import stats

    nights = len(differences)
    can_be_tested = nights >= 3 and np.ptp(differences) > _SAME
    p = float(stats.shapiro(differences).pvalue) if can_be_tested else np.nan
    lower, upper = np.percentile(differences, [2.5, 97.5], method="weibull")
    return {
        "non_normal": p < SIGNIFICANT,
        "non_normal_p": p,
        "lower_percentile": float(lower),
        "upper_percentile": float(upper),
        "percentiles_hold_pct": min(95.0, 100 * (nights - 1) / (nights + 1)),
    }


def _regression(x: Floats, y: Floats, person: Ints) -> _Line:
    """Fit a line by least squares. Where people have several nights, the slope's test is clustered by person."""
    from scipy import stats

    people = len(np.unique(person))
    if people < FEWEST_PEOPLE or min(np.ptp(x), np.ptp(y)) < _SAME:
        return _Line(float(y.mean()), 0.0, np.nan)
    fit = stats.linregress(x, y)
    p = fit.pvalue if people == len(x) else clustered_slope(x, y, person).p()
    return _Line(float(fit.intercept), float(fit.slope), float(p))
