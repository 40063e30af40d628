"""Which recordings a study has: in some paths, by a pattern for their ids, or by a manifest."""

import glob
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta, tzinfo
from functools import cache
from pathlib import Path

from ggir_sleepclass.core.errors import NothingDoneError, SleepclassError
from ggir_sleepclass.core.files import PathLike
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.names import normal_id
from ggir_sleepclass.core.wording import Failure
from ggir_sleepclass.readers.manifest import Listed, read_manifest
from ggir_sleepclass.readers.options import ReadOptions
from ggir_sleepclass.readers.sources import Source, is_recording, series_of

_MOST_BETWEEN_ZONES = timedelta(hours=26)

SeriesOf = Callable[[Path], list[str | None]]


@dataclass
class Inventory:
    """The recordings of a study, and the files that were passed over.

    `ignored` are files that are no recordings by their name. `unlisted` are recordings that a manifest lacks.
    """

    sources: list[Source] = field(default_factory=list)
    ignored: list[Path] = field(default_factory=list)
    unlisted: list[Source] = field(default_factory=list)

    def facts(self, roots: Sequence[Path]) -> dict[str, list[str]]:
        """Return what run.json says of the files that were passed over. Each is named from the root that holds it."""

        def shown(path: Path) -> str:
            root = next((root for root in roots if root in path.parents), path.parent)
            return path.relative_to(root).as_posix()

        logs = {log for source in self.sources for log in source.logs}
        return {
            "ignored_files": [shown(path) for path in self.ignored if path not in logs],
            "files_without_row": [
                " in ".join(filter(None, [source.series, shown(source.path)])) for source in self.unlisted
            ],
        }


def find_study(
    inputs: Sequence[PathLike],
    leave_out: Collection[PathLike],
    manifest: PathLike | None = None,
    id_pattern: str | None = None,
    options: ReadOptions | None = None,
    series_in: SeriesOf = series_of,
) -> Inventory:
    """Find a study's recordings, by a manifest, by a pattern for their ids, or one for each file or series.

    A wrong manifest or pattern stops the call before any work. `series_in` may know files from an earlier run.
    """
    try:
        if manifest is not None and id_pattern is not None:
            raise SleepclassError("A manifest gives the ids itself, so it cannot go with an id pattern. Leave one out.")
        if manifest is None and not inputs:
            raise SleepclassError("No input was given. Give a file, a folder or a manifest.")
        if manifest is not None:
            path = Path(manifest).expanduser().absolute()
            return _of_manifest(path, inputs, [*leave_out, path], options or ReadOptions(), series_in)
        pattern = None if id_pattern is None else _compiled(id_pattern)
    except SleepclassError as error:
        raise NothingDoneError(error.cause, *error.places) from None
    found = find_sources(inputs, leave_out, series_in)
    return replace(found, sources=named_by(pattern, found.sources)) if pattern else found


def find_sources(
    inputs: Iterable[PathLike], leave_out: Collection[PathLike] = (), series_in: SeriesOf = series_of
) -> Inventory:
    """Find the recordings in these files and folders, one for each file or series.

    A path that cannot be read is listed all the same, so that it fails where failures are recorded.
    """
    files, ignored = _files(inputs, leave_out)
    return Inventory([Source(path, name) for path in files for name in series_in(path)], ignored)


def _files(inputs: Iterable[PathLike], leave_out: Collection[PathLike]) -> tuple[list[Path], list[Path]]:
    """Return the files that are recordings, and the folders' other files."""
    left_out = {Path(path).resolve() for path in leave_out}
    found: dict[Path, Path] = {}
    ignored: list[Path] = []
    for given in (Path(path).expanduser() for path in inputs):
        files: dict[Path, Path] = {}
        for path in _walk(given, left_out) if given.is_dir() else ():
            if (resolved := path.resolve()) in left_out:
                continue
            if is_recording(path):
                files[resolved] = files.get(resolved, path)
            else:
                ignored.append(Path(os.path.abspath(path)))
        for resolved, path in (files or {given.resolve(): given}).items():
            found.setdefault(resolved, Path(os.path.abspath(path)))
    return list(found.values()), ignored


def _walk(folder: Path, leave_out: Collection[Path]) -> Iterator[Path]:
    """Yield the files under a folder, but for hidden ones and our own output. Of GGIR's, only meta/basic."""
    passed = set(leave_out)
    for parent, folders, files in os.walk(folder, followlinks=True, onerror=_unlistable):
        here = Path(parent)
        passed.add(here.resolve())
        if (here / "meta" / "basic").is_dir():
            folders[:], files = ["meta"], []
        elif here.name == "meta" and "basic" in folders:
            folders[:], files = ["basic"], []
        elif "recordings" in folders and {"run.json", "shards", "signals"} & {*files, *folders} and here != folder:
            folders[:], files = [], []  # our own output
        folders[:] = sorted(name for name in folders if name[0] != "." and (here / name).resolve() not in passed)
        yield from (here / name for name in sorted(files) if name[0] != ".")


def _unlistable(error: OSError) -> None:
    raise SleepclassError(f"the folder cannot be listed ({error.strerror}). Check its permissions.", error.filename)


def _compiled(pattern: str) -> re.Pattern[str]:
    if re.search(r"\[:\w+:\]", pattern):
        raise SleepclassError(f"The id pattern {pattern} has a class in R's spelling. Write it like [0-9] or [A-Za-z].")
    try:
        return re.compile(pattern)
    except re.error as error:
        raise SleepclassError(f"The id pattern {pattern} is no regular expression ({error}). Try ^([^_]+)_") from None


def named_by(pattern: re.Pattern[str], sources: Sequence[Source]) -> list[Source]:
    """Give each source the id that the pattern finds in its name, and join a folder's files that get one id."""
    named: dict[object, Source] = {}
    for source in sources:
        own_name = source.series or source.path.name.removeprefix("meta_" if source.is_part1 else "")
        match = pattern.search(normal_id(own_name))
        name = match and match["id" if "id" in pattern.groupindex else min(pattern.groups, 1)]
        if not name:
            code = Failure.SERIES_MISFITS if source.series else Failure.NAME_MISFITS
            problem = Message(code, file=str(source.path), series=source.series, pattern=pattern.pattern)
            named[source] = replace(source, problem=problem)
        elif (earlier := named.get(key := (source.path.parent, name, source.series))) is None:
            named[key] = replace(source, name=name)
        else:
            first, *others = sorted([*earlier.paths, *source.paths], key=Path.as_posix)
            named[key] = replace(earlier, path=first, others=tuple(others))
    return list(named.values())


def _of_manifest(
    path: Path, inputs: Sequence[PathLike], leave_out: Collection[PathLike], options: ReadOptions, series_of: SeriesOf
) -> Inventory:
    rows = read_manifest(path, options.date_order)
    series_in = cache(lambda file: list(filter(None, series_of(file))))  # many rows may name one file
    sources = [_source(path, row, leave_out, series_in) for row in rows]
    _refuse_shared_files(path, rows, sources, options)
    people = Counter(source.person for source in sources)
    sources = [
        replace(source, has_other_visits=people[source.person] > 1 or _is_one_visit(source)) for source in sources
    ]
    listed = {file.resolve() for source in sources if not source.problem for file in source.paths}
    folders = [str(file.parent) for source in sources if not source.problem for file in source.paths]
    drives = {Path(folder).anchor for folder in folders}
    by_drive = ([folder for folder in folders if Path(folder).anchor == drive] for drive in sorted(drives))
    around = list(map(os.path.commonpath, by_drive))
    is_near = [Path(folder).resolve().is_relative_to(path.parent.resolve()) for folder in around]
    files, ignored = _files(inputs or (around if all(is_near) else sorted(set(folders))), leave_out)
    listed |= {Path(file).resolve() for file in leave_out}
    unlisted = [Source(file) for file in files if not file.is_dir() and file.resolve() not in listed]
    used = {(file, source.series) for source in sources if source.series for file in source.paths}
    for file in sorted({file for file, _ in used}, key=Path.as_posix):
        unlisted += [Source(file, name) for name in series_in(file) if (file, name) not in used]
    return Inventory(sources, ignored, unlisted)


def _is_one_visit(source: Source) -> bool:
    """Return whether the manifest calls it one visit of a person, whose others may be in another manifest."""
    return source.person != source.id and bool(source.visit and dict(source.visit.columns).get("visit"))


def _source(
    manifest: Path, row: Listed, leave_out: Collection[PathLike], series_in: Callable[[Path], list[str]]
) -> Source:
    """Return the source with the files that a manifest's row names, or with the problem that none was found."""
    files: list[Path] = []
    left_out = {Path(path).resolve() for path in leave_out}
    for place, typed in row.patterns.items():
        pattern = os.path.expanduser(typed.replace("\\", "/"))
        exact = Path(os.path.normpath(manifest.parent / pattern))
        matches = [pattern] if exact.exists() else _matches(pattern, manifest.parent)
        paths = [Path(os.path.normpath(manifest.parent / match)) for match in matches if typed]
        found = [file for file in _files(paths, leave_out)[0] if not file.is_dir() and file.resolve() not in left_out]
        if not (own := [file for file in found if file == exact or is_recording(file)]):
            code = Failure.NO_FILE_FITS if typed else Failure.NO_FILE_NAMED
            problem = Message(
                code,
                file=str(manifest),
                place=str(place),
                pattern=Path(pattern).name if os.path.isabs(pattern) else typed,
            )
            return Source(exact, name=row.id, visit=row.visit, problem=problem)
        files += own
    first, *others = sorted(set(files), key=Path.as_posix)
    shared = {file: names for file in (first, *others) if len(names := series_in(file)) > 1}
    if lacking := [file.name for file, names in shared.items() if row.id not in names]:
        raise SleepclassError(f"{lacking[0]} holds several recordings, and none has this id.", manifest, row.place)
    return Source(first, row.id if shared else None, row.id, tuple(others), row.visit)


def _matches(pattern: str, folder: Path) -> list[str]:
    """Return the paths that fit a pattern, also if macOS has stored their accents apart from their letters."""
    spellings = dict.fromkeys([pattern, unicodedata.normalize("NFD", pattern)])
    return [match for spelling in spellings for match in glob.glob(spelling, root_dir=folder, recursive=True)]


def _refuse_shared_files(
    manifest: Path, rows: Sequence[Listed], sources: Sequence[Source], options: ReadOptions
) -> None:
    """Refuse two recordings that share a file, unless each has its own time."""
    users: dict[tuple[Path, str | None], list[Listed]] = {}
    zones = {source.id: source.options(options).study_zone for source in sources}
    for row, source in zip(rows, sources, strict=True):
        for file in () if source.problem else source.paths:
            for other in (earlier := users.setdefault((file.resolve(), source.series), [])):
                if not _ends_first(row, other, zones) and not _ends_first(other, row, zones):
                    raise SleepclassError(
                        f"{file.name} is also a file of {other.place}. "
                        "Make the patterns differ, or give each row a start and an end that do not overlap the "
                        "other's, in one zone. An end that is a date includes that day.",
                        manifest,
                        row.place,
                    )
            earlier.append(row)


def _ends_first(one: Listed, other: Listed, zones: dict[str, tzinfo | None]) -> bool:
    """Return whether `one` ends before `other` starts."""
    # This must hold on the clock and in true time, since a file's own times may be either.
    end, start = one.visit.end, other.visit.start
    if end is None or start is None:
        return False
    on_the_clock = start.replace(tzinfo=None) - end.replace(tzinfo=None)
    end_zone, start_zone = end.tzinfo or zones[one.id], start.tzinfo or zones[other.id]
    if end_zone is None or start_zone is None:
        return on_the_clock >= (timedelta() if end_zone is start_zone else _MOST_BETWEEN_ZONES)
    return on_the_clock >= timedelta() and end.replace(tzinfo=end_zone) <= start.replace(tzinfo=start_zone)
