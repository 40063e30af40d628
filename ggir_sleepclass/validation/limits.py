"""The checks of Menghini et al. (2021) on the usual limits of agreement, and the limits to give where one fails."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ggir_sleepclass.core.recording import Floats, Ints
from ggir_sleepclass.validation.intervals import FEWEST_PEOPLE, LIMIT_SD, clustered_slope

SIGNIFICANT = 0.05
_SAME = 1e-9  # values that differ by less are equal but for rounding
_LIMIT_PER_MEAN_DEVIATION = LIMIT_SD * np.sqrt(np.pi / 2)  # 2.46, as the mean absolute deviation is 0.8 SD


class _Line(NamedTuple):
    intercept: float
    slope: float
    p: float


def fitted_limits(reference: Floats, estimate: Floats, person: Ints) -> dict[str, Any]:
    """The bias is `bias_intercept + bias_slope * reference`, and the limits lie `width_...` likewise to each side.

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
    """The bias, and the lower and the upper limit."""
    bias = fitted["bias_intercept"] + fitted["bias_slope"] * reference
    width = np.maximum(fitted["width_intercept"] + fitted["width_slope"] * reference, 0)
    return bias, bias - width, bias + width


def percentile_limits(differences: Floats) -> dict[str, Any]:
    """Shapiro and Wilk's test of normality, and limits that need none.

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
    """Least squares. Where people have several nights, the slope's standard error is clustered by person."""
    from scipy import stats

    people = len(np.unique(person))
    if people < FEWEST_PEOPLE or min(np.ptp(x), np.ptp(y)) < _SAME:
        return _Line(float(y.mean()), 0.0, np.nan)
    fit = stats.linregress(x, y)
    p = fit.pvalue if people == len(x) else clustered_slope(x, y, person).p()
    return _Line(float(fit.intercept), float(fit.slope), float(p))
