"""Light and marker presses reach the 30 s epoch in which they were read."""

import numpy as np

from ggir_sleepclass import classify
from wearers import raw_table


def test_each_epoch_has_its_mean_light_and_its_presses():
    samples = raw_table("w0.1")
    epoch, place = np.divmod(np.arange(len(samples)), 300)
    samples["light"] = np.where(epoch == 4, np.nan, 10 * epoch + place % 2)
    samples.loc[(epoch == 7) & (place > 0), "light"] = np.nan
    samples["marker"] = samples.index.isin([0, 899, 900, len(samples) - 1]).astype(int)
    epochs = classify(samples).epochs
    expected = 10 * np.arange(12) + 0.5
    expected[[4, 7]] = np.nan, 70
    np.testing.assert_allclose(epochs["light"], expected)
    assert np.flatnonzero(epochs["marker"]).tolist() == [0, 2, 3, 11]
