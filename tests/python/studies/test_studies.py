"""Study files, their labels, and splits by person."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ggir_sleepclass import SleepclassWarning, evaluate
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.series import runs
from ggir_sleepclass.studies import splits
from ggir_sleepclass.studies.lag import clock_offset_min
from ggir_sleepclass.studies.night import Night, people_of
from ggir_sleepclass.studies.relabel import with_median_filter
from weights import datasets


def test_the_median_filter_on_labels():
    labels = np.repeat([Label.N2, Label.W, Label.N2, Label.W, Label.R], [30, 5, 30, 6, 30])
    night = Night("n", "p", None, labels)
    assert runs(~with_median_filter(night, 5).sleep).tolist() == [[65, 71]]
    assert with_median_filter(night, 10).sleep.all()


@given(st.lists(st.tuples(st.integers(0, 9), st.sampled_from("ab")), min_size=2, max_size=25), st.integers(0, 99))
def test_nobody_is_on_both_sides_of_a_split(rows, seed):
    nights = [Night(str(i), str(p), None, None, dataset=d) for i, (p, d) in enumerate([*rows, (10, "a"), (11, "b")])]
    exhaustive = [splits.folds(nights, 5, seed), splits.leave_one_out(nights), splits.across_datasets(nights)]
    for parts in [*exhaustive, splits.monte_carlo(nights, 0.3, 3, seed)]:
        for training, test in parts:
            assert test and not set(people_of(training)) & set(people_of(test))
    for parts in exhaustive:
        assert sorted(night.id for _, test in parts for night in test) == sorted(night.id for night in nights)


def test_an_offset_label_clock_is_estimated(data, tmp_path):
    night = next(night for night in datasets.ichi14() if night.id == "045")
    assert clock_offset_min(night) is None
    assert clock_offset_min(replace(night, labels=replace(night, lag=-20).training_labels)) == pytest.approx(
        10, abs=0.5
    )
    night.epochs.to_frame().to_csv(tmp_path / "signal.csv", index=False)
    labels = pd.DataFrame({"time": night.epochs.step_times + 600, "stage": np.where(night.sleep, "Sleep", "W")})
    labels[night.scored].to_csv(tmp_path / "labels.csv", index=False)
    (tmp_path / "study.csv").write_text("id,person,signal,labels\nx,someone,signal.csv,labels.csv\n")
    with pytest.warns(SleepclassWarning, match=r"row 2 \(x\).* (9\.5|10|10\.5) min earlier"):
        evaluate(tmp_path / "study.csv", "vanhees2015")
