"""Bland-Altman agreement of the night metrics, with intervals that resample people."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN, Floats, Ints
from ggir_sleepclass.sleep.metrics import NIGHT_METRICS, night_metrics
from ggir_sleepclass.validation.scores import Outcome

RESAMPLES = 10_000
STATISTICS = ("bias", "lower_limit", "upper_limit", "pearson_r")
FEWEST_PEOPLE = 3


def night_pairs(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """A row for each night and metric. SPT is the model's own window; the rest are taken over the scored time."""
    rows = []
    for outcome in outcomes:
        night, decision = outcome.night, outcome.decision
        scored = np.flatnonzero(night.scored)
        start, stop = scored[0], scored[-1] + 1
        if stop - start > 24 * STEPS_PER_HOUR:
            continue  # labels over several days are not one night
        asleep, awake = decision.sleep & night.scored, decision.wake & night.scored
        reference = night_metrics(night.sleep[start:stop], night.labels[start:stop] == Label.W)
        estimate = night_metrics(asleep[start:stop], awake[start:stop])
        windows = outcome.windows
        overlap = {(w.stop - w.start) / STEPS_PER_MIN: min(w.stop, stop) - max(w.start, start) for w in windows}
        best = max(overlap, key=overlap.__getitem__, default=np.nan)
        estimate["spt_min"] = best if overlap.get(best, 0) > 0 else np.nan
        rows += [(night.id, night.person, name, reference[name], estimate[name]) for name in NIGHT_METRICS]
    return pd.DataFrame(rows, columns=["id", "person", "metric", "reference", "estimate"])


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
    rows = [
        {
            "metric": metric,
            "nights": len(own),
            **bland_altman(own["reference"].to_numpy(), own["estimate"].to_numpy(), own["person"].factorize()[0], seed),
        }
        for metric, own in pairs.dropna().groupby("metric", sort=False)
    ]
    return pd.DataFrame(rows)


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
