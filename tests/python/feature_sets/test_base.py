"""What a feature set asks of a recording."""

import numpy as np
import pytest

from ggir_sleepclass import SleepclassError, features
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.feature_sets import feature_set
from ggir_sleepclass.sleep.findings import Findings


def computed(name, **known):
    return feature_set(name).compute(Findings(Epochs("r", 0.0, np.zeros(12), **known)))


@pytest.mark.parametrize("measures", [{}, {"spread": np.zeros((2, 5))}, {"spread": np.zeros((2, 7))}])
def test_a_set_with_a_meter_refuses_epochs_without_just_its_measures(measures):
    with pytest.raises(SleepclassError, match="'spread' needs raw samples"):
        computed("spread", measures=measures)


def test_only_a_set_that_reads_the_clock_refuses_epochs_without_one():
    assert len(computed("angle", has_clock=False)) == 2
    with pytest.raises(SleepclassError, match="'lykke' needs the time of day"):
        computed("lykke", has_clock=False, measures={"lykke": np.zeros((2, 18))})


def test_each_set_asks_ggir_for_the_rate_that_it_reads():
    rates = {"night": 10, "context": 10, "chao": 30, "lykke": 30, "sundararajan": 30, "counts": 30}
    assert {name: feature_set(name).hook_rate for name in rates} == rates


def test_an_unknown_set_is_refused_with_the_names_of_the_public_ones():
    with pytest.raises(SleepclassError, match=r"Use one of night, context, sundararajan, chao, lykke\.$"):
        features("recording.csv", "nights")
