"""The Python functions for reading and classifying."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias, TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ggir_sleepclass.batch import jobs as work
from ggir_sleepclass.batch.cohort import Found, find
from ggir_sleepclass.batch.contents import SeenFiles, member_in_memory
from ggir_sleepclass.batch.jobs import Outcome
from ggir_sleepclass.batch.members import check_diary, named, people_of, refuse_shared_entries, renamed
from ggir_sleepclass.batch.options import as_files, settings_in, with_whole_paths
from ggir_sleepclass.batch.result import Result
from ggir_sleepclass.batch.workers import run_jobs
from ggir_sleepclass.core.corrections import Correction
from ggir_sleepclass.core.diary import Diary
from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning, listed, naming
from ggir_sleepclass.core.files import PathLike, plain
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.recording import Epochs, Raw, local_times
from ggir_sleepclass.core.wording import Remark
from ggir_sleepclass.feature_sets import DEFAULT_SET, feature_set
from ggir_sleepclass.method import Method
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.outputs.diary_entries import accounts_of, as_read, diary_warnings
from ggir_sleepclass.outputs.remarks import doubted_corrections, likely_pieces, remarks
from ggir_sleepclass.outputs.study import Record
from ggir_sleepclass.outputs.updating import corrections_by_id, with_record
from ggir_sleepclass.pipeline import prepare
from ggir_sleepclass.readers.corrections import read_corrections
from ggir_sleepclass.readers.inventory import find_sources
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.readers.sources import Source
from ggir_sleepclass.readers.tables.columns import frame_columns
from ggir_sleepclass.readers.tables.signal_table import SignalTable, series_in
from ggir_sleepclass.settings import Settings
from ggir_sleepclass.sleep.findings import Findings

Input: TypeAlias = PathLike | pd.DataFrame | Raw | Epochs
Readable = TypeVar("Readable", Source, SignalTable)
_IN_MEMORY = "the data frame"


def read(
    source: Input,
    *,
    tz: str | None = None,
    device_tz: str | None = None,
    date_order: str | None = None,
    series: str | None = None,
) -> Raw | Epochs:
    """Read one recording, without classifying it.

    Parameters
    ----------
    source : path or DataFrame
        A device file, a raw table (time, x, y, z), an epoch table (timestamp, anglez, ENMO) or GGIR output.
    tz : str, optional
        The study's time zone, such as "Europe/London". Output times are in this zone. By default it is the zone of the
        file's own times, or UTC if they have none.
    device_tz : str, optional
        The zone that the device's clock was set to, if that was not `tz`.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year in dates such as 01/02/2024, if the file itself does not show it.
    series : str, optional
        The id of the recording to take, if `source` holds several.

    Returns
    -------
    Raw or Epochs
        `Raw` for samples, and `Epochs` for epochs. Both have `.to_frame()`, and `classify` takes both.

    Examples
    --------
    >>> read("p01.cwa", tz="Europe/London").to_frame().columns.tolist()  # doctest: +SKIP
    ['time', 'x', 'y', 'z']
    """
    options = ReadOptions(tz, device_tz, date_order)
    if isinstance(source, Raw | Epochs):
        return source if options.study_zone is None else replace(source, tz=options.study_zone)
    if isinstance(source, pd.DataFrame):
        with naming(_IN_MEMORY):
            return _pick_recording(_frame_tables(source, options), series).read()
    with naming(source):
        chosen = _pick_recording(find_sources([source]).sources, series)
    return chosen.read(options)


def _frame_tables(frame: pd.DataFrame, options: ReadOptions) -> list[SignalTable]:
    """Return a table for each recording in the data frame."""
    columns = frame_columns(frame)
    if not (names := series_in(columns)):
        return [SignalTable(columns, "recording", "", options)]
    # Each table gets its own rows alone, or every recording would go through all the others.
    ids = pa.chunked_array([block["series"].cast(pa.string()) for block in columns.blocks(["series"])])
    rows = frame.groupby(pc.utf8_trim_whitespace(ids).to_numpy(), sort=False).indices
    return [SignalTable(frame_columns(frame.iloc[rows[name]]), name, "", options, name) for name in names]


def _pick_recording(candidates: Sequence[Readable], wanted: str | None) -> Readable:
    """Return the recording with the `wanted` id, or the only one if no id is given."""
    chosen = [candidate for candidate in candidates if wanted in (None, candidate.id)]
    if len(chosen) != 1:
        held = ", ".join(candidate.id for candidate in candidates[:10])
        raise SleepclassError(f"holds {len(candidates)} recordings ({held}). Pick one by its id, with `series`.")
    return chosen[0]


def classify(
    source: Input | Sequence[PathLike] = (),
    *,
    manifest: PathLike | pd.DataFrame | None = None,
    id_pattern: str | None = None,
    model: Model | PathLike = "default",
    window_model: Model | PathLike | None = None,
    wear_site: str | None = None,
    tz: str | None = None,
    device_tz: str | None = None,
    date_order: str | None = None,
    diary: PathLike | pd.DataFrame | None = None,
    diary_columns: str | None = None,
    corrections: PathLike | pd.DataFrame | None = None,
    stages: bool = False,
    threshold: float | None = None,
    min_nap_min: float = 15,
    nap_gap_min: float = 0,
    max_nonwear_pct: float = 30,
    calibrate: bool = True,
    jobs: int = 1,
) -> Result:
    """Classify sleep, wake, nonwear and naps, every 30 s.

    Parameters
    ----------
    source : path, list of paths or DataFrame
        Device files, raw tables (time, x, y, z), epoch tables (timestamp, anglez, ENMO), GGIR output, or folders of
        these. It may also be what `read` returned. With a manifest, `source` may be left out. If you give both,
        you are told of the files in `source` that the manifest does not list.
    manifest : path or DataFrame, optional
        A table that lists your recordings. It has `id` and `file`, and optionally `person`, `visit`, `tz`,
        `device_tz`, `start`, `end` and `free_days`. Files with the same id are joined into one recording. Paths in a
        DataFrame are relative to the working folder.
    id_pattern : str, optional
        A regular expression whose first group takes the id from a file's name, such as "^([^_]+)_".
    model : str, path or Model, default "default"
        The name of a model that comes with the package, or a model file.
    window_model : path or Model, optional
        A trained model that finds each night's rest window, in place of the built-in rule. The rest window is the time
        from lying down to getting up.
    wear_site : str, optional
        Where the device was worn. You get a warning if the model was made for another site.
    tz : str, optional
        The study's time zone, such as "Europe/London". Output times are in this zone. By default it is the zone of the
        file's own times, or UTC if they have none.
    device_tz : str, optional
        The zone that the device's clock was set to, if that was not `tz`.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year in dates such as 01/02/2024, if the file itself does not show it.
    diary : path or DataFrame, optional
        A sleep diary (sleep log), as a text file or a workbook. An entry with a bedtime and a wake time sets that
        night's rest window. A diary without ids can be used for a single recording only.
    diary_columns : str, optional
        The diary's headers, if they are not recognised: "id=record_id,date=evening,bed=q1,wake=q7". Write `morning=`
        in place of `date=` if the date is that of waking. Write `bed_date=` if a bedtime after midnight has the new
        day's date. Write `day=` if a row has that morning's wake time and that evening's bedtime. `clock=12` or `24`
        says which clock the times are on. `numbers=clock`, `hours` or `days` says how to read a time such as 6.25.
        `first=` gives the number of the recording's first night.
    corrections : path or DataFrame, optional
        A table of manual edits, with the columns id, action, start, end and note. An edit sets a rest window, excludes
        a night, or marks time as nonwear, wake, sleep or a nap. `ggir-sleepclass review` writes such a table.
    stages : bool, default False
        Whether to add sleep stages. They need raw data. They are rough, and fit for group averages at best.
    threshold : float, optional
        An epoch is Sleep if its probability of sleep is at least this, so a lower value gives more sleep. With the
        default model, it applies only within the nights. Keep the default, which is the model's own threshold, unless
        you expect a sleep efficiency under 75%. In that case, try 0.63.
    min_nap_min : float, default 15
        The shortest nap, in minutes.
    nap_gap_min : float, default 0
        The longest waking, in minutes, that does not end a nap.
    max_nonwear_pct : float, default 30
        A night is invalid if more than this percentage of its rest window is nonwear. At 30 or less, a night with over
        25 min of nonwear is invalid too.
    calibrate : bool, default True
        Whether raw samples are autocalibrated to gravity first.
    jobs : int, default 1
        How many recordings to work on at once.

    Returns
    -------
    Result
        The tables `epochs`, `nights`, `naps`, `days`, `summary` and `events`, with `.plot()` and `.save()`. Files that
        failed are in `failures`, and you get a warning. `diary_entries` shows how a diary was read.

    Raises
    ------
    SleepclassError
        If an argument is wrong, or if no recording could be classified.

    Examples
    --------
    >>> result = classify("mystudy", tz="Europe/London")  # doctest: +SKIP
    >>> result.nights.query("valid")[["id", "calendar_date", "tst_min"]]  # doctest: +SKIP
    >>> result.save("results")  # doctest: +SKIP
    """
    given = {
        "manifest": manifest, "id_pattern": id_pattern, "model": model, "window_model": window_model,
        "wear_site": wear_site, "tz": tz, "device_tz": device_tz, "date_order": date_order, "diary": diary,
        "diary_columns": diary_columns, "corrections": corrections, "stages": stages, "threshold": threshold,
        "min_nap_min": min_nap_min, "nap_gap_min": nap_gap_min, "max_nonwear_pct": max_nonwear_pct,
        "calibrate": calibrate,
    }  # fmt: skip
    named_options = with_whole_paths({name: value for name, value in given.items() if not _is_default(name, value)})
    with as_files(named_options) as options:
        method = Method.load(settings_in(options))
        method.warn()
        edits = read_corrections(options["corrections"], date_order) if "corrections" in options else []
        if not isinstance(source, pd.DataFrame | Raw | Epochs):
            inputs = [source] if isinstance(source, str | os.PathLike) else source
            found, outcomes = _classify_files(inputs, options, method, jobs)
        elif manifest is None and id_pattern is None:
            found, outcomes = _classify_in_memory(source, method)
        else:
            raise SleepclassError("A manifest and an id pattern are for files. Give their paths, or leave these out.")
    found = replace(found, facts=found.facts | _diary_facts(method.diary, people_of(found.members)))
    found, outcomes, unfitting = _with_corrections(found, outcomes, edits)
    if unfitting:
        rows = listed(list(map(str, unfitting)))
        warnings.warn(
            f"{options['corrections'].name}: these corrections fit no recording: {rows}.", SleepclassWarning, 2
        )
    done, diary_rows = [outcome.tables for outcome in outcomes.values()], as_read(method.diary)
    told = diary_warnings(diary_rows, accounts_of(done))
    refuse_shared_entries(found.members, told["diary_used_twice"])
    told |= doubted_corrections(pd.concat([tables.nights[["id", "calendar_date", "check_codes"]] for tables in done]))
    told |= {key: found.facts.get(key, []) for key in ("files_without_row", "copies", "renamed")}
    if len(done) > 1 and manifest is None:
        told["pieces"] = likely_pieces(plain(tables.summary)[0] for tables in done)
    for line in remarks(told):
        warnings.warn(line, SleepclassWarning, 2)
    return Result(outcomes, found, method.record(), named_options, diary_rows)


def _is_default(option: str, value: object) -> bool:
    """Return whether an option of `classify` has its default value."""
    default = getattr(Settings, option, None)
    return value is default or (isinstance(value, str | int | float) and value == default)


def _with_corrections(
    found: Found, outcomes: Mapping[str, Outcome], corrections: Sequence[Correction]
) -> tuple[Found, dict[str, Outcome], list[Correction]]:
    """Return the recordings and their outcomes with the corrections applied, and the corrections that fit none."""
    own = corrections_by_id([member for member in found.members if not member.failure], corrections)
    corrected = {
        name: Outcome(tables.with_corrections(own[name]) if own[name] else tables, epochs)
        for name, (tables, epochs) in outcomes.items()
    }
    members = [member if member.failure else with_record(member, own[member.id]) for member in found.members]
    unfitting = [*own.get("", []), *(row for outcome in corrected.values() for row in outcome.tables.unfitting)]
    return replace(found, members=members), corrected, sorted(unfitting, key=lambda correction: correction.row)


def _classify_files(
    inputs: Sequence[PathLike], options: Record, method: Method, jobs: int
) -> tuple[Found, dict[str, Outcome]]:
    """Return the recordings in the inputs, and the outcome of each that could be classified."""
    seen = SeenFiles({})
    inventory, roots, facts = find(inputs, options, method, seen)
    members, copies = named(list(map(seen.member, inventory.sources)))
    check_diary(members, method)
    members = work.with_signals(members, method)
    attempts = run_jobs(partial(work.attempt, settings=method.settings), members, work.process_died, jobs)
    outcomes, failures = {}, {}
    for member, outcome in zip(members, attempts, strict=True):
        if isinstance(outcome, Message):
            failures[member.id] = outcome
        else:
            outcomes[member.id] = outcome
    if not outcomes:
        raise SleepclassError("\n".join(list(map(str, failures.values()))[:10]))
    if failures:
        warnings.warn(f"{len(failures)} of {len(members)} recordings failed; see .failures.", SleepclassWarning, 3)
    members = [work.failed(member, failures[member.id]) if member.id in failures else member for member in members]
    return Found(members, roots, facts | {"copies": copies, "renamed": renamed(members)}), outcomes


def _classify_in_memory(source: pd.DataFrame | Raw | Epochs, method: Method) -> tuple[Found, dict[str, Outcome]]:
    """Return the recordings in a data frame or in what `read` gave, and their outcomes."""
    settings = method.settings
    place = _IN_MEMORY if isinstance(source, pd.DataFrame) else source.source or source.id
    with naming(place):
        if isinstance(source, pd.DataFrame):
            recordings = [table.read() for table in _frame_tables(source, settings.read_options())]
        else:
            recordings = [read(source, tz=settings.tz)]
        signals = [prepare(recording, method.feature_sets, settings.calibrate) for recording in recordings]
        members = work.with_signals(named(list(map(member_in_memory, signals)))[0], method)
    check_diary(members, method)
    with naming(place):
        outcomes = {
            member.id: work.classified(member, epochs, method) for member, epochs in zip(members, signals, strict=True)
        }
    return Found(members), outcomes


def _diary_facts(diary: Diary | None, recordings: Mapping[str, str]) -> dict[str, Any]:
    """Return what run.json says of the diary, and warn of ids that do not match."""
    facts = diary.mismatches(recordings) if diary else {}
    # One recording looked at alone leaves the rest of a study's diary unused, which is no fault.
    told: dict[str, Any] = facts | ({} if len(recordings) > 1 else {Remark.DIARY_IDS_WITHOUT_RECORDING.key: []})
    for line in remarks(told):
        warnings.warn(line, SleepclassWarning, 3)
    return facts | ({"diary_layout": diary.layout} if diary else {})


def features(
    source: Input,
    set: str = DEFAULT_SET,
    *,
    tz: str | None = None,
    device_tz: str | None = None,
    date_order: str | None = None,
    series: str | None = None,
    calibrate: bool = True,
) -> pd.DataFrame:
    """Compute one recording's features, for a model of your own.

    Parameters
    ----------
    source : path or DataFrame
        A device file, a raw table (time, x, y, z), an epoch table (timestamp, anglez, ENMO) or GGIR output.
    set : {"night", "context", "sundararajan", "chao", "lykke"}, default "night"
        Which group of features to compute. The default model reads "night". The last three need raw samples.
    tz : str, optional
        The study's time zone, such as "Europe/London". Output times are in this zone. By default it is the zone of the
        file's own times, or UTC if they have none.
    device_tz : str, optional
        The zone that the device's clock was set to, if that was not `tz`.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year in dates such as 01/02/2024, if the file itself does not show it.
    series : str, optional
        The id of the recording to take, if `source` holds several.
    calibrate : bool, default True
        Whether raw samples are autocalibrated to gravity first.

    Returns
    -------
    DataFrame
        A row for each 30 s: `time`, then a column for each feature.

    Examples
    --------
    >>> features("p01.cwa", "sundararajan", tz="Europe/London").shape[1]  # doctest: +SKIP
    37
    """
    wanted = feature_set(set)
    recording = read(source, tz=tz, device_tz=device_tz, date_order=date_order, series=series)
    with naming(recording.source or _IN_MEMORY):
        epochs = prepare(recording, [wanted], calibrate, features_only=True)
        table = wanted.compute(Findings(epochs))
    table.insert(0, "time", local_times(epochs.step_times, epochs.tz))
    return table
