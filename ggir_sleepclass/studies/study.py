"""STUDY.csv: which signal goes with which labels, and whose they are."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning, naming
from ggir_sleepclass.core.files import PathLike
from ggir_sleepclass.core.progress import progress
from ggir_sleepclass.core.recording import STEPS_PER_MIN
from ggir_sleepclass.feature_sets.base import FeatureSet
from ggir_sleepclass.readers.hypnograms.stages import read_labels
from ggir_sleepclass.readers.inventory import find_sources
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.readers.parsing.sheet import read_sheet
from ggir_sleepclass.readers.sources import Source
from ggir_sleepclass.studies.cache import cached_epochs
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.studies.relabel import clock_offset_min

REQUIRED = ("id", "person", "signal", "labels")
SYNONYMS = {
    "id": ("id", "recording", "recordingid"),
    "person": ("person", "participant", "subject", "personid", "participantid", "subjectid"),
    "signal": ("signal", "signalfile", "file"),
    "labels": ("labels", "label", "labelfile", "hypnogram"),
    "group": ("group",),
    "dataset": ("dataset",),
}


def read_study(
    study: PathLike | pd.DataFrame,
    feature_sets: Sequence[FeatureSet],
    options: ReadOptions,
    calibrate: bool,
    show_progress: bool,
    correct_lag: bool = False,
) -> list[LabelledNight]:
    """Return a study's recordings with their labels and features, and warn of labels whose clock seems off."""
    source = study if isinstance(study, pd.DataFrame) else Path(study)
    path, folder = name_of(study), source.parent if isinstance(source, Path) else Path.cwd()
    with naming(path):
        table = _checked_table(source, folder)
        nights: list[LabelledNight] = []
        owner_of: dict[bytes, pd.Series] = {}
        for number, row in progress(table.iterrows(), "reading", len(table), show_progress):
            with naming(f"row {number} ({row['id']})"):
                epochs = cached_epochs(_source(row["signal"], row["id"]), feature_sets, options, calibrate, folder)
                owner = owner_of.setdefault(epochs.anglez.tobytes(), row)
                if owner["person"] != row["person"]:
                    raise SleepclassError(
                        f"has the same signal as row {owner.name}, but another person, so it could be on both sides "
                        "of a split. Correct the signal or the person."
                    )
                labels, events = read_labels(row["labels"], epochs, options.date_order)
                night = LabelledNight(
                    row["id"], row["person"], epochs, labels, row.get("group", ""), row.get("dataset", "")
                )
                night.events = events
                if not night.scored.any():
                    raise SleepclassError("no sleep or wake label falls inside the signal. Check the label file.")
                if owner is not row and (twin := _twin(night, nights)):
                    warnings.warn(
                        f"{path}: row {number} ({night.id}) has the signal and labels of {twin.id}, so that night "
                        "counts twice. Take one of the rows out.",
                        SleepclassWarning,
                        2,
                    )
                for wanted in feature_sets:
                    night.features(wanted.name)
            if night.events is None and (offset := clock_offset_min(night)):
                if correct_lag:
                    night = night.relabelled(replace(night, lag=round(offset * STEPS_PER_MIN)).training_labels)
                warnings.warn(
                    f"{path}: row {number} ({night.id}): the label clock seems offset from the signal. The labels fit "
                    f"best {abs(offset):g} min {'later' if offset > 0 else 'earlier'}; "
                    + ("they were moved there." if correct_lag else "they were used as they are."),
                    SleepclassWarning,
                    2,
                )
            nights.append(night)
    return nights


def name_of(study: PathLike | pd.DataFrame) -> str:
    """Return what messages call a study."""
    return "the study" if isinstance(study, pd.DataFrame) else str(Path(study))


def _twin(night: LabelledNight, others: Sequence[LabelledNight]) -> LabelledNight | None:
    """Return the first of `others` that has this night's signal and labels, if any."""
    facts = night.epochs.anglez.tobytes(), night.labels.tobytes()
    return next((other for other in others if (other.epochs.anglez.tobytes(), other.labels.tobytes()) == facts), None)


def _checked_table(source: Path | pd.DataFrame, folder: Path) -> pd.DataFrame:
    """Return the study's rows, after every check that needs no signal to be read."""
    table = read_sheet(source).named_table(SYNONYMS, REQUIRED)
    first_rows: dict[str, int] = {}
    for number, row in table.iterrows():
        if empty := [name for name in REQUIRED if not row[name]]:
            raise SleepclassError(f"row {number} has no {empty[0]}. Fill it in.")
        if (first := first_rows.setdefault(row["id"], number)) != number:
            raise SleepclassError(f"row {number} repeats the id {row['id']} of row {first}. Give each row its own.")
        for name in ("signal", "labels"):
            file = table.at[number, name] = folder / row[name].replace("\\", "/")
            if not file.exists():
                raise SleepclassError(f"row {number} ({row['id']}): there is no file {file}. Paths start at the study.")
    # P01 and p01 are one person.
    return table.assign(person=table.groupby(table["person"].str.casefold())["person"].transform("first"))


def _source(path: Path, name: str) -> Source:
    sources = find_sources([path]).sources
    chosen = sources if len(sources) == 1 else [source for source in sources if source.id == name]
    if len(chosen) != 1:
        raise SleepclassError(f"{path} holds {len(sources)} recordings. Use the id of one of them as the row's id.")
    return chosen[0]
