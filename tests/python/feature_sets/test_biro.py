"""The input of Biró's networks: anglez and ENMO as they are."""

import numpy as np
import pytest

from ggir_sleepclass import SleepclassError
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.feature_sets.biro import BIRO, angle_and_enmo, momentary_inputs
from ggir_sleepclass.sleep.findings import Findings


def computed(anglez, enmo, seconds=5):
    return BIRO.compute(Findings(Epochs("r", 0.0, anglez, enmo, seconds)))


def test_a_step_holds_its_six_angles_and_then_its_six_enmo():
    anglez, enmo = np.arange(12.0), np.arange(12) / 100
    table = computed(anglez, enmo)
    assert list(table) == [f"{signal}{place}" for signal in ("anglez", "enmo") for place in range(6)]
    assert table.iloc[1].tolist() == [6, 7, 8, 9, 10, 11, 0.06, 0.07, 0.08, 0.09, 0.1, 0.11]
    np.testing.assert_array_equal(angle_and_enmo(table), np.column_stack([anglez, enmo]))


def test_a_hole_holds_the_posture_and_enmo_is_never_under_zero():
    table = computed(np.array([5, np.nan, 7, 7, 7, 7]), np.array([0.1, np.nan, -0.2, 0, 0, 0]))
    assert table.iloc[0].tolist() == [5, 5, 7, 7, 7, 7, 0.1, 0, 0, 0, 0, 0]


def test_momentary_inputs_are_the_logs_of_enmo_of_its_mean_over_seven_and_of_the_value_before():
    enmo = np.random.default_rng(0).exponential(0.01, 18)

    def at(place):
        return enmo[min(max(place, 0), 17)]

    expected = [[at(i), sum(at(j) for j in range(i - 3, i + 4)) / 7, at(i - 1)] for i in range(18)]
    np.testing.assert_allclose(np.exp(momentary_inputs(computed(np.zeros(18), enmo))) - 0.001, expected)


@pytest.mark.parametrize(("enmo", "seconds"), [(None, 5), (np.full(6, np.nan), 5), (np.zeros(6), 30)])
def test_epochs_without_5_s_enmo_are_refused(enmo, seconds):
    with pytest.raises(SleepclassError, match="lacks anglez and ENMO in 5 s epochs"):
        computed(np.zeros(6), enmo, seconds)
