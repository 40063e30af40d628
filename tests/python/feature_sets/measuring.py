"""What the tests of the feature sets share."""

from datetime import timezone
from unittest.mock import patch

import numpy as np
import pandas as pd

from ggir_sleepclass.core.recording import Raw, Samples
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.signal import grid
from ggir_sleepclass.signal.epochs import to_epochs
from ggir_sleepclass.simulate import START
from ggir_sleepclass.sleep.findings import Findings


def features_of(name, xyz, rate=30, span_s=90):
    """Of samples with a column for each axis. The spans are short, so that a meter must remember the one before."""
    chosen = feature_set(name)
    raw = Raw("r", "r", rate, timezone.utc, lambda: iter([Samples(np.arange(len(xyz)) / rate, xyz)]))
    with patch.object(grid, "SPAN_S", span_s):
        return chosen.compute(Findings(to_epochs(raw, {name: chosen.meter}, meters_only=True)))


def fidgeting(steps, rate=30):
    """Each second has a posture of its own, and noise of between 1 mg and 0.5 g."""
    rng = np.random.default_rng(0)
    postures = rng.normal([0.3, -0.4, 0.6], 0.4, (30 * steps, 3))
    postures /= np.linalg.norm(postures, axis=1, keepdims=True)
    noise = np.exp(rng.uniform(np.log(0.001), np.log(0.5), (30 * steps, 1)))
    return rng.normal(np.repeat(postures, rate, axis=0), np.repeat(noise, rate, axis=0))


def waving(hertz, amplitude):
    """Five minutes from 03:00, with x at 30 degrees and a sine wave on z."""
    seconds = np.arange(9000) / 30
    z = np.cos(np.pi / 6) + amplitude * np.sin(2 * np.pi * hertz * seconds + 0.1)
    return pd.DataFrame({"time": START + 15 * 3600 + seconds, "x": 0.5, "y": 0.0, "z": z})


def angles_with(changes):
    """Angles that change by so much from one epoch to the next, always back towards the horizontal."""
    angles = [0.0]
    for change in np.ravel(changes):
        angles.append(angles[-1] + (change if angles[-1] < 0 else -change))
    return np.array(angles[1:])


def steps_after(flags, at_most=np.inf):
    """0 at a flagged step, and one more at each step after it. The first step counts as if one came just before."""
    counts = [0]
    for flag in flags:
        counts.append(0 if flag else min(counts[-1] + 1, at_most))
    return np.array(counts[1:])


def assert_same_columns(found, expected, rtol=1e-7, atol=1e-9):
    """Stored models read the columns by their place, so the order counts too."""
    assert list(found) == list(expected)
    for name in expected:
        assert len(found[name]) == len(expected[name])
        np.testing.assert_allclose(found[name], expected[name], rtol=rtol, atol=atol, err_msg=name)
