"""95% intervals and tests that hold in small studies. The unit of evidence is the person, and not the night.

Resampling a handful of people gives intervals that are far too narrow, so all of these rest on Student's t.
"""

from typing import NamedTuple

import numpy as np

from ggir_sleepclass.core.recording import Floats, Ints

FEWEST_PEOPLE = 3  # with fewer, no interval is given
TRUSTED_PEOPLE = 8
LIMIT_SD = 1.96  # the limits of agreement lie this many SDs from the bias
_UPPER = 0.975

Interval = tuple[float, float]


class Estimate(NamedTuple):
    """A value with its standard error, and that error's degrees of freedom."""

    value: float
    error: float = np.nan
    freedom: float = np.nan

    @property
    def margin(self) -> float:
        """Return half the width of the 95% interval."""
        from scipy import stats

        return float(stats.t.ppf(_UPPER, self.freedom) * self.error)

    def interval(self) -> Interval:
        """Return the symmetric 95% interval."""
        return self.value - self.margin, self.value + self.margin

    def positive_interval(self) -> Interval:
        """Return the 95% interval on a log scale, for a value that cannot be negative."""
        if not self.value > 0:
            return self.interval()
        factor = float(np.exp(self.margin / self.value))
        return self.value / factor, self.value * factor

    def bounded_interval(self, lowest: float) -> Interval:
        """Return the 95% interval on a logit scale, for a value from `lowest` to 1."""
        from scipy.special import expit, logit

        span = 1 - lowest
        share = (self.value - lowest) / span
        if not 0 < share < 1:
            return self.interval()
        margin = self.margin / span / (share * (1 - share))
        low, high = lowest + span * expit(logit(share) + np.array([-margin, margin]))
        return float(low), float(high)

    def p(self) -> float:
        """Return the two-sided p-value against a true value of 0."""
        from scipy import stats

        return float(2 * stats.t.sf(abs(self.value), self.freedom, scale=max(self.error, 1e-12)))


def jackknifed(value: float, without_each_person: Floats) -> Estimate:
    """Return the value with its jackknife standard error, given what it becomes without each person."""
    people = len(without_each_person)
    if people < FEWEST_PEOPLE:
        return Estimate(value)
    return Estimate(value, float(np.sqrt((people - 1) * np.var(without_each_person))), people - 1)


def correlation_interval(r: Estimate, pairs: int) -> Interval:
    """Return the 95% interval of Pearson's r, widened to Fisher's where it is narrower."""
    # A jackknife of few people is itself uncertain.
    low, high = r.bounded_interval(lowest=-1)
    if pairs <= 3 or not abs(r.value) < 1:
        return low, high
    lowest, highest = np.tanh(np.arctanh(r.value) + np.array([-1, 1]) * LIMIT_SD / np.sqrt(pairs - 3))
    return float(np.minimum(low, lowest)), float(np.maximum(high, highest))


def clustered_mean(values: Floats, person: Ints) -> Estimate:
    """Return the mean, with a standard error that is clustered by person."""
    return _clustered(float(values.mean()), np.ones((len(values), 1)), values, person)


def clustered_slope(x: Floats, y: Floats, person: Ints) -> Estimate:
    """Return the least-squares slope of y on x, with a standard error that is clustered by person."""
    centred = x - x.mean()
    return _clustered(float(centred @ y / (centred @ centred)), np.column_stack([np.ones(len(x)), centred]), y, person)


def _clustered(coefficient: float, design: Floats, values: Floats, person: Ints) -> Estimate:
    """Return the last coefficient of a least-squares fit, with the standard error of Bell and McCaffrey (2002).

    A fit lies nearer to each person than the truth does, so their residuals are scaled up by their leverage.
    The degrees of freedom are Satterthwaite's, for people who differ as much as one person's nights do.
    """
    basis = np.linalg.qr(design)[0]
    weights = np.linalg.pinv(design)[-1]
    residuals = values - basis @ (basis.T @ values)
    people = np.unique(person)[:, None] == person
    if len(people) < FEWEST_PEOPLE:
        return Estimate(coefficient)
    scaled = np.zeros((len(people), len(values)))
    for row, own in zip(scaled, people, strict=True):
        left, directions = np.linalg.eigh(np.eye(own.sum()) - basis[own] @ basis[own].T)
        row[own] = directions @ (directions.T @ weights[own] / np.sqrt(np.maximum(left, 1e-9)))
    unexplained = scaled - scaled @ basis @ basis.T
    by_person = unexplained @ people.T
    shares = unexplained @ unexplained.T + by_person @ by_person.T
    freedom = np.trace(shares) ** 2 / np.sum(shares**2)
    return Estimate(coefficient, float(np.linalg.norm(scaled @ residuals)), float(freedom))


def limit_intervals(differences: Floats, person: Ints) -> tuple[Interval, Interval]:
    """Return the 95% intervals of the lower and the upper limit of agreement, by the MOVER method of Zou (2013).

    A limit is the bias and a multiple of the SD. Their own intervals are combined, one side at a time.
    """
    bias = clustered_mean(differences, person)
    if np.isnan(bias.error):
        return (np.nan, np.nan), (np.nan, np.nan)
    narrowest, reach, widest = LIMIT_SD * np.sqrt(_variance_with_interval(differences, person))
    margin = LIMIT_SD * bias.error
    inner, outer = reach - np.hypot(margin, reach - narrowest), reach + np.hypot(margin, widest - reach)
    return (bias.value - outer, bias.value - inner), (bias.value + inner, bias.value + outer)


def _variance_with_interval(values: Floats, person: Ints) -> Floats:
    """Return the variance of single nights as (low, estimate, high).

    It is the variance of the people's means, plus what those means hide of their nights.
    """
    from scipy import stats

    nights = np.bincount(person)
    means = np.bincount(person, values) / nights
    repeats = len(values) - len(means)
    hidden = np.sum((values - means[person]) ** 2) / max(repeats, 1) * (1 - np.mean(1 / nights))
    parts = np.array([means.var(ddof=1), hidden])
    # A few second nights say little of how much nights vary, but the spread of the means limits that too.
    freedom = np.array([len(means) - 1, max(repeats, len(means) - 1)])
    below, above = (
        np.linalg.norm(parts * (1 - freedom / stats.chi2.ppf(tail, freedom))) for tail in (_UPPER, 1 - _UPPER)
    )
    return parts.sum() + np.array([-below, 0, above])
