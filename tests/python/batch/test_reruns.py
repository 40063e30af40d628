"""A folder that is used again gives what a fresh one gives, or refuses and stays as it was. The lives are simulated."""

import errno
import gzip
import itertools
import json
import os
import random
import shutil
import time
import unicodedata
from contextlib import suppress
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from constructed import Review, simulate
from ggir_sleepclass import SleepclassError, SleepclassWarning, classify, load_model

EXCLUSION = "id,action,start,end\n{},exclude,2024-05-06,\n"
DIARY = "id,date,bed,wake\n{},2024-05-06,22:30,07:20\n"


@cache
def life(seed):
    return simulate(1, seed).epochs().to_frame()[5000:]


def enrol(path, seed):
    path.parent.mkdir(parents=True, exist_ok=True)
    life(seed).to_parquet(path)


def shown(out):
    """Return all that a scientist takes from a folder."""
    files = [*out.glob("*.csv"), *out.glob("methods.md"), *out.glob("epochs/*")]
    return {file.relative_to(out): file.read_bytes() for file in files if not file.name.startswith("corrections")}


def table(out, name):
    return pd.read_csv(out / f"{name}.csv", dtype={"id": str}, keep_default_na=False)


@pytest.fixture
def study(tmp_path):
    for seed, name in enumerate(["p01", "p02"]):
        enrol(tmp_path / f"study/{name}.parquet", seed)
    return tmp_path / "study"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def run(cli, out):
    return lambda *words, out=out: cli("classify", "--out", out, "--no-report", *words)


class Killed(BaseException):
    """Stands for a kill: from then on, no change to a file succeeds."""


def kill_at(patch, count):
    calls = itertools.count()

    def mortal(change):
        def changed(*args, **options):
            if next(calls) >= count:
                raise Killed
            return change(*args, **options)

        return changed

    patch.setattr(os, "replace", mortal(os.replace))
    patch.setattr(Path, "unlink", mortal(Path.unlink))  # in Python 3.10 it does not see a patch of os.unlink


class History:
    """A study that changes, and the options that its folder should remember."""

    def __init__(self, run, folder, rng):
        self.run, self.folder, self.rng = run, folder, rng
        self.study, self.out, self.numbers = folder / "study", folder / "out", itertools.count(10)
        self.options, self.named = {}, {}

    def any_file(self):
        return self.rng.choice(sorted(self.study.rglob("*.parquet")))

    def new_path(self):
        site = self.rng.choice(["", "york"])
        name = self.rng.choice([self.any_file().name, f"p{next(self.numbers)}.parquet"])
        (self.study / site).mkdir(exist_ok=True)
        return self.new_path() if (self.study / site / name).exists() else self.study / site / name

    def add(self):
        enrol(self.new_path(), next(self.numbers))

    def copy(self):
        shutil.copy(self.any_file(), self.new_path())

    def rename(self):
        self.any_file().rename(self.new_path())

    def rewrite(self):
        enrol(self.any_file(), next(self.numbers))

    def edit(self):
        option, text = self.rng.choice([("corrections", EXCLUSION), ("diary", DIARY)])
        (self.folder / f"{option}.csv").write_text(text.format(self.any_file().stem), encoding="utf-8")
        self.named[option] = self.folder / f"{option}.csv"

    def change_a_setting(self):
        option, value = self.rng.choice([("threshold", 0.7), ("threshold", 0.9), ("tz", "Europe/Lisbon")])
        self.named[option] = None if self.options.get(option) == value else value

    def words(self, options):
        return [
            word for name, value in options.items() for word in ((f"--{name}", value) if value else ("--forget", name))
        ]

    def kill(self):
        self.change_a_setting()
        with pytest.MonkeyPatch.context() as patch:
            kill_at(patch, self.rng.randrange(25))
            try:
                self.rerun_as_named()
            except Killed:
                # It may have been killed before or after its commit, so the user gives the same command again.
                return

    def rerun_as_named(self):
        before = shown(self.out)
        done = self.run(self.study, *self.words(self.named))
        if done.exit_code == 2:
            assert shown(self.out) == before
        else:
            self.options, self.named = self.options | self.named, {}
        return done

    def rerun(self):
        done = self.rerun_as_named()
        if done.exit_code != 2:
            fresh = self.folder / f"fresh{next(self.numbers)}"
            assert self.run(self.study, *self.words(self.options), out=fresh).exit_code == done.exit_code
            assert shown(self.out) == shown(fresh)
        return done.exit_code


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("seed", range(int(os.environ.get("HISTORIES", 4))))
def test_any_history_gives_the_tables_of_a_fresh_run_or_a_refusal(run, study, tmp_path, seed):
    history = History(run, tmp_path, rng := random.Random(seed))
    assert history.rerun() == 0
    changes = [history.add, history.copy, history.rename, history.rewrite, history.edit, history.change_a_setting]
    for _ in range(2):
        for change in rng.choices(changes, k=2):
            change()
        history.kill()
        history.rerun()


def test_a_kill_at_any_write_leaves_the_earlier_study_or_the_new_one(cli, run, study, out, tmp_path):
    (study / "p02.parquet").unlink()
    run(study, "--threshold", 0.9, out=tmp_path / "new")
    run(study)
    either, met = [shown(out), shown(tmp_path / "new")], set()
    for count in itertools.count(0, 2):  # Windows also deletes its lock files
        copy = shutil.copytree(out, tmp_path / f"copy{count}")
        with pytest.MonkeyPatch.context() as patch, suppress(Killed):
            kill_at(patch, count)
            assert run(study, "--threshold", 0.9, out=copy).exit_code == 0
            break
        assert cli("review", copy, "--update").exit_code == 0
        met.add(either.index(shown(copy)))
    assert met == {0, 1}


def test_a_recording_without_its_file_is_done_again_from_the_stored_signal(run, study, out, tmp_path):
    (diary := tmp_path / "diary.csv").write_text(DIARY.format("p01"), encoding="utf-8")
    other = ("--threshold", 0.8, "--diary", diary, "--model", "vanhees2015")
    run(study, *other, out=tmp_path / "fresh")
    (study / "p02.parquet").rename(later := tmp_path / "p02.parquet")
    run(study)
    shutil.rmtree(study)
    assert run(later, *other).exit_code == 0 and shown(out) == shown(tmp_path / "fresh")
    refused = run("--tz", "Asia/Tokyo")
    assert "p01 must be classified again" in refused.output and shown(out) == shown(tmp_path / "fresh")


def test_raw_samples_are_done_again_from_what_was_measured(tmp_path):
    raw, options = simulate(0.1).raw(10).to_frame(), {"stages": True, "threshold": 0.8}
    classify(raw, stages=True).save(tmp_path / "out", report=False)
    for folder in ("out", "fresh"):
        if folder == "fresh":
            classify(raw, **options).save(tmp_path / folder, report=False)
        classify(raw[:50000].assign(series_id="b"), **options).save(tmp_path / folder, report=False)
    assert shown(tmp_path / "out") == shown(tmp_path / "fresh")


def test_someone_who_withdrew_leaves_no_trace(cli, study, out, tmp_path):
    (diary := tmp_path / "diary.csv").write_text(DIARY.format("p02") + "p01,2024-05-06,23:00,07:00", encoding="utf-8")
    cli("classify", study, "--out", out, "--diary", diary)
    (out / "corrections.csv").write_text(EXCLUSION.format("p02") + "p01,note,2024-05-06,", encoding="utf-8")
    review = Review(out)
    review.edit("p02", "note", "one", night="2024-05-06", text="ill")
    review.edit("p02", "accept", "a change", key=review.recording("p02")["nights"][0]["key"])
    (study / "p02.parquet").unlink()
    stopped = cli("classify", study, "--out", out)
    assert stopped.exit_code == 2 and all(word in stopped.output for word in ("p02", "remove", "--keep-missing"))
    assert cli("remove", out, "p03").exit_code == 2 and cli("remove", out, "p02").exit_code == 0
    for file in filter(os.path.isfile, out.rglob("*")):
        text = b"" if file.suffix == ".npz" else file.read_bytes().partition(b"base64")[0]
        assert "p02" not in file.name and b"p02" not in text, file
    assert table(out, "corrections")["id"].tolist() == table(out, "summary")["id"].tolist() == ["p01"]
    assert cli("classify", study, "--out", out).exit_code == 0


def test_someone_who_withdrew_leaves_no_trace_in_tables_that_were_given_in_memory(cli, study, out):
    ids = ["p01", "p02"]
    diary = pd.DataFrame({"id": ids, "date": "2024-05-06", "bed": "22:30", "wake": "07:20"})
    corrections = pd.DataFrame({"id": ids, "action": "note", "start": "2024-05-06", "note": "ill"})
    manifest = pd.DataFrame({"id": ids, "file": [str(study / f"{name}.parquet") for name in ids]})
    classify(manifest=manifest, diary=diary, corrections=corrections).save(out, report=False)
    assert cli("remove", out, "p02").exit_code == 0
    assert [file for file in out.rglob("*.*") if file.suffix != ".npz" and b"p02" in file.read_bytes()] == []
    assert cli("review", out, "--update").exit_code == 0
    assert "Give it again" in cli("classify", "--out", out).output
    (study / "p02.parquet").unlink()
    classify(manifest=manifest[:1], diary=diary[:1], corrections=corrections[:1]).save(out, report=False)
    assert table(out, "nights")["guider"].tolist() == ["diary"]
    assert table(out, "corrections")["id"].tolist() == ["p01"]


def test_removing_someone_leaves_the_users_own_diary_wherever_it_lies(cli, run, study, out):
    (out / "recordings").mkdir(parents=True)
    (diary := out / "recordings/diary.csv").write_text(DIARY.format("p01"), encoding="utf-8")
    assert run(study, "--diary", diary).exit_code == 0
    assert cli("remove", out, "p02").exit_code == 0 and diary.exists()


def test_keeping_missing_files_is_remembered(run, study, out):
    run(study, "--keep-missing")
    for file in study.iterdir():
        file.unlink()
    assert run(study).exit_code == 0 and table(out, "summary")["id"].tolist() == ["p01", "p02"]
    assert run(study, "--forget", "keep-missing").exit_code == 2


def test_a_series_that_has_left_its_file_stops_the_run_or_is_kept(run, tmp_path, out):
    def classified(seeds, *words):
        pd.concat(life(seed).assign(series_id=f"s{seed}") for seed in seeds).to_parquet(tmp_path / "all.parquet")
        return run(tmp_path / "all.parquet", *words).exit_code

    assert [classified([0, 1]), classified([0, 2]), classified([0, 2], "--keep-missing", "--threshold", 0.8)] == [
        0,
        2,
        0,
    ]
    kept = table(out, "summary").set_index("id")["sleep_min"]
    assert (
        list(kept.index) == ["s0", "s1", "s2"]
        and kept["s1"] == classify(life(1), threshold=0.8).summary["sleep_min"][0]
    )


def test_a_review_does_not_clear_away_what_shards_have_done(cli, run, study, out):
    run(study)
    run(study, "--threshold", 0.8, "--shard", "1/1")
    cli("review", out, "--update")
    assert "0 classified, 2 already done" in run(study, "--threshold", 0.8).output


def test_a_copy_counts_once_and_a_change_in_the_middle_is_no_copy(run, study, out):
    life(5).to_csv(study / "p03.csv", index=False)
    content = (study / "p03.csv").read_bytes()
    (study / "backup").mkdir()
    (study / "backup/p03.csv.gz").write_bytes(gzip.compress(content))
    (study / "p03 - Copy.csv").write_bytes(content)
    middle = content.index(b"\n", len(content) // 2) - 1
    (study / "p04.csv").write_bytes(content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :])
    run(study)
    assert json.loads((out / "run.json").read_text(encoding="utf-8"))["copies"] == ["backup/p03.csv.gz"]
    assert table(out, "summary")["id"].tolist() == ["p01", "p02", "p03", "p04"]
    assert "is a copy of p03.csv" in table(out, "failures").set_index("id")["reason"]["p03 - Copy"]


@pytest.mark.parametrize("name", ["summary.csv", "dictionary.csv", "run.json", "epochs/p01.csv"])
def test_a_file_that_was_changed_is_never_replaced_or_deleted(cli, run, study, out, name):
    run(study)
    (out / name).write_text(mine := (out / name).read_text(encoding="utf-8") + "checked\n", encoding="utf-8")
    for refused in (run("--threshold", 0.8), cli("remove", out, "p01")):
        assert (
            refused.exit_code == 2
            and "has been changed" in refused.output
            and (out / name).read_text(encoding="utf-8") == mine
        )
    (out / name).rename(out / "mine")
    assert run("--threshold", 0.8).exit_code == 0 and (out / name).exists()


@pytest.mark.parametrize("refusals", [1, 99])
def test_a_file_that_is_held_is_waited_for_or_else_nothing_changes(run, study, out, monkeypatch, refusals):
    run(study)
    before, replace, tries = shown(out), os.replace, itertools.count()

    def held(source, target):
        if target.name == "run.json" and next(tries) < refusals:
            raise PermissionError
        replace(source, target)

    monkeypatch.setattr(os, "replace", held)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    assert (run("--threshold", 0.9).exit_code, shown(out) == before) == ((0, False) if refusals == 1 else (1, True))


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOTSUP, errno.ENOLCK])
def test_a_disk_without_locks_is_classified_into_and_reviewed(run, study, out, monkeypatch, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    run(study / "p01.parquet")
    monkeypatch.setattr(pytest.importorskip("fcntl", reason="Windows has no flock"), "flock", refuse)
    assert run(study).exit_code == 0
    with pytest.warns(SleepclassWarning, match="no locks"):
        assert Review(out).edit("p01", "exclude", "one", nights=["2024-05-06"])["hasChanged"]


def test_damaged_rows_are_made_again(run, study, out):
    run(study)
    before = shown(out)
    next(out.glob("recordings/p02*")).write_text("", encoding="utf-8")
    shutil.rmtree(study)
    assert run().exit_code == 0 and shown(out) == before


def test_a_project_that_has_moved_goes_on_and_names_no_folder(cli, study, tmp_path):
    project = tmp_path / "project"
    shutil.move(study, project / "study")
    (project / "study/broken.csv").write_text("timestamp,anglez,ENMO\n", encoding="utf-8")
    (project / "study/notes.docx").write_text("?", encoding="utf-8")
    (project / "diary.csv").write_text(DIARY.format("p01"), encoding="utf-8")
    (project / "fix.csv").write_text(EXCLUSION.format("p02"), encoding="utf-8")
    given = ("--diary", project / "diary.csv", "--corrections", project / "fix.csv")
    cli("classify", project / "study", "--out", project / "out", *given)
    moved = project.rename(tmp_path / "moved")
    assert "0 classified, 2 already done" in cli("classify", "--out", moved / "out").output
    for file in [*moved.glob("out/*.*"), *moved.glob("out/reports/*")]:
        assert tmp_path.name not in file.read_text(encoding="utf-8"), file
    (moved / "diary.csv").unlink()
    assert "--forget diary" in cli("classify", "--out", moved / "out").output


def test_a_diary_and_a_model_that_were_given_in_memory_are_remembered(run, study, out):
    diary = pd.DataFrame({"id": ["p01"], "date": [pd.Timestamp("2024-05-06")], "bed": "22:30", "wake": "07:20"})
    classify(study / "p01.parquet", diary=diary, model=load_model("default")).save(out, report=False)
    assert "1 classified, 1 already done" in run(study).output
    assert table(out, "nights").query("guider == 'diary'")["id"].tolist() == ["p01"]


def test_two_tables_with_one_id_are_not_told_apart_by_their_order(out):
    classify(life(1)).save(out, report=False)
    with pytest.raises(SleepclassError, match="Different recordings have the id recording"):
        classify(life(2)).save(out, report=False)


def test_odd_ids_keep_their_edits_and_no_header_is_a_formula(run, tmp_path, out):
    names = ["#12", "p2 ", unicodedata.normalize("NFD", "Zoë"), "=1"]
    for seed, name in enumerate(names):
        enrol(tmp_path / f"odd/{name}.parquet", seed)
    run(tmp_path / "odd")
    (out / "corrections.csv").write_text("id,action,start,@mine\n#12,note,2024-05-06,=A1", encoding="utf-8")
    review = Review(out)
    for number, night in enumerate(review.cohort()["nights"]):
        review.edit(night["id"], "exclude", str(number), nights=[night["slot"]])
    Review(out).update_tables()
    assert table(out, "nights")[["id", "valid"]].to_numpy().tolist() == [
        [name, False] for name in ("#12", "'=1", "Zoë", "p2")
    ]
    assert table(out, "corrections")["'@mine"].tolist() == ["'=A1", "", "", "", ""]


def test_sorting_the_corrections_changes_nothing(run, study, out, tmp_path):
    (given := tmp_path / "fix.csv").write_text(
        "id,action,start,end\np01,wake,2024-05-07 01:00,2024-05-07 04:00", encoding="utf-8"
    )
    run(study, "--corrections", given)
    review = Review(out)
    for number, (action, start) in enumerate([("sleep", 700), ("wake", 690), ("sleep", 680)]):
        review.edit("p01", "mark", str(number), action=action, start=start, end=start + 150)
    review.update_tables()
    before = shown(out)
    pd.read_csv(out / "corrections.csv")[::-1].to_csv(out / "corrections.csv", index=False)
    Review(out).update_tables()
    assert shown(out) == before
    run()
    assert shown(out) == before


@pytest.mark.parametrize(("end", "hours"), [("2024-05-07", 30), ("2024-05-07 00:00", 6)])
def test_a_span_up_to_a_date_includes_that_day(three_days, end, hours):
    edits = pd.DataFrame({"id": ["recording"], "action": "nonwear", "start": "2024-05-06 18:00", "end": end})
    assert (classify(three_days, corrections=edits).epochs["nonwear_cause"] == "correction").sum() == 120 * hours


def test_a_long_list_of_edited_recordings_comes_at_once_and_then_settles(out):
    names = [f"p{number:02}" for number in range(12)]
    classify(pd.concat(life(0).assign(series_id=name) for name in names)).save(out, report=False)
    (out / "corrections.csv").write_text(
        "id,action,start\n" + "".join(f"{name},exclude,2024-05-06\n" for name in names), encoding="utf-8"
    )
    review = Review(out)
    for is_settled in (False, True):
        listed = review.cohort()
        assert not any(night["valid"] for night in listed["nights"])
        assert (not listed["notices"], review.stamp() == review.stamp()) == (is_settled, is_settled)


@pytest.mark.parametrize(
    ("made", "state"),
    [
        (["2024-07-01T09:00:00Z", "2024-07-01T10:00:00+02:00"], "Wake"),
        (["2024-07-01T10:00:00+02:00", "2024-07-01T09:00:00Z"], "Sleep"),
        (["15/07/2024 09:20", "15/07/2024 09:00"], "Wake"),
        (["2024-07-01T09:00:00Z", ""], "Sleep"),
    ],
)
def test_an_edits_time_says_which_is_later_and_else_its_row(made, state):
    span = {"id": "recording", "start": "2024-05-07 01:00", "end": "2024-05-07 02:00"}
    edits = pd.DataFrame({"action": ["wake", "sleep"], "edited_at": made} | span)
    epochs = classify(life(0), corrections=edits).epochs.set_index("time")
    assert epochs["state"].asof(pd.Timestamp("2024-05-07 01:30Z")) == state


def test_a_diary_may_have_an_id_with_a_hash_beside_a_comment(tmp_path):
    enrol(tmp_path / "#12.parquet", 0)
    (diary := tmp_path / "diary.csv").write_text(DIARY.format("#12") + "# checked,2024-06-01", encoding="utf-8")
    assert classify(tmp_path / "#12.parquet", diary=diary).nights["guider"].tolist() == ["diary"]


@pytest.mark.parametrize("ending", ["csv", "parquet"])
def test_each_series_of_a_file_gives_what_it_gives_alone(tmp_path, ending):
    lives = {f"s{seed}": life(seed) for seed in range(3)}
    mixed = pd.concat(rows.assign(series_id=name) for name, rows in lives.items()).sort_values("timestamp")
    getattr(mixed, f"to_{ending}")(tmp_path / f"all.{ending}", index=False)
    found = classify(tmp_path / f"all.{ending}").summary.set_index("id")["sleep_min"].to_dict()
    assert found == {name: classify(rows).summary["sleep_min"][0] for name, rows in lives.items()}
