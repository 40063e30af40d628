"""Batches: every file accounted for, on one core, several, a cluster or a job array."""

import json
import os
import threading
import time

import pandas as pd
import psutil
import pytest

from constructed import run_jobs, simulate
from ggir_sleepclass import SleepclassWarning, classify

TABLES = ["nights.csv", "naps.csv", "days.csv", "summary.csv", "failures.csv"]


def write(path, seed):
    path.parent.mkdir(exist_ok=True, parents=True)
    simulate(1, seed).epochs().to_frame().to_parquet(path)


@pytest.fixture
def folder(tmp_path):
    for seed, name in enumerate(["a", "b", "visit2/A", "visit2/c"]):
        write(tmp_path / "in" / f"{name}.parquet", seed)
    (tmp_path / "in/broken.cwa").write_bytes(b"MD")
    (tmp_path / "in/README.txt").write_text("Notes about the study", encoding="utf-8")
    return tmp_path / "in"


@pytest.fixture
def run(cli, folder):
    return lambda out, *words: cli("classify", folder, "--out", folder.parent / out, "--no-report", *words)


def tables(out):
    return [(out / name).read_text(encoding="utf-8") for name in TABLES]


def ids(out, table="summary.csv"):
    return pd.read_csv(out / table, dtype=str)["id"].tolist()


def test_every_file_is_accounted_for(run, tmp_path):
    done = run("out")
    assert done.exit_code == 1 and "4 classified, 0 already done, 1 failed" in done.output
    assert ids(tmp_path / "out") == ["A", "a", "b", "c"]
    assert ids(tmp_path / "out", "failures.csv") == ["broken"]
    assert json.loads((tmp_path / "out/run.json").read_text(encoding="utf-8"))["ignored_files"] == ["README.txt"]
    assert len({path.read_text(encoding="utf-8") for path in (tmp_path / "out/epochs").iterdir()}) == 4
    assert run("parallel", "--jobs", 2).exit_code == 1
    assert tables(tmp_path / "parallel") == tables(tmp_path / "out")


def test_python_gives_the_same_for_a_folder(run, folder, tmp_path):
    run("out")
    with pytest.warns(SleepclassWarning, match="1 of 5 recordings failed"):
        classify(folder).save(tmp_path / "saved", report=False)
    assert tables(tmp_path / "saved") == tables(tmp_path / "out")


def test_a_rerun_does_only_what_changed(run, folder, tmp_path):
    run("out")
    before = tables(tmp_path / "out")
    assert "0 classified, 4 already done" in run("out").output and tables(tmp_path / "out") == before
    write(folder / "b.parquet", 9)
    (tmp_path / "out/epochs/c.csv").unlink()
    (folder / "broken.cwa").unlink()
    again = run("out")
    assert again.exit_code == 0 and "1 classified, 3 already done" in again.output
    assert (tmp_path / "out/epochs/c.csv").exists()
    assert ids(tmp_path / "out", "failures.csv") == []
    assert "4 classified" in run("out", "--model", "vanhees2015").output


@pytest.mark.parametrize("name", ["empty", "absent"])
def test_nothing_to_do_is_no_success(cli, tmp_path, name):
    (tmp_path / "empty").mkdir()
    done = cli("classify", tmp_path / name, "--out", tmp_path / "out")
    assert done.exit_code == 1 and ids(tmp_path / "out", "failures.csv") == [name]


@pytest.mark.parametrize("separate", [False, True])
def test_shards_gather_to_the_same_tables(cli, run, tmp_path, separate):
    run("whole")
    outs = [f"out{number}" if separate else "out0" for number in range(3)]
    gather = ["gather", *(tmp_path / out for out in outs), "--out", tmp_path / "out0"]
    for number in (3, 1):
        run(outs[number - 1], "--shard", f"{number}/3")
    assert "unfinished or have other settings: 2." in cli(*gather).output
    run(outs[1], "--shard", "2/3")
    assert cli(*gather).exit_code == 1
    assert tables(tmp_path / "out0") == tables(tmp_path / "whole")
    assert len(list((tmp_path / "out0/epochs").iterdir())) == 4


def test_a_job_that_kills_its_process_fails_alone():
    def work(number):
        return os._exit(1) if number == 2 else number

    assert run_jobs(work, range(5), lambda number: "died", processes=2) == [0, 1, "died", 3, 4]


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_dask_survives_a_killed_worker(run, folder, tmp_path):
    distributed = pytest.importorskip("distributed")
    for seed in range(8):
        write(folder / f"more{seed}.parquet", seed)
    run("serial")
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**settings, silence_logs=50) as cluster:
        killed = []

        def kill_a_worker_that_has_jobs():
            for _ in range(6000):
                if busy := [w for w in list(cluster.scheduler.workers.values()) if w.processing]:
                    killed.append(busy[0].pid)
                    return psutil.Process(busy[0].pid).kill()
                time.sleep(0.005)
            return None

        killer = threading.Thread(target=kill_a_worker_that_has_jobs)
        killer.start()
        run("dask", "--scheduler", cluster.scheduler_address)
        killer.join()
    assert killed and tables(tmp_path / "dask") == tables(tmp_path / "serial")


def test_ids_stay_text_and_stay_inside(cli, tmp_path):
    names = ["../../up", "=1+1", "<img src=x onerror=alert(1)>", "$\\bad{$"]
    hour = simulate(0.05).epochs().to_frame()
    pd.concat(hour.assign(series_id=name) for name in names).to_parquet(tmp_path / "all.parquet")
    out = tmp_path / "deep/er/out"
    assert cli("classify", tmp_path / "all.parquet", "--out", out).exit_code == 0
    assert all(path.is_relative_to(out) for path in (tmp_path / "deep").rglob("*") if path.is_file())
    assert set(ids(out)) == {*names, "'=1+1"} - {"=1+1"}
    assert len(list(out.glob("reports/*.html"))) == 4
    assert not any("<img src=x" in page.read_text(encoding="utf-8") for page in out.rglob("*.html"))


def test_the_cohort_page_lists_the_doubtful_first(cli, tmp_path):
    write(tmp_path / "in/a_fine.parquet", 0)
    simulate(1).epochs().to_frame().assign(anglez=5.0).to_parquet(tmp_path / "in/z_unworn.parquet")
    cli("classify", tmp_path / "in", "--out", tmp_path / "out")
    page = (tmp_path / "out/index.html").read_text(encoding="utf-8")
    assert page.index("reports/z_unworn.html") < page.index("no valid night") < page.index("reports/a_fine.html")


def test_the_cohort_page_counts_the_nights_that_deserve_a_look(cli, three_days, tmp_path):
    broken = three_days.copy()
    broken.iloc[15 * 720 : 21 * 720, 1:] = three_days.iloc[
        : 6 * 720, 1:
    ].to_numpy()  # up from 03:00: a very short night
    broken.to_parquet(tmp_path / "007.parquet")
    cli("classify", tmp_path / "007.parquet", "--out", tmp_path / "out")
    assert "1 night(s) to check" in (tmp_path / "out/index.html").read_text(encoding="utf-8")
