"""No edit is lost, none comes back, and taking one back restores what was there. The recordings are simulated."""

import json
import random
import shutil
import uuid
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from constructed import Review
from ggir_sleepclass import SleepclassError, SleepclassWarning, classify

HEADER = "id,action,start,end,note\n"
NIGHTS = ["2024-05-06", "2024-05-07", "2024-05-08"]


def edit(review, kind, change=None, **details):
    change = change or uuid.uuid4().hex
    return review.edit("p", kind, change, **details) | {"change": change}


def validity(review):
    return [night["valid"] for night in review.recording("p")["nights"]]


def table(out, name):
    return pd.read_csv(out / f"{name}.csv", keep_default_na=False)


class Team:
    """Two reviews of one folder, beside a model: every edit in the order of its making, and the ones in force."""

    def __init__(self, out, rng):
        self.out, self.rng = out, rng
        self.reviews = {who: Review(out, who) for who in "AB"}
        self.made, self.in_force, self.undoable = [], set(), {"A": [], "B": []}
        self.last_touched_by = {}

    def shown(self, who, key="edits"):
        return {(row["action"], *row["span"]): row["edit_id"] for row in self.reviews[who].recording("p")[key]}

    def draw(self):
        start = 1400 + 10 * len(self.made)  # in the first night, and overlapping the others
        self.made.append(one := (self.rng.choice(["wake", "sleep", "nonwear"]), start, start + 60))
        return one

    def changed(self, who, one, reply=None):
        self.in_force ^= {one}
        self.last_touched_by[one] = who
        if reply:
            self.undoable[who].append((reply["change"], one, one in self.in_force))

    def mark(self, who):
        one = self.draw()
        self.changed(
            who, one, edit(self.reviews[who], "mark", **dict(zip(("action", "start", "end"), one, strict=True)))
        )

    def remove(self, who, kind="remove", among="edits"):
        if shown := self.shown(who, among):
            one = self.rng.choice(sorted(shown))
            self.changed(who, one, edit(self.reviews[who], kind, edit_id=shown[one]))

    def restore(self, who):
        self.remove(who, "restore", "removed")

    def undo(self, who):
        if self.undoable[who]:
            change, one, was_added = self.undoable[who].pop()
            edit(self.reviews[who], "undo", of=change)
            if self.last_touched_by[one] == who and (one in self.in_force) == was_added:
                self.changed(who, one)

    def restart(self, who):
        self.reviews[who] = Review(self.out, who)

    def by_hand(self, _):
        path = self.out / "corrections.csv"
        header, *rows = path.read_text(encoding="utf-8").splitlines() if path.exists() else [HEADER.strip()]
        if rows and self.rng.random() < 0.5:
            at = self.rng.randrange(len(rows))
            del rows[at]
            self.changed("", self.expected()[at])
        else:
            self.changed("", one := self.draw())
            rows.append(self.typed(one))
        path.write_text("\n".join([header, *rows, ""]), encoding="utf-8")

    def typed(self, one):
        times = [str(pd.Timestamp("2024-05-06 12:00") + pd.Timedelta(seconds=30 * step)) for step in one[1:]]
        return ",".join(["p", one[0], *times, ""])

    def update(self, who):
        self.reviews[who].update_tables()
        states = self.uncorrected.copy()
        for action, start, end in self.expected():
            states[start:end] = [action.capitalize()] * (end - start)
        assert table(self.out, "epochs/p")["state"].tolist() == states

    def expected(self):
        return [row for row in self.made if row in self.in_force]


@pytest.mark.parametrize("seed", range(4))
def test_two_reviewers_do_anything_in_any_order(out, seed):
    rng, before = random.Random(seed), {name: table(out, name) for name in ("nights", "naps", "summary", "epochs/p")}
    team, history = Team(out, rng), b""
    team.uncorrected = before["epochs/p"]["state"].tolist()
    deeds = [team.mark, team.mark, team.remove, team.restore, team.undo, team.undo, team.restart, team.by_hand]
    for deed in [team.mark, *rng.choices([*deeds, team.update], k=40), team.update]:
        deed(rng.choice("AB"))
        watcher = rng.choice("AB")
        assert list(team.shown(watcher)) == team.expected()
        earlier, history = history, (out / "review_history.jsonl").read_bytes()
        assert history.startswith(earlier)
    assert set(team.shown("A", "removed")) == set(team.made) - team.in_force
    (out / "corrections.csv").unlink()
    Review(out).update_tables()
    for name, expected in before.items():
        pd.testing.assert_frame_equal(table(out, name), expected)


def test_two_servers_that_save_at_once_lose_nothing(out):
    def work(first):
        review = Review(out)
        for start in range(first, first + 200, 10):
            edit(review, "mark", action="wake", start=start, end=start + 5)

    with ThreadPoolExecutor() as pool:
        list(pool.map(work, [1400, 1700]))
    assert table(out, "corrections")["edit_id"].nunique() == 40


def test_a_request_that_comes_twice_is_made_once_and_only_its_maker_can_undo_it(out):
    for _ in range(2):
        edit(Review(out, "A"), "mark", "once", action="wake", start=1400, end=1500)
    with pytest.raises(SleepclassError, match="made by A"):
        edit(Review(out, "B"), "undo", of="once")
    assert len(table(out, "corrections")) == 1


def test_a_full_disk_leaves_half_a_line_that_harms_nothing(out):
    edit(Review(out), "exclude", nights=NIGHTS[:1])
    with (out / "review_history.jsonl").open("a", encoding="utf-8") as file:
        file.write('{"at": "20')
    change = edit(Review(out), "exclude", nights=NIGHTS[1:2])["change"]
    edit(Review(out), "undo", of=change)
    assert validity(Review(out)) == [False, True, True]


@pytest.fixture
def run(cli, three_days, tmp_path):
    three_days.to_parquet(tmp_path / "p.parquet")
    (tmp_path / "fix.csv").write_text(HEADER + "p,exclude,2024-05-06,,ill\np,exclude,2024-05-07,,\n", encoding="utf-8")
    return lambda *words: cli("classify", tmp_path / "p.parquet", "--out", tmp_path / "run", "--no-report", *words)


def test_a_given_row_that_was_removed_stays_away_and_saving_keeps_the_rest(run, tmp_path):
    given = ("--corrections", tmp_path / "fix.csv")
    run(*given)
    moved = shutil.move(tmp_path / "fix.csv", tmp_path / "elsewhere.csv")
    edit(Review(tmp_path / "run"), "include", night=NIGHTS[1])
    assert validity(Review(tmp_path / "run")) == [False, True, True]
    shutil.move(moved, tmp_path / "fix.csv")
    run(*given)
    assert table(tmp_path / "run", "nights")["valid"].tolist() == [False, True, True]
    assert validity(Review(tmp_path / "run")) == [False, True, True]
    (tmp_path / "fix.csv").write_text(HEADER + "p,exclude,2024-05-08,,\n", encoding="utf-8")
    run(*given)
    assert validity(Review(tmp_path / "run")) == [True, True, False]
    with pytest.warns(SleepclassWarning, match="also follow the corrections"):
        classify(tmp_path / "p.parquet").save(tmp_path / "run", report=False)
    assert table(tmp_path / "run", "nights")["valid"].tolist() == [True, True, False]


def test_a_copy_reads_and_writes_nothing_in_the_old_place(out, tmp_path):
    edit(Review(out), "exclude", nights=NIGHTS[:1])
    Review(out).update_tables()
    copy = shutil.copytree(out, tmp_path / "blind")
    (copy / "corrections.csv").unlink()
    before = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
    review = Review(copy)
    assert [night["valid"] for night in review.cohort()["nights"]] == [True] * 3
    edit(review, "exclude", nights=NIGHTS[2:])
    review.update_tables()
    assert table(copy, "nights")["valid"].tolist() == [True, True, False]
    assert before == {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}


def seen(review):
    return sorted(night["slot"] for night in review.cohort()["nights"] if night["seen"])


@pytest.mark.parametrize("is_of_the_last_release", [False, True])
def test_a_night_is_seen_only_while_it_has_the_numbers_that_were_seen(run, tmp_path, is_of_the_last_release):
    run()
    review = Review(tmp_path / "run")
    first = review.recording("p")
    if is_of_the_last_release:
        (tmp_path / "run/reviewed.json").write_text(json.dumps({"seen": [["p", NIGHTS[0]]]}), encoding="utf-8")
    else:
        edit(review, "accept", key=first["nights"][0]["key"])
    run("--threshold", 0.9)
    assert seen(review) == []
    with pytest.raises(SleepclassError, match="changed meanwhile"):
        edit(review, "accept", key=first["nights"][0]["key"])
    with pytest.raises(SleepclassError, match="classified again"):
        edit(review, "flag", night=NIGHTS[0], revision=first["revision"])
    run("--forget", "threshold")
    assert seen(review) == NIGHTS[:1]


def test_dates_that_a_spreadsheet_respelt_are_read_with_their_order_and_written_back(cli, out):
    (out / "corrections.csv").write_text(HEADER + "p,exclude,07/05/2024,,\n", encoding="utf-8")
    assert "--date-order" in cli("review", out, "--update").output
    cli("review", out, "--update", "--date-order", "dmy")
    assert table(out, "nights")["valid"].tolist() == validity(Review(out)) == [True, False, True]


def test_the_methods_count_what_the_tables_hold(out):
    a, b = Review(out, "A"), Review(out, "B")
    edit(a, "exclude", nights=NIGHTS[:1])
    edit(a, "mark", action="wake", start=4400, end=4420)
    edit(Review(out, "C"), "flag", night=NIGHTS[2])
    edit(b, "accept", key=b.recording("p")["nights"][2]["key"])
    a.update_tables()
    assert table(out, "nights")["corrected"].tolist() == [True, True, False]
    counts = "3 nights were reviewed by 2 reviewers, and 2 were corrected (1 of the nights kept, and the 1 excluded)."
    assert counts in (out / "methods.md").read_text(encoding="utf-8")


def test_two_windows_for_the_halves_of_a_night_are_pointed_out(out):
    review = Review(out)
    edit(review, "mark", action="window", start=1320, end=1700)
    assert "two windows" not in edit(review, "mark", action="window", start=1340, end=1700)["nights"][0]["check"]
    assert "mark the waking" in edit(review, "mark", action="window", start=1800, end=2280)["nights"][0]["check"]
    assert "mark the waking as wake: p on 2024-05-06" in review.update_tables()["message"]
    assert "two windows" not in edit(review, "mark", action="window", start=1320, end=2280)["nights"][0]["check"]


def test_a_changed_note_in_a_given_file_changes_no_number_and_brings_nothing_back(run, tmp_path):
    rows = "p,wake,2024-05-07 01:00,2024-05-07 03:00,{0}\np,sleep,2024-05-07 01:30,2024-05-07 02:00,\n"
    rows += "p,exclude,2024-05-07,,{0}"
    given, out = ("--corrections", tmp_path / "fix.csv"), tmp_path / "run"
    (tmp_path / "fix.csv").write_text(HEADER + rows.format("ill"), encoding="utf-8")
    run(*given)
    before = edit(Review(out), "include", night=NIGHTS[1])["nights"]
    (tmp_path / "fix.csv").write_text(HEADER + rows.format("Ill"), encoding="utf-8")
    run(*given)
    assert Review(out).recording("p")["nights"] == before
    assert table(out, "corrections")[["action", "note"]].to_numpy().tolist() == [["wake", "Ill"], ["sleep", ""]]
    (tmp_path / "other.csv").write_text(HEADER + "p,exclude,2024-05-08,,", encoding="utf-8")
    assert (
        "replaces the corrections that were given before, of p" in run("--corrections", tmp_path / "other.csv").output
    )
    assert [row["action"] for row in Review(out).recording("p")["edits"]] == ["exclude"]


def test_an_old_copy_that_is_saved_over_the_file_is_pointed_out(out):
    edit(review := Review(out), "flag", night=NIGHTS[0])
    old = (out / "corrections.csv").read_bytes()
    edit(review, "exclude", nights=NIGHTS[:1])
    (out / "corrections.csv").write_bytes(old)
    assert "no longer in corrections.csv: p (exclude" in review.cohort()["notices"][0]
    assert "no longer in corrections.csv: p (exclude" in review.update_tables()["message"]


def test_an_old_copy_that_brings_a_removed_edit_back_is_pointed_out(out):
    edit(review := Review(out), "exclude", nights=NIGHTS[:1])
    old = (out / "corrections.csv").read_bytes()
    edit(review, "include", night=NIGHTS[0])
    assert review.cohort()["notices"] == []
    (out / "corrections.csv").write_bytes(old)
    assert "in corrections.csv again: p (exclude" in review.update_tables()["message"]


def test_a_window_is_not_set_over_one_that_the_page_has_not_shown(out):
    shown = Review(out).recording("p")["nights"][0]["window"]
    edit(Review(out, "A"), "mark", action="window", start=1400, end=shown[1], night=NIGHTS[0], shown=shown)
    with pytest.raises(SleepclassError, match="changed meanwhile"):
        edit(Review(out, "B"), "mark", action="window", start=shown[0], end=2200, night=NIGHTS[0], shown=shown)


def test_a_span_is_listed_under_each_night_that_it_touches_and_swapped_times_are_refused(out):
    assert edit(Review(out), "mark", action="nonwear", start=2520, end=4500)["edits"][0]["nights"] == [1, 2]
    with pytest.raises(SleepclassError, match="swapped"):
        edit(Review(out), "mark", action="wake", start=2460, end=2420 + 2880)


def test_edits_that_another_zone_may_have_moved_are_pointed_out(out, three_days):
    edit(Review(out), "mark", action="wake", start=1600, end=1700)
    assert "zone has changed" not in Review(out).update_tables()["message"]
    on_the_clock = three_days.assign(series_id="p", timestamp=three_days["timestamp"].dt.tz_localize(None))
    with pytest.warns(SleepclassWarning, match="zone has changed"):
        classify(on_the_clock, tz="Europe/Berlin", corrections=out / "corrections.csv").save(out, report=False)
    assert "cover the right times: p on 2024-05-06" in Review(out).update_tables()["message"]
