"""All that the van Hees rule looks at."""

import numpy as np

from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.feature_sets.angle import ANGLE
from ggir_sleepclass.sleep.findings import Findings


def test_a_step_has_its_largest_change_also_that_from_the_step_before():
    angles = np.array([[10, 11, 8, 8, 9, 9], [2, 2, 4, 4, 4, 4], [4, 4, 4, 4, 4, 4.0]]).ravel()
    assert ANGLE.compute(Findings(Epochs("r", 0.0, angles))).to_dict("list") == {"change": [3, 7, 0]}
