"""The notes on a recording appear just where they apply. The recordings are simulated."""

import pandas as pd
import pytest

from ggir_sleepclass import classify
from wearers import epoch_table, raw_table

pytestmark = pytest.mark.filterwarnings("ignore::ggir_sleepclass.SleepclassWarning")
ONE_NIGHT = "w11 s8 w5"  # from noon on 3 June to noon on 4 June


def notes(*given, **options):
    return classify(*given, tz="Europe/London", **options).summary["notes"].tolist()


@pytest.mark.parametrize(("hours", "is_short"), [(3.95, True), (4, False)])
def test_a_recording_under_four_hours_is_called_short(hours, is_short):
    assert ("shorter than a night" in notes(epoch_table(f"w{hours}"))[0]) == is_short


@pytest.mark.parametrize(
    ("seconds", "words"), [(1, ""), (2, "Epochs of 2 s do not"), (5, ""), (10, "The epochs are 10")]
)
def test_epochs_that_hide_movement_are_named(seconds, words):
    table = epoch_table("w5").resample(f"{seconds}s", on="timestamp").mean().ffill().reset_index()
    (found,) = notes(table)
    assert found.startswith(words) and bool(found) == bool(words)


@pytest.mark.parametrize(("plan", "is_idle"), [("w1 s4 w1", True), ("w6", False)])
def test_a_gap_is_called_idle_only_if_the_device_lay_still(plan, is_idle):
    samples = raw_table(plan)
    gap = slice(72000, 72000 + 3000)
    if is_idle:
        samples.loc[gap.start - 600 : gap.stop + 600, ["x", "y", "z"]] = (0, 0.6, 0.8)
    assert ("idle sleep mode" in notes(samples.drop(samples.index[gap]))[0]) == is_idle


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"start": "2024-05-20"}, ""),
        ({"start": "2024-05-19"}, "start is over 14 days"),
        ({"end": "2024-06-18 12:00"}, ""),
        ({"end": "2024-06-19 12:00"}, "end is over 14 days"),
        ({"free_days": "Sat 2024-06-03 2024-06-04"}, ""),
        ({"free_days": "2024-06-02 2024-06-04"}, "outside the recording: 2024-06-02."),
        ({"free_days": "2024-06-03 2024-06-05"}, "outside the recording: 2024-06-05."),
    ],
)
def test_a_manifests_dates_far_from_the_data_are_named(tmp_path, cells, words):
    epoch_table(ONE_NIGHT).to_parquet(file := tmp_path / "a.parquet")
    (found,) = notes(manifest=pd.DataFrame([{"id": "a", "file": str(file), **cells}]))
    assert words in found and bool(found) == bool(words)


def test_a_diary_that_sets_none_of_a_persons_nights_is_named_with_the_cause():
    study = pd.concat(epoch_table(ONE_NIGHT, seed=seed).assign(series_id=name) for seed, name in enumerate("abc"))
    diary = pd.DataFrame({"id": ["a", "b"], "date": ["2024-06-03", "2024-06-20"], "bed": "23:00", "wake": "07:00"})
    used, of_other_dates, absent = notes(study, diary=diary)
    assert used == "" and "No diary entry fits" in of_other_dates and "does not have this id" in absent
