"""What changed between releases, on the same real nights. Usage: python -m benchmarks.releases, in a git clone

Each release is taken from the history, and runs its own command. For its errors it is trained again by its own script,
without the people who are scored. That takes about a quarter of an hour. The merges need GGIR.
"""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ggir_sleepclass import load_model
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.sleep.measures import night_metrics
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.studies.splits import folds
from weights import datasets
from weights.default import CACHE, at_even_odds

from .guiders import write_for_part1
from .printing import show

MEASURES = ["tst_min", "waso_min", "awakenings"]
FREE_LIVING = (
    "free_living/eight_days_5s.csv.gz",
    "free_living/nine_days_imputed_5s.csv.gz",
    "free_living/output_chadwell",
    "child_mind/train_series.parquet",
)


class Release(NamedTuple):
    version: str
    commit: str
    package_folder: str
    training_script: str

    @property
    def home(self) -> Path:
        return CACHE / "releases" / self.version

    def unpack(self, folder: Path) -> None:
        packed = subprocess.run(["git", "archive", self.commit], cwd=datasets.ROOT, capture_output=True, check=True)
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extractall(folder, filter="data")

    def run(self, folder: Path, *words: object, program: Sequence[str] = (sys.executable, "-m")) -> None:
        paths = {
            "PYTHONPATH": str(folder / self.package_folder),
            "SLEEPCLASS_DATA": str(datasets.DATA),
            "RETICULATE_PYTHON": sys.executable,
            "R_LIBS": os.pathsep.join([str(self.home), os.environ.get("R_LIBS", "")]),
        }
        command = [*program, *map(str, words)]
        subprocess.run(command, cwd=folder, env=os.environ | paths, check=True, stdout=subprocess.DEVNULL)

    def model_without(self, part: str) -> Path:
        """Training replaces the shipped model, so it has a copy of its own."""
        copy = self.home / "retrained"
        file = copy / ".cache" / f"default-without-{part}.sleepmodel"
        if not file.is_file():
            self.unpack(copy)
            self.run(copy, self.training_script, "default")
        if (model := load_model(file)).kind == "night":
            at_even_odds(model).save(file)  # as it is shipped
        return file

    def classify(self, nights: Sequence[LabelledNight], model: Path | str, out: Path) -> None:
        self.unpack(self.home / "released")
        with tempfile.TemporaryDirectory() as study:
            for night in nights:
                night.epochs.to_frame().to_parquet(Path(study) / f"{night.id}.parquet")
            options = ["--out", out, "--model", model, "--tz", "UTC", "--no-report"]
            self.run(self.home / "released", "ggir_sleepclass", "classify", study, *options)


RELEASES = (
    Release("0.1.0", "3380028", "inst/python", "training.shipped"),
    Release("0.2.0", "2edc2e2", ".", "weights.shipped"),
    Release("0.3.0", "HEAD", ".", "weights.shipped"),  # the next release gives this one its commit
)


def as_shipped(release: Release, nights: Sequence[LabelledNight]) -> pd.DataFrame:
    """Each recording's longest valid night, as nights.csv gives it."""
    with tempfile.TemporaryDirectory() as out:
        release.classify(nights, "default", Path(out))
        rows = pd.read_csv(Path(out) / "nights.csv", dtype={"id": str}).query("valid")
    return rows.sort_values("spt_min").groupby("id")[MEASURES].last()


def errors(release: Release, parts: dict[str, list[LabelledNight]]) -> pd.DataFrame:
    """Of each night, over the time that the PSG scored."""
    rows = []
    for part, nights in parts.items():
        with tempfile.TemporaryDirectory() as out:
            release.classify(nights, release.model_without(part), Path(out))
            for night in nights:
                state = pd.read_csv(Path(out) / "epochs" / f"{night.id}.csv")["state"].to_numpy()
                called = night_metrics((state == "Sleep") & night.scored, (state == "Wake") & night.scored)
                rows.append(pd.Series(called) - pd.Series(night_metrics(night.sleep, night.labels == Label.W)))
    return pd.DataFrame(rows)[MEASURES]


def in_free_living(release: Release) -> pd.DataFrame:
    release.unpack(folder := release.home / "released")
    with tempfile.TemporaryDirectory() as out:
        sources = [datasets.DATA / name for name in FREE_LIVING]
        release.run(folder, "ggir_sleepclass", "classify", *sources, "--out", out, "--no-report")
        summary, nights = (pd.read_csv(Path(out, f"{name}.csv"), index_col="id") for name in ("summary", "nights"))
    checks = nights.query("valid").groupby("id")["check"].count()
    columns = ["valid_nights", "mean_tst_min", "mean_waso_min", "nap_count", "nap_min", "sri"]
    return summary[columns].assign(checks=checks)


def in_a_merge(release: Release) -> pd.DataFrame:
    """With GGIR's defaults. The part-1 files are made from the epochs, and have no nonwear score."""
    release.unpack(folder := release.home / "released")
    release.run(folder, "INSTALL", f"--library={release.home}", ".", program=("R", "CMD"))
    with tempfile.TemporaryDirectory() as study:
        for epochs in map(datasets.read_epochs, FREE_LIVING):
            write_for_part1(epochs, Path(study, f"{epochs.id}.epochs"))
        release.run(folder, Path(__file__).with_suffix(".R"), study, program=("Rscript",))
        results = Path(study, "output_study", "results")
        part4 = pd.read_csv(results / "part4_nightsummary_sleep_cleaned.csv")
        part5 = pd.read_csv(next(results.glob("part5_daysummary_MM_*.csv")))
        ours = pd.read_csv(results / "sleepclass_summary.csv", index_col="ID")
    nights, days = part4.groupby("ID")["SleepDurationInSpt"], part5.groupby("ID")["dur_spt_sleep_min"]
    of_ggir = {
        "nights": nights.count(),
        "sleep_min": 60 * nights.mean(),
        "days": days.count(),
        "part5_min": days.mean(),
    }
    return pd.DataFrame(of_ggir).join(ours[["valid_nights", "mean_tst_min", "sri"]])


def main() -> None:
    shutil.rmtree(RELEASES[-1].home, ignore_errors=True)  # HEAD moves, so what was trained from it may be stale
    for title, figures in (("Free living", in_free_living), ("Merged with GGIR", in_a_merge)):
        table = pd.concat({release.version: figures(release) for release in RELEASES[1:]}, names=["release", "id"])
        show(title, table.swaplevel().sort_index().reset_index())
    sets = {
        "ichi14": {f"fold{k}": test for k, (_, test) in enumerate(folds(datasets.ichi14(), 5, seed=0))},
        "michigan": {"michigan": datasets.michigan()},
        "stanford": {"stanford": datasets.stanford()},
    }
    changes, scores = [], []
    for data, parts in sets.items():
        nights = [night for own in parts.values() for night in own]
        tables = {release.version: as_shipped(release, nights) for release in RELEASES}
        for earlier, later in pairwise(tables):
            change = (tables[later] - tables[earlier]).dropna()
            changes.append({"data": data, "from": earlier, "to": later, "nights": len(change), **change.mean()})
        for release in RELEASES:
            own = errors(release, parts)
            cells = {name: f"{own[name].abs().mean():.1f} ({own[name].mean():+.1f})" for name in MEASURES}
            scores.append({"data": data, "release": release.version} | cells)
    show("Mean change in nights.csv, on the nights that are valid in both", changes)
    show("Against PSG, in people not trained on: mean absolute error (bias)", scores)


if __name__ == "__main__":
    main()
