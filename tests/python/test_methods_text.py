"""Each sentence of the methods paragraph is worked out from its run."""

import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import pytest

from ggir_sleepclass import SleepclassWarning, __version__, classify, load_model
from simulated_studies import short_night
from wearers import epoch_table

STORED = Path(__file__).parent / "stored"
DAY = epoch_table("w11 s8 w5", start="2024-05-06 12:00", tz="UTC")


def day_in_epochs_of(seconds):
    return DAY.resample(f"{seconds}s", on="timestamp").mean().reset_index()


@pytest.fixture
def methods(tmp_path):
    def text(*recordings, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SleepclassWarning)
            for recording in recordings or [DAY]:
                classify(recording, **options).save(tmp_path / "out", report=False)
        return (tmp_path / "out/methods.md").read_text(encoding="utf-8")

    return text


@pytest.mark.parametrize(("seconds", "has_all_three"), [(5, False), (10, True), (30, True), (60, True)])
def test_it_cites_what_trained_the_weights_for_this_epoch_length(methods, seconds, has_all_three):
    text = methods(day_in_epochs_of(seconds))
    assert [text.count(name) for name in ("Borazio", "Walch", "Randhawa")] == [2, 2 * has_all_three, 2 * has_all_three]
    assert "logistic regression of the software's own design" in text and "This holds for" not in text


def test_it_counts_the_recordings_where_their_weights_differ(methods, tmp_path):
    tables = {"day": DAY, "other": epoch_table("w11 s8 w5", tz="UTC", seed=1), "coarse": day_in_epochs_of(30)}
    for name, table in tables.items():
        table.to_parquet(tmp_path / f"{name}.parquet")
    text = methods(*(tmp_path / f"{name}.parquet" for name in tables))
    assert "(Borazio et al., 2014). This holds for 2 recordings." in text
    assert "(Randhawa et al., 2023). This holds for 1 recording." in text


@pytest.mark.parametrize("name", ["default", "vanhees2015"])
def test_a_users_model_with_a_shipped_name_gets_no_credit_for_it(methods, name):
    text = methods(model=replace(load_model(STORED / "context.sleepmodel"), name=name))
    assert not any(words in text for words in ("Borazio", "van Hees", "own design"))


def test_a_rule_is_cited_and_has_no_probability(methods):
    text = methods(model="vanhees2015")
    assert "is the rule of van Hees et al. (2015)" in text and "PLoS ONE" in text
    assert "at least 50% of the epoch as sleep" in text and "probability" not in text


def test_it_names_the_wear_site_and_no_arm(methods):
    assert "worn on the hip, although the model was developed for the wrist." in (text := methods(wear_site="Hip"))
    assert " arm" not in text
    assert "worn on the left wrist. " in methods(wear_site="left wrist")


def test_it_says_where_the_threshold_applied(methods):
    assert "was at least 0.5. " in methods()
    assert "at least 0.63 within a night's rest window, or at least 0.5 outside it." in methods(threshold=0.63)
    assert "was at least 0.63. " in methods(threshold=0.63, model=STORED / "default-0.1.sleepmodel")


def test_it_counts_where_the_windows_came_from(methods, three_days, tmp_path):
    (tmp_path / "diary.csv").write_text(
        "id,date,bed,wake\nrecording,2024-05-06,23:00,07:00\nrecording,2024-05-07,23:00,\n", encoding="utf-8"
    )
    text = methods(three_days, diary=tmp_path / "diary.csv")
    assert "posture and movement (2 nights) or taken from a sleep diary (1 night)." in text
    assert "not the clinical measures" in text and "only if it gave the times of going to bed" in text


def test_it_counts_the_edits_that_leave_no_corrected_night(methods, three_days, tmp_path):
    (tmp_path / "edits.csv").write_text(
        "id,action,start,end\n"
        "recording,nonwear,2024-05-07 00:00,2024-05-07 05:00\n"
        "recording,sleep,2024-05-07 13:00,2024-05-07 14:00\n"
        "recording,sleep,2023-05-07 13:00,2023-05-07 14:00\n",
        encoding="utf-8",
    )
    text = methods(three_days, corrections=tmp_path / "edits.csv")
    assert "1 was corrected (none of the nights kept, 1 of the invalid nights). On review, 2 periods were" in text


def test_with_a_diary_for_each_night_it_speaks_of_no_detected_window(methods, tmp_path):
    (tmp_path / "diary.csv").write_text("id,date,bed,wake\nrecording,2024-05-06,23:00,07:00\n", encoding="utf-8")
    text = methods(diary=tmp_path / "diary.csv")
    assert "was taken from a sleep diary (1 night)." in text and "not the clinical" not in text


def test_it_names_the_models_that_found_windows_and_stages(methods):
    model = load_model(STORED / "lykke-xgboost.sleepmodel")
    text = methods(short_night(99).raw(10), model=model, stages=True)
    assert f'detected by the model "{model.name}" (1 night)' in text and 'into stages by the model "stages"' in text


def test_it_describes_only_the_outcomes_that_the_run_has(methods):
    assert not any(name in methods() for name in ("Wittmann", "Phillips"))
    text = methods(epoch_table("w11 s8 w5 " * 7, tz="UTC").assign(series_id="week"))
    assert [text.count(name) for name in ("Wittmann", "Phillips")] == [2, 2]


def test_a_folder_of_an_earlier_version_is_given_that_version(cli, tmp_path):
    out = shutil.copytree(STORED / "output", tmp_path / "out")
    cli("gather", out)
    text = (out / "methods.md").read_text(encoding="utf-8")
    assert "(version 0.1.0)" in text and "version 0.1.0 (software)" in text and "did not note" in text
    assert f"are those of version {__version__}. They may differ from the rules applied to the" in text


def test_a_run_of_this_version_alone_speaks_of_no_other(methods):
    assert "another version" not in methods()


def test_a_recording_that_keeps_its_earlier_result_is_not_also_counted_as_failed(cli, tmp_path):
    for content in (DAY.to_csv(index=False), "spoilt"):
        (tmp_path / "p.csv").write_text(content, encoding="utf-8")
        cli("classify", tmp_path / "p.csv", "--out", tmp_path / "out", "--no-report")
    text = (tmp_path / "out/methods.md").read_text(encoding="utf-8")
    assert "in 1 recording," in text and "could not be classified" not in text


def test_it_says_whether_naps_were_joined_across_wakings(methods):
    assert "A nap was defined as unbroken sleep of at least 15 min" in methods()
    joined = methods(nap_gap_min=2.5)
    assert "joined across awakenings of up to 2.5 min" in joined and "unbroken" not in joined
