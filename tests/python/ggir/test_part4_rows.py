"""What part 4's rows say, given the sleep, GGIR's guider and the settings. `merging.py` explains the times."""

import pytest
from merging import MINUTE, NIGHT, STEP, periods, report, says

from ggir_sleepclass import SleepclassError

CUT_OFF = "the recording covers only part of the night"
NO_ROOM = "GGIR reports one sleep a night, and another sleep is reported for this night"
OUR_GUIDER = {"guider": "sleepclass"}
RELYING = {"cleaning": [{"relyonguider_part4": 1}]}


def cutting(at_start, at_end):
    return {"sleepwindowType": "TimeInBed", "sib_must_fully_overlap_with_TimeInBed": [at_start, at_end]}


# The arithmetic of one row


def test_an_ordinary_night_worked_by_hand():
    sleep = [(14, 15), (17, 17 + 10 * MINUTE), (22.75, 26), (26.5, 30), (30 + MINUTE, 31.5)]
    tables = report(sleep, [(22.5, 31.75)], nonwear=[(19, 19.5)], invalid=[(18, 21)])
    row = tables["part4"][0]
    says(row, night=1, calendar_date="6/5/2024", weekday="Monday", guider="HDCZA", guider_corrected=0)
    says(row, cleaningcode=1, sleeplog_used=0, acc_available=1, daysleeper=0, sleepparam="sleep", sleepclass_model="m")
    assert "sleeplatency" not in row
    says(row, sleeponset=22.75, wakeup=31.5, SptDuration=8.75, sleeponset_ts="22:45:00", wakeup_ts="07:30:00")
    says(row, guider_onset=23, guider_wakeup=31, guider_SptDuration=8)
    says(row, guider_onset_ts="23:00:00", guider_wakeup_ts="07:00:00")
    says(row, error_onset=-0.25, error_wake=0.5, error_dur=0.75, fraction_night_invalid=3 / 24)
    says(row, SleepDurationInSpt=494 / 60, WASO=31 / 60, number_sib_sleepperiod=3, number_of_awakenings=2)
    says(row, duration_sib_wakinghours=70 / 60, number_sib_wakinghours=2, duration_sib_wakinghours_atleast15min=1)
    says(row, sleepclass_nap_count=1, sleepclass_nap_min=60, sleepclass_nonwear_min=30)
    says(row, sleepclass_tst_min=494, sleepclass_waso_min=30)  # one minute is too short for an awakening of ours
    says(row, sleepclass_onset="2024-05-06T22:45:00+00:00", sleepclass_wakeup="2024-05-07T07:30:00+00:00")
    says(row, sleepclass_midpoint="2024-05-07T03:07:30+00:00", sleepclass_sleep_period_min=525)
    says(row, sleepclass_weekend=False, sleepclass_check="", sleepclass_corrected=False)
    (nap,) = tables["naps"]
    says(nap, night=1, calendar_date="2024-05-06", duration_min=60)
    says(nap, start="2024-05-06T14:00:00+00:00", end="2024-05-06T15:00:00+00:00")
    assert list(nap) == ["night", "calendar_date", "start", "end", "duration_min"]
    assert [place for place, flags in enumerate(tables["epochs"]) if flags["nap"]] == list(range(240, 360))
    assert [place for place, flags in enumerate(tables["epochs"]) if flags["in_window"]] == list(range(1260, 2370))


@pytest.mark.parametrize(("metric", "efficiency"), [(1, 7 / 8), (2, 7 / 7.5)])
def test_latency_and_efficiency_of_the_time_in_bed(metric, efficiency):
    parameters = cutting(True, True) | {"sleepefficiency.metric": metric}
    row = report([(23.5, 30.5)], diary={1: NIGHT}, parameters=parameters)["part4"][0]
    says(row, sleeplatency=0.5, sleepefficiency=efficiency, number_sib_sleepperiod=1, number_of_awakenings=0, WASO=0)
    says(row, guider_inbedStart=23, guider_inbedEnd_ts="07:00:00", guider_inbedDuration=8)


def test_without_a_marker_there_is_no_latency():
    says(report(parameters={"consider_marker_button": True})["part4"][0], sleeplatency=None, sleepefficiency=None)


@pytest.mark.parametrize(("wakeup", "daysleeper"), [(36, 0), (36 + STEP, 1)])
def test_a_day_sleeper_wakes_after_noon(wakeup, daysleeper):
    row = report([(28, wakeup)], [(28, wakeup)], guider={1: (28, 36)})["part4"][0]
    says(row, wakeup=wakeup, daysleeper=daysleeper)


@pytest.mark.parametrize(
    ("recorded", "invalid", "fraction"),
    [
        ((18, 60), [], (6 - STEP) / 24),  # GGIR begins one epoch after noon
        ((12, 33), [(12, 15)], 6 / 24),
        ((6, 60), [(6, 12 + STEP), (36 - STEP, 60)], 2 / 2880),
    ],
)
def test_the_invalid_share_of_noon_to_noon_includes_what_was_not_recorded(recorded, invalid, fraction):
    says(report(recorded=recorded, invalid=invalid)["part4"][0], fraction_night_invalid=fraction)


@pytest.mark.parametrize(("invalid", "fraction"), [([], 0), ([(12, 60)], 1)])
def test_the_invalid_share_of_a_day_of_25_hours_stays_within_0_and_1(invalid, fraction):
    row = report(day="2024-10-26", tz="Europe/London", invalid=invalid)["part4"][0]
    says(row, fraction_night_invalid=fraction)


# The sleep period


@pytest.mark.parametrize(
    ("settings", "onset", "wakeup"),
    [
        ({}, 22.75, 31.25),
        ({"parameters": cutting(True, False)}, 23, 31.25),
        ({"parameters": cutting(False, True)}, 22.75, 31),
        ({"parameters": {"relyonguider": True}}, 23, 31),
        ({"from_ggir": RELYING}, 23, 31),
    ],
)
def test_sleep_across_the_guiders_edge_is_whole_unless_the_settings_cut_it(settings, onset, wakeup):
    assert periods(report([(22.75, 31.25)], **settings)) == [(1, onset, wakeup)]


@pytest.mark.parametrize(
    ("settings", "onset", "wakeup"), [({"parameters": cutting(True, True)}, 24, 30), ({"from_ggir": RELYING}, 23, 31)]
)
def test_only_a_row_that_relies_on_its_guider_reaches_past_the_sleep(settings, onset, wakeup):
    assert periods(report([(24, 30)], **settings)) == [(1, onset, wakeup)]


@pytest.mark.parametrize(("overlap", "onset", "wakeup"), [(0, 24, 30), (STEP, 22.75, 31.25)])
def test_a_bout_belongs_to_the_night_if_it_shares_a_step_with_the_guiders_window(overlap, onset, wakeup):
    assert periods(report([(22.75, 23 + overlap), (24, 30), (31 - overlap, 31.25)])) == [(1, onset, wakeup)]


def test_a_diary_window_without_sleep_has_no_sleep_period():
    row = report([], [], diary={1: NIGHT})["part4"][0]
    says(row, guider_onset=23, sleeponset=None, SleepDurationInSpt=None, cleaningcode=3, acc_available=0)
    assert row["sleepclass_check"].startswith("no sleep was found in the rest window")


# Whose window


def test_our_window_is_used_on_request_and_cuts_the_sleep_at_its_edges():
    row = report([(22, 32)], [(22.5, 31.5)], parameters=OUR_GUIDER)["part4"][0]
    says(row, guider="sleepclass", guider_onset=22.5, sleeponset=22.5, wakeup=31.5, sleepclass_check="")


def test_a_diary_overrides_our_window_and_a_correction_overrides_the_diary():
    row = report([(22, 32)], [(22, 32)], diary={1: (24, 30)}, parameters=OUR_GUIDER)["part4"][0]
    says(row, guider="sleeplog", guider_onset=24, guider_wakeup=30)
    row = report([(23.5, 32)], diary={1: (24, 30)}, corrections=[("window", *NIGHT)], from_ggir=RELYING)["part4"][0]
    says(row, sleepclass_check="a correction overrides the sleep log's entry")
    says(row, guider="correction", guider_onset=23, sleeponset=23.5, wakeup=31, sleepclass_corrected=True)


def test_a_correction_stands_though_our_window_was_asked_for():
    row = report(corrections=[("window", *NIGHT)], parameters=OUR_GUIDER)["part4"][0]
    says(row, guider="correction")


@pytest.mark.parametrize("windows", [{}, {1: (None, 31)}, {1: (23, None)}, {1: (23, 23)}, {1: (31, 23)}])
def test_our_window_stands_in_where_ggir_has_none(windows):
    row = report(guider=windows)["part4"][0]
    says(row, night=1, guider="sleepclass", sleeponset=23, wakeup=31, cleaningcode=1)
    says(row, sleepclass_check="GGIR's guider found no window, so sleepclass's rest window is used")


@pytest.mark.parametrize(
    ("second_bout", "guider", "check"),
    [
        ((28, 31), "HDCZA", "180 min of the sleep in sleepclass's rest window lie outside the SPT"),
        ((28 - STEP, 31), "sleepclass", "GGIR's guider missed most of this sleep, so sleepclass's rest window is used"),
    ],
)
def test_our_window_stands_in_where_the_guider_misses_over_half_of_the_sleep(second_bout, guider, check):
    row = report([(23, 26), second_bout], guider={1: (23, 26)})["part4"][0]
    says(row, guider=guider, sleepclass_check=check)


@pytest.mark.parametrize(
    ("missed_min", "our_end", "check"),
    [
        (15, 37, "GGIR cuts this sleep at noon or 18:00, so sleepclass's rest window is used"),
        (14.5, 37, ""),
        (15, 36 - STEP, ""),
    ],
)
def test_our_window_stands_in_where_it_crosses_noon_and_the_guider_misses_15_min(missed_min, our_end, check):
    sleep = [(28, 35), (35.5, 35.5 + missed_min * MINUTE)]
    row = report(sleep, [(28, our_end)], guider={1: (28, 35)})["part4"][0]
    says(row, guider="sleepclass" if check else "HDCZA", wakeup=35.75 if check else 35, sleepclass_check=check)


# What deserves a look


@pytest.mark.parametrize(
    ("minutes", "check"), [(29.5, ""), (30, "30 min of the sleep in sleepclass's rest window lie outside the SPT")]
)
def test_30_min_of_our_sleep_outside_the_period_are_told(minutes, check):
    row = report([NIGHT, (32, 32 + minutes * MINUTE)], [(23, 33)])["part4"][0]
    says(row, sleepclass_check=check, SleepDurationInSpt=8, sleepclass_tst_min=480 + minutes, sleepclass_nap_count=0)


@pytest.mark.parametrize(
    ("minutes", "check"), [(29.5, ""), (30, "30 min of the sleep in the SPT lie outside sleepclass's rest window")]
)
def test_30_min_of_the_period_outside_our_night_are_told(minutes, check):
    row = report([(23, 31 + minutes * MINUTE)])["part4"][0]
    says(row, sleepclass_check=check, sleepclass_tst_min=480, sleepclass_nap_count=0, cleaningcode=1)


@pytest.mark.parametrize(
    ("ignorenonwear", "minutes", "counted", "check"),
    [
        (False, 59.5, 480, ""),
        (False, 60, 480, "GGIR takes 60 min of this sleep for nonwear, but they still count as sleep"),
        (True, 1, 479, "ignorenonwear = TRUE erased 1 min of sleep"),
        (True, 60, 420, "ignorenonwear = TRUE erased 60 min of sleep"),
    ],
)
def test_sleep_in_ggirs_invalid_time_is_erased_only_by_ignorenonwear(ignorenonwear, minutes, counted, check):
    row = report(invalid=[(25, 25 + minutes * MINUTE)], parameters={"ignorenonwear": ignorenonwear})["part4"][0]
    says(row, SleepDurationInSpt=counted / 60, sleepclass_tst_min=counted, sleepclass_check=check)


def test_our_own_reason_is_told_once():
    says(report(ours=[(23, 31, "unworn")])["part4"][0], sleepclass_reason_code="mostly_nonwear", cleaningcode=2)


# What is left out


@pytest.mark.parametrize(("minutes", "why"), [(14.5, ""), (15, "the study's protocol masks 15 min of this night")])
def test_masked_time_is_neither_sleep_nor_wake_and_15_min_of_it_leave_a_night_out(minutes, why):
    tables = report([(14, 15), NIGHT], masked=[(14, 15), (25, 25 + minutes * MINUTE)])
    row = tables["part4"][0]
    says(row, sleepclass_check=why, cleaningcode=2 if why else 1, SleepDurationInSpt=8 - minutes / 60)
    says(row, sleepclass_tst_min=480 - minutes, sleepclass_waso_min=0, sleepclass_nap_count=0, sleepclass_nonwear_min=0)
    assert sum(flags["masked"] for flags in tables["epochs"]) == 120 + 2 * minutes


@pytest.mark.parametrize(("hours", "why"), [(0.25, ""), (1, "partly_unseen"), (3 + STEP, "mostly_nonwear")])
def test_a_diary_window_that_was_seen_in_part_is_left_out(hours, why):
    row = report([(24, 32)], [(24, 32)], diary={1: (22, 32)}, nonwear=[(22, 22 + hours)])["part4"][0]
    says(row, sleepclass_reason_code=why)


def test_a_diary_window_that_leaves_out_hours_of_sleep_is_left_out():
    says(report(diary={1: (23, 25.5)})["part4"][0], sleepclass_reason_code="log_misfits")


@pytest.mark.parametrize(("end", "why"), [(34.25, ""), (34.25 + STEP, CUT_OFF)])
def test_a_diary_window_over_15_min_past_the_recording_is_cut_off(end, why):
    says(report([(23, 33)], [(23, 33)], diary={1: (23, end)}, recorded=(12, 34))["part4"][0], sleepclass_check=why)


@pytest.mark.parametrize("entry", [(34, 35), (23, 23)])
def test_a_diary_entry_that_is_not_used_says_so(entry):
    row = report(diary={1: entry}, recorded=(12, 34))["part4"][0]
    assert "the sleep log's entry is not used" in row["sleepclass_check"] and row["guider"] == "sleepclass"


def test_a_diary_entry_that_begins_before_noon_lies_after_the_nights_midnight():
    assert periods(report([(36.25, 43)], [(36.25, 43)], diary={1: (35.75, 43)})) == [(1, 36.25, 43)]


@pytest.mark.parametrize(
    ("name", "check"), [("P1", ""), ("c1", "GGIR matched the sleep log of c1 to the recording p1")]
)
def test_a_diary_that_matches_by_its_digits_alone_is_named(name, check):
    log = [{"id": name, "night": 1, "start": "23:0:0", "end": "7:0:0"}]
    says(report(from_ggir={"log": log})["part4"][0], sleepclass_check=check, guider="sleeplog")


def test_a_night_whose_sleep_was_all_erased_is_left_out():
    row = report(invalid=[NIGHT], parameters={"ignorenonwear": True})["part4"][0]
    says(row, cleaningcode=3, SleepDurationInSpt=None)
    assert row["sleepclass_check"].startswith("no sleep was found in the rest window")


@pytest.mark.parametrize("windows", [{"guider": {1: NIGHT}}, {"diary": {1: NIGHT}}])
def test_a_night_that_was_excluded_on_review_keeps_its_measures(windows):
    row = report(corrections=[("exclude", 24)], **windows)["part4"][0]
    says(row, sleepclass_check="excluded on review", cleaningcode=2, SleepDurationInSpt=8, sleepclass_corrected=True)


@pytest.mark.parametrize(("criterion", "code"), [(20, 1), (20.25, 2)])
def test_exactly_includenightcrit_hours_are_enough(criterion, code):
    says(report(recorded=(16 + STEP, 60), parameters={"includenightcrit": criterion})["part4"][0], cleaningcode=code)


def test_with_a_sleep_log_only_its_nights_and_corrected_ones_are_kept():
    nights = [(23 + 24 * day, 31 + 24 * day) for day in range(3)]
    given = {"parameters": {"loglocation": "log.csv"}, "corrections": [("window", *nights[2])], "recorded": (12, 84)}
    tables = report(nights, nights, diary={1: NIGHT}, **given)
    assert [(row["cleaningcode"], row["sleeplog_used"]) for row in tables["part4"]] == [(0, 1), (1, 0), (0, 1)]
    assert tables["part4"][1]["sleepclass_check"].startswith("the sleep log has no usable entry")
    assert [night["valid"] for night in tables["on_the_page"]] == [True, False, True]


def test_the_cleaning_file_leaves_nights_out_and_names_those_that_do_not_exist():
    cleaning = [{"night_part4": 1}, {"relyonguider_part4": 2}, {"night_part4": 7, "relyonguider_part4": None}]
    tables = report([NIGHT, (47, 55)], [NIGHT, (47, 55)], from_ggir={"cleaning": cleaning})
    assert [row["cleaningcode"] for row in tables["part4"]] == [2, 5]
    assert tables["unused"] == ["night 7 of p1 in the data cleaning file"]


@pytest.mark.parametrize(("nonwear", "code"), [(True, 2), (False, 1)])
def test_without_our_nonwear_ggirs_rules_alone_decide(nonwear, code):
    row = report(ours=[(23, 31, "unworn")], parameters={"nonwear": nonwear})["part4"][0]
    says(row, cleaningcode=code, sleepclass_check="nonwear takes up 50% of the rest window")


@pytest.mark.parametrize(
    ("parameter", "codes"),
    [("excludefirstlast", [3, 1, 3]), ("excludefirst.part4", [3, 1, 1]), ("excludelast.part4", [1, 1, 3])],
)
def test_the_first_and_last_night_are_only_listed_on_request(parameter, codes):
    nights = [(23 + 24 * day, 31 + 24 * day) for day in range(3)]
    rows = report(nights, nights, recorded=(12, 84), parameters={parameter: True})["part4"]
    assert [row["cleaningcode"] for row in rows] == codes
    says(rows[codes.index(3)], SleepDurationInSpt=None, sleepclass_tst_min=480)
    assert rows[codes.index(3)]["sleepclass_check"].startswith("GGIR's settings leave this night out")


@pytest.mark.parametrize(("rim_min", "second_is_first"), [(4.5, True), (5, False)])
def test_an_unworn_night_is_the_first_only_if_it_has_a_whole_bout(rim_min, second_is_first):
    nights = [(47, 55), (71, 79)]
    unworn = {"nonwear": [(21 - rim_min / 60, 30)], "invalid": [(21, 30)]}
    parameters = {"excludefirst.part4": True, "nonwear": False, "ignorenonwear": True}
    rows = report(nights, nights, recorded=(12, 84), parameters=parameters, **unworn)["part4"]
    assert rows[1]["sleepclass_check"].startswith("GGIR's settings leave") == second_is_first


def test_an_unworn_night_counts_as_the_last_as_it_does_in_ggir():
    given = {"nonwear": [(70, 80)], "recorded": (12, 84), "parameters": {"excludelast.part4": True}}
    assert [row["cleaningcode"] for row in report([NIGHT, (47, 55)], [NIGHT, (47, 55)], **given)["part4"]] == [1, 1, 3]


@pytest.mark.parametrize(
    ("nonwear", "why"),
    [([], "no long rest was found"), ([(50, 54)], "no rest was found, and nonwear takes up 50% of 23:00 to 07:00")],
)
def test_a_guiders_window_without_a_night_of_ours_has_no_sleep_period(nonwear, why):
    _, row = report([NIGHT, (48, 49)], guider={1: NIGHT, 2: (22, 30)}, nonwear=nonwear)["part4"]
    says(row, night=2, calendar_date="7/5/2024", sleepclass_check=why, cleaningcode=3, guider_onset=22)
    says(row, sleeponset=None, SleepDurationInSpt=None, sleepclass_nap_min=60, sleepclass_corrected=False)


def test_a_fixed_window_or_the_least_active_hours_can_be_the_guider():
    says(
        report(parameters={"def.noc.sleep": [22, 8]})["part4"][0], guider="setwindow", guider_onset=22, guider_wakeup=32
    )
    row = report(parameters={"def.noc.sleep": None}, from_ggir={"part3": [{"least_active": 27}]})["part4"][0]
    says(row, guider="L512", guider_onset=21, guider_wakeup=33)


@pytest.mark.parametrize(("share", "index"), [(0.5, None), (0.51, 80)])
def test_part_3s_regularity_index_needs_enough_valid_hours(share, index):
    regularity = [{"date": "06/05/2024", "frac_valid": share, "SleepRegularityIndex": 80}]
    row = report(parameters={"includenightcrit": 12}, from_ggir={"regularity": regularity})["part4"][0]
    says(row, SleepRegularityIndex1=index)


# Which row


@pytest.mark.parametrize(
    ("ours", "expected"),
    [
        ([(36 - STEP, 44)], [(1, 36 - STEP, 44)]),  # the night in which it begins
        ([(36, 44)], [(2, 12, 20)]),
        ([(37, 42), (47, 55)], [(1, 37, 42), (2, 23, 31)]),  # if a longer sleep has that, the night of its date
        ([(23, 31), (34, 41)], [(1, 23, 31), (2, 10, 17)]),  # or else the night in which it ends
        ([(7, 15)], [(1, 7, 15)]),  # there is no night before the first
    ],
)
def test_each_of_our_nights_is_whole_on_one_row(ours, expected):
    assert periods(report(ours, ours, guider={}, recorded=(6, 60))) == [pytest.approx(row) for row in expected]


def test_a_second_sleep_on_one_night_is_listed_without_the_days_naps():
    first, second, _ = report([(13, 14), (16, 19), NIGHT], [(16, 19), NIGHT])["part4"]
    says(first, night=1, sleepclass_tst_min=480, sleepclass_nap_min=60, duration_sib_wakinghours=4)
    says(second, night=1, sleepclass_tst_min=180, sleepclass_nap_min=None, cleaningcode=3, sleeponset=None)
    says(second, sleepclass_check=NO_ROOM)


@pytest.mark.parametrize(
    ("diary", "night"),
    [({1: (30, 39), 2: (15, 20)}, 2), ({1: (30, 42), 2: (18, 20)}, 1), ({1: (30, 37 + STEP)}, 1), ({1: (30, 37)}, 2)],
)
def test_our_night_goes_to_the_diary_entry_that_it_overlaps_most(diary, night):
    rows = report([(37, 44)], [(37, 44)], diary=diary)["part4"]
    assert [row["night"] for row in rows if row["sleepclass_tst_min"]] == [night]


def test_overlapping_a_guiders_window_does_not_move_our_night():
    assert periods(report([(37, 44)], [(37, 44)], guider={1: (30, 42)})) == [(2, 13, 20)]


def test_a_guider_does_not_take_the_sleep_of_another_night_of_ours():
    tables = report([(28, 42)], [(28, 37), (37, 42)], guider={1: (28, 40), 2: (13, 18)})
    assert periods(tables) == [(1, 28, 37), (2, 13, 18)]


def test_a_correction_has_the_first_claim_on_the_sleep():
    tables = report([(31, 43)], [(24, 33)], diary={1: (30, 40)}, corrections=[("window", 38, 44)])
    assert periods(tables) == [(1, 31, 38), (2, 14, 19)]


def test_a_diary_claims_its_sleep_before_a_guider_does():
    tables = report([(30, 44)], [(30, 37)], guider={1: (30, 36)}, diary={2: (14, 20)}, parameters=cutting(True, False))
    assert periods(tables) == [(1, 30, 38), (2, 14, 20)]


def test_of_two_diary_entries_the_one_with_our_night_claims_the_sleep():
    first, second = report([(37, 44)], [(37, 44)], diary={1: (30, 38), 2: (14, 20)})["part4"]
    says(first, SleepDurationInSpt=None, cleaningcode=3)
    says(second, sleeponset=13, SleepDurationInSpt=7)


@pytest.mark.parametrize(
    ("diary_end", "why"),
    [
        (40, "120 min of the sleep in sleepclass's rest window lie outside the SPT"),
        (40 + STEP, "this sleep is counted on another night"),
    ],
)
def test_a_night_that_is_mostly_in_another_rows_period_is_left_out(diary_end, why):
    nights = [(23, 35), (38, 42)]
    tables = report(nights, nights, guider={2: (14, 18)}, diary={1: (23, diary_end)}, parameters=cutting(False, True))
    says(tables["part4"][1], sleepclass_check=why, SleepDurationInSpt=2 if diary_end == 40 else None)


@pytest.mark.parametrize(("begins", "date"), [(4, "5/5/2024"), (4 + STEP, "6/5/2024")])
def test_a_recording_that_starts_by_4_has_the_night_before_as_its_first(begins, date):
    says(report(guider={}, recorded=(begins, 40))["part4"][0], night=1, calendar_date=date)


# Naps


@pytest.mark.parametrize(
    ("minutes", "min_nap_min", "naps", "long_hours"), [(14.5, 15, 0, 0), (15, 15, 1, 0.25), (15, 15.5, 0, 0.25)]
)
def test_a_nap_lasts_min_nap_min_and_ggirs_long_bouts_15_min(minutes, min_nap_min, naps, long_hours):
    row = report([(14, 14 + minutes * MINUTE), NIGHT], min_nap_min=min_nap_min)["part4"][0]
    says(row, sleepclass_nap_count=naps, duration_sib_wakinghours_atleast15min=long_hours)


@pytest.mark.parametrize(("start", "minutes", "evening"), [(36 - STEP, [60, 0], "06"), (36, [0, 60], "07")])
def test_a_nap_counts_for_the_noon_to_noon_in_which_it_begins(start, minutes, evening):
    tables = report([NIGHT, (start, start + 1), (47, 55)], [NIGHT, (47, 55)])
    assert [row["sleepclass_nap_min"] for row in tables["part4"]] == minutes
    assert [nap["calendar_date"] for nap in tables["naps"]] == [f"2024-05-{evening}"]


@pytest.mark.parametrize(("kind", "first"), [("diary", 21), ("guider", 23)])
def test_all_of_a_diarys_window_is_night_but_not_all_of_a_guiders(kind, first):
    in_window = [flags["in_window"] for flags in report(**{kind: {1: (21, 31)}})["epochs"]]
    assert in_window.index(True) == (first - 12) * 120


# Clock changes


@pytest.mark.parametrize(("day", "hours"), [("2024-03-30", 7), ("2024-10-26", 9)])
def test_across_a_clock_change_times_follow_the_clock_and_lengths_are_real_hours(day, hours):
    night = (23, 23 + hours)
    row = report([night], [night], day=day, tz="Europe/London")["part4"][0]
    says(row, sleeponset=23, wakeup=31, wakeup_ts="07:00:00", guider_wakeup=31, error_wake=0, sleepclass_weekend=True)
    says(row, SptDuration=hours, guider_SptDuration=hours, SleepDurationInSpt=hours)


@pytest.mark.parametrize(
    ("tz", "day", "found", "onsets"),
    [
        ("America/Santiago", "2024-09-06", [21, 23], [21, 22.5, 23]),  # the second night has no midnight
        ("America/Havana", "2024-11-01", [21, 22, 22.25, 23], [21, 22, 23]),  # and here it has two
    ],
)
def test_part_3s_guiders_meet_their_nights_where_the_clocks_change_at_midnight(tz, day, found, onsets):
    nights = [(23, 30), (46.5, 54), (72, 78)]
    guider = {night: (onset, 31) for night, onset in enumerate(found, 1)}
    rows = report(nights, nights, guider=guider, tz=tz, day=day, recorded=(12, 83))["part4"]
    assert [row["guider_onset"] for row in rows] == onsets


# The person


def test_the_persons_means_are_of_valid_nights_alone():
    sleep = [(23, 31), (47, 54), (71, 78.5 + STEP), (95, 99)]
    (person,) = report(sleep, [*sleep[:3], (95, 99, "unworn")], recorded=(12, 108))["summary"]
    says(person, valid_nights=3, mean_tst_min=450.17, mean_onset_h=23, sd_tst_min=30)


def test_the_summary_and_the_page_show_the_sleep_in_the_diarys_window():
    tables = report(diary={1: (24, 30)}, parameters=cutting(True, True))
    says(tables["part4"][0], SleepDurationInSpt=6, sleepclass_tst_min=480)
    assert tables["summary"][0]["mean_tst_min"] == tables["on_the_page"][0]["tst_min"] == 360


def test_the_picture_has_the_bouts_of_valid_nights():
    tables = report([(14, 15), (23, 26), (27, 31), (37, 38), (47, 55)], [NIGHT, (47, 55, "unworn")])
    assert [list(bout.values()) for bout in tables["bouts"]] == [
        [1, 14, 15, False],
        [1, 23, 26, True],
        [1, 27, 31, True],
    ]


def test_a_recording_without_a_night_gets_ggirs_row_for_that():
    (row,) = report([], [], recorded=(12, 20))["part4"]
    says(row, night=0, cleaningcode=4)


@pytest.mark.parametrize(
    ("given", "sri"),
    [({}, 100 - 200 * 4 / 72), ({"corrections": [("exclude", 96)]}, 100), ({"nonwear": [(99, 103)]}, 100)],
)
def test_regularity_leaves_out_nonwear_and_nights_excluded_on_review(given, sri):
    regular = [(23, 31), (47, 55), (71, 79)]
    says(
        report([*regular, (95, 99)], [*regular, (95, 103)], recorded=(12, 108), **given)["summary"][0],
        sri=round(sri, 2),
    )


def test_a_slip_in_the_sleep_log_costs_its_own_night_alone():
    nights = [NIGHT, (47, 55)]
    tables = report(nights, nights, diary={1: (10.75, 31), 2: (47, 55)}, parameters={"loglocation": "log.csv"})
    assert periods(tables) == [(1, 23, 31), (2, 23, 31)]
    assert [row["cleaningcode"] for row in tables["part4"]] == [1, 0]
    assert "not used, as it lasts 20.2 h" in tables["part4"][0]["sleepclass_check"]


@pytest.mark.parametrize(("minutes", "code"), [(4.5, 2), (5, 1)])
def test_a_night_needs_five_minutes_of_sleep(minutes, code):
    tables = report([(23, 23 + minutes * MINUTE)], [], parameters={"nonwear": False})
    assert tables["part4"][0]["cleaningcode"] == code


def test_a_night_that_is_left_out_is_in_no_regularity_index():
    nights = [(23 + 24 * day, 31 + 24 * day) for day in range(6)]
    nights[1] = (51, 55)
    regularity = [{"date": f"{6 + day}/05/2024", "SleepRegularityIndex": 50, "frac_valid": 1} for day in range(6)]
    from_ggir = {"cleaning": [{"night_part4": 2, "day_part5": 9}], "regularity": regularity}
    tables = report(nights, nights, recorded=(12, 156), from_ggir=from_ggir)
    assert tables["summary"][0]["sri"] == 100
    assert [row["SleepRegularityIndex1"] for row in tables["part4"]] == [None] * 3 + [50] * 3
    assert tables["unused"] == ["day 9 of p1 in the data cleaning file"]


def test_sleep_that_is_marked_where_no_night_was_found_asks_for_a_window():
    (row, _) = report([], [], nonwear=[NIGHT], corrections=[("sleep", *NIGHT)])["part4"]
    assert row["sleepclass_nap_min"] == 480 and "until you set a window" in row["sleepclass_check"]


@pytest.mark.parametrize(("masked", "minutes"), [((22, 32), None), ((23 + STEP, 32), 0.5)])
def test_a_night_that_was_not_seen_at_all_has_no_sleep_time(masked, minutes):
    says(report(masked=[masked])["part4"][0], sleepclass_tst_min=minutes)


def test_a_cleaning_file_with_two_nights_in_a_cell_is_refused():
    with pytest.raises(SleepclassError, match="night_part4 has '1,2'"):
        report(from_ggir={"cleaning": [{"night_part4": "1,2"}]})


def test_a_morning_sleep_at_the_start_is_listed_as_lying_before_the_first_night():
    rows = report([(5.5, 11), NIGHT], [(5.5, 11), NIGHT], recorded=(5, 40))["part4"]
    assert [(row["night"], row["sleepclass_check"]) for row in rows] == [
        (0, "this sleep lies before GGIR's first night"),
        (1, ""),
    ]


@pytest.mark.parametrize("begins", [0, STEP, 2, 4])
def test_part_3s_first_guider_is_the_night_before_if_the_recording_begins_by_four(begins):
    tables = report([(4, 8), NIGHT], [(4, 8), NIGHT], guider={1: (28, 32), 2: (22, 31)}, recorded=(begins, 40))
    assert [(row["night"], row["guider_onset"]) for row in tables["part4"]] == [(1, 28), (2, 22)]
