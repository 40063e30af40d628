"""Bias and limits of agreement that may depend on the size of the measure, as in Menghini et al. (2021)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ggir_sleepclass.core.recording import Floats, Ints

SIGNIFICANT = 0.05
_LIMIT_PER_MEAN_DEVIATION = 1.96 * np.sqrt(np.pi / 2)  # 2.46, as the mean absolute deviation is 0.8 SD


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
    constant = 1.96 * float(residuals.std(ddof=1)) if len(error) > 1 else np.nan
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


def _regression(x: Floats, y: Floats, person: Ints) -> _Line:
    """Least squares. Where people have several nights, the slope's standard error is clustered by person."""
    from scipy import stats

    people = len(np.unique(person))
    if people < 3 or np.ptp(x) == 0 or np.ptp(y) < 1e-9:
        return _Line(float(y.mean()), 0.0, np.nan)
    fit = stats.linregress(x, y)
    if people == len(x) or fit.stderr == 0:
        return _Line(float(fit.intercept), float(fit.slope), float(fit.pvalue))
    centred = x - x.mean()
    pulls = np.bincount(person, centred * (y - fit.intercept - fit.slope * x)) / (centred @ centred)
    error = np.sqrt(pulls @ pulls * people / (people - 1) * (len(x) - 1) / (len(x) - 2))
    return _Line(
        float(fit.intercept), float(fit.slope), float(2 * stats.t.sf(abs(fit.slope) / max(error, 1e-12), people - 1))
    )
