"""The night, nap, day and summary tables, from states that are given. Times are hours from Monday 00:00."""

import numpy as np
import pytest

from constructed import MIN, STEP, Days, note, time_at


@pytest.fixture(scope="module")
def four_nights():
    """From Monday noon to Friday 13:00. The third night is half unworn, and so invalid."""
    days = Days(12, 109, source="p.csv", quality={"damaged_blocks": 3}, imputed=np.arange(97 * 120) < 7)
    return days.tables(
        [(23, 31), (47, 54), (71, 79), (95, 102.5)],
        sleep=[
            *[(23.5, 26), (26 + 10 * MIN, 30.5), (47, 54), (71, 79), (95, 102.5 - STEP)],
            *[(38, 38.5), (42, 42 + 20 * MIN), (62, 62.25 - STEP), (86, 86.25)],  # the third is too short for a nap
        ],
        nonwear=[(26 + 5 * MIN, 26 + 10 * MIN), (73, 77)],
        notes=[note("One."), note("Two.")],
    )


def test_a_nights_row(four_nights):
    assert four_nights.nights.drop(columns="version").iloc[0].to_dict() == {
        "id": "p",
        "night": 1,
        "calendar_date": "2024-06-03",
        "window_start": time_at(23),
        "window_end": time_at(31),
        "onset": time_at(23.5),
        "wakeup": time_at(30.5),
        "guider": "sleepclass",
        "spt_min": 480,
        "tst_min": 410,
        "waso_min": 5,
        "se_pct": 85.42,
        "lps_min": 30,
        "awakenings": 1,
        "nonwear_pct": 1.04,
        "valid": True,
        "reason": "",
        "reason_code": "",
        "check": "",
        "check_codes": "",
        "corrected": False,
        "midpoint": time_at(27),
        "sleep_period_min": 420,
        "weekend": False,
        "longest_waking_min": 0,
    }


def test_each_nap_has_a_row(four_nights):
    assert four_nights.naps[["start", "end", "duration_min"]].to_numpy().tolist() == [
        [time_at(38), time_at(38.5), 30],
        [time_at(42), time_at(42 + 20 * MIN), 20],
        [time_at(86), time_at(86.25), 15],
    ]


def test_a_day_runs_from_midnight_to_midnight(four_nights):
    assert four_nights.days.drop(columns=["id", "version"]).fillna(-1).to_numpy().tolist() == [
        # date, recorded, sleep, wake, nonwear, naps and their minutes
        ["2024-06-03", 720, 30, 690, 0, 0, 0],
        ["2024-06-04", 1440, 380 + 50 + 60, 945, 5, 2, 50],
        ["2024-06-05", 1440, 360 + 14.5 + 60, 1005.5, 0, 0, 0],
        ["2024-06-06", 1440, -1, -1, 240, 1, 15],  # half of its night was unworn
        ["2024-06-07", 780, 389.5, 390.5, 0, -1, -1],  # it ends at 13:00
    ]


def test_the_summary_averages_the_valid_nights_and_totals_the_whole_recording(four_nights):
    expected = {
        "start": time_at(12),
        "end": time_at(109),
        "recorded_days": 4.042,
        "nights": 4,
        "valid_nights": 3,
        "mean_spt_min": 450,
        "mean_tst_min": 426.5,  # 410, 420 and 449.5
        "mean_waso_min": 1.67,
        "mean_se_pct": 95.1,  # 85.42, 100 and 99.89
        "mean_lps_min": 10,
        "mean_awakenings": 0.33,
        "sleep_min": 1599,
        "nonwear_min": 245,
        "nonwear_pct": 4.21,
        "imputed_min": 3.5,
        "nap_count": 3,
        "nap_min": 65,
        "nap_min_per_week": 113.8,  # each time of day was seen four times
        "damaged_blocks": 3,
        "notes": "One. Two.",
        "source": "p.csv",
    }
    assert four_nights.summary.iloc[0][list(expected)].to_dict() == expected


def test_imputed_epochs_are_marked(four_nights):
    assert np.flatnonzero(four_nights.epochs["imputed"]).tolist() == [0, 1, 2, 3, 4, 5, 6]


def test_a_recording_without_gaps_has_nothing_imputed():
    tables = Days().tables([(23, 31)])
    assert tables.summary["imputed_min"][0] == 0 and not tables.epochs["imputed"].any()


@pytest.mark.parametrize(("nonwear", "weekly"), [([], 7 * 40), ([(56, 68)], 7 * 60)])
def test_weekly_nap_time_counts_the_days_on_which_the_nap_could_be_seen(nonwear, weekly):
    tables = Days(12, 84).tables([], sleep=[(14, 15), (38, 39)], nonwear=nonwear)
    assert tables.summary["nap_min_per_week"][0] == weekly


@pytest.mark.parametrize(("unworn", "is_known"), [(4, True), (4 + STEP, False)])
def test_weekly_nap_time_needs_all_but_4_h_of_the_day(unworn, is_known):
    summary = Days().tables([(23, 31)], nonwear=[(13, 13 + unworn)]).summary
    assert summary["nap_min_per_week"].notna()[0] == is_known


@pytest.mark.parametrize(("unworn", "is_known"), [(6, True), (6 + STEP, False)])
def test_a_day_without_naps_needs_10_h_of_daytime(unworn, is_known):
    days = Days(12, 60).tables([(23, 31), (47, 55)], nonwear=[(35, 35 + unworn)]).days
    assert days["nap_min"].notna()[1] == is_known and days["sleep_min"][1] == 480


def test_an_unworn_day_has_no_sleep_and_no_naps_to_average():
    day = Days(12, 84).tables([(71, 79)], nonwear=[(22, 60)]).days.iloc[1]
    assert day[["sleep_min", "wake_min", "nap_count", "nap_min"]].isna().all() and day["nonwear_min"] == 1440


def test_wear_at_night_alone_gives_nights_but_neither_naps_nor_regularity():
    nights = [(23 + 24 * day, 31 + 24 * day) for day in range(8)]
    unworn = [(start - 15.5, start - 0.5) for start, _ in nights]
    summary = Days(12, 199.5).tables(nights, nonwear=unworn).summary.iloc[0]
    assert summary["valid_nights"] == 8 and summary[["nap_count", "nap_min", "nap_min_per_week", "sri"]].isna().all()


def test_a_nap_across_midnight_counts_on_the_day_on_which_it_begins():
    days = Days().tables([], sleep=[(23.75, 24.5)]).days
    assert days[["sleep_min", "nap_count", "nap_min"]].fillna(-1).to_numpy().tolist() == [[15, 1, 45], [30, -1, -1]]


def test_a_window_is_shown_only_as_far_as_it_was_recorded():
    night = Days(24, 30).tables([(23, 31)], guider="diary").nights.iloc[0]
    assert night[["window_start", "window_end", "spt_min"]].tolist() == [time_at(24), time_at(30), 360]


@pytest.mark.parametrize(
    ("start", "nonwear", "pct", "reason"),
    [
        (12, [(20, 24), (30, 34)], 25, "no long rest was found"),
        (12, [(23, 25.4)], 30, "no long rest was found"),
        (12, [(23, 25.4 + STEP)], 30.1, "no rest was found, and nonwear takes up 30% of 23:00 to 07:00"),
        (
            25,
            [(25, 27)],
            33.33,
            "no rest was found, and nonwear takes up 33% of 23:00 to 07:00",
        ),  # of the 6 h that were recorded
    ],
)
def test_a_night_without_a_window_is_invalid_and_judged_from_23_to_7(start, nonwear, pct, reason):
    (night,) = Days(start, 36).tables([], nonwear=nonwear).nights.itertuples()
    assert (night.nonwear_pct, night.reason, night.guider, night.valid) == (pct, reason, "none", False)
    assert np.isnan(night.tst_min)


def test_nights_are_numbered_by_date_with_or_without_a_window():
    nights = Days(12, 84).tables([(47, 55)]).nights
    assert nights[["night", "calendar_date", "valid"]].to_numpy().tolist() == [
        [1, "2024-06-03", False],
        [2, "2024-06-04", True],
        [3, "2024-06-05", False],
    ]


@pytest.mark.parametrize(
    ("first", "second", "skipped"), [(36 + STEP, 66 - STEP, True), (36, 66 - STEP, False), (36 + STEP, 66, False)]
)
def test_a_date_is_not_missing_if_two_windows_are_centred_within_15_h_of_its_3_am(first, second, skipped):
    # The middles belong to Monday and to Wednesday. Tuesday's 03:00 is hour 51.
    nights = Days(12, 84).tables([(first - 3, first + 3), (second - 3, second + 3)]).nights
    assert ("2024-06-04" not in nights["calendar_date"].tolist()) == skipped
