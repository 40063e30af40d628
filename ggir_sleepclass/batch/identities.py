"""Which recording is which, between a run and what its folder holds. The order of runs must not decide."""

import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from ggir_sleepclass.core.diary import Diary
from ggir_sleepclass.core.errors import NothingDoneError, SleepclassWarning, listed
from ggir_sleepclass.core.names import file_key
from ggir_sleepclass.core.origin import Origin
from ggir_sleepclass.core.visit import Visit
from ggir_sleepclass.method import Method
from ggir_sleepclass.outputs.folder import ANYWHERE, OutputFolder
from ggir_sleepclass.readers.inventory import find_sources, find_study
from ggir_sleepclass.readers.sources import Source
from ggir_sleepclass.settings import Settings


def origin_of(source: Source, settings: Settings) -> Origin:
    modified = max(path.stat().st_mtime_ns if path.is_file() else 0 for path in source.paths)
    visit = replace(source.visit or Visit(), columns=())
    terms: list[object] = [] if visit == Visit() else [visit]
    if settings.diary and (source.has_namesakes or source.person):
        terms += [source.visit and source.person, source.has_namesakes, source.has_other_visits]
    terms += [source.problem] if source.problem else []
    device_zone = str(source.options(settings.read_options()).device_zone)
    said = repr(terms) if terms else ""
    return Origin(source.id, str(source.path), source.signature(), modified, said, device_zone, len(source.paths))


def names_in(folder: OutputFolder, sources: Sequence[Source], to_read: Collection[int] | None = None) -> list[str]:
    """Only the sources at the places `to_read` are looked into, to know them after a move."""
    origins = [
        Origin(one.id, str(one.path), one.signature() if to_read is None or at in to_read else "")
        for at, one in enumerate(sources)
    ]
    return folder.names_for(origins, [scope_of(one) for one in sources])


def scope_of(source: Source) -> str | None:
    """Where its id stands for this recording alone: in the whole study by a manifest, in its folder by a pattern."""
    return ANYWHERE if source.visit else str(source.path.parent) if source.name else None


def people_of(sources: Sequence[Source]) -> dict[str, str]:
    return {source.id: source.person for source in sources}


def files_of(sources: Iterable[Source]) -> set[str]:
    return {str(path) for source in sources for path in source.paths}


def check_study(sources: Sequence[Source], method: Method) -> None:
    """Before any work: what the manifest, the diary and the settings show only together."""
    _refuse_diary_ids_of_two_people(method.diary, sources)
    options = {one.id: one.options(method.settings.read_options()) for one in sources if one.visit}
    has_any_tz = any(one.visit and one.visit.tz for one in sources)
    without_zone = [name for name, own in options.items() if not (own.tz if has_any_tz else own.study_zone)]
    if 0 < len(without_zone) < len(sources):
        message = f"The manifest has no tz for {listed(without_zone)}, so their files' own times are shown."
        warnings.warn(f"{message} Fill it in, or give --tz.", SleepclassWarning, 3)


def _refuse_diary_ids_of_two_people(diary: Diary | None, sources: Sequence[Source]) -> None:
    people = people_of(sources)
    known = set(people.values())
    if unclear := [
        name for name in (diary.entries if diary else ()) if name in known and people.get(name, name) != name
    ]:
        raise NothingDoneError(
            f"In the manifest, the diary's ids {listed(unclear)} are both a person and somebody else's recording. "
            "If the diary names recordings, rename the column person. If it names people, give ids such as 1_visit1."
        )


def with_namesakes_marked(sources: Sequence[Source], other_ids: Sequence[str] = ()) -> list[Source]:
    """Those that share their id with another of these, or with one of the `other_ids`."""
    ids = Counter([*(source.id for source in sources), *other_ids])
    return [replace(source, has_namesakes=ids[source.id] > 1) for source in sources]


def take_up_namesakes(
    folder: OutputFolder, sources: Sequence[Source], corrected: Collection[str], id_pattern: str | None
) -> list[Source]:
    """Recordings of earlier runs with the id of one that is new. They are dropped, to be named and done with it.

    One that has corrections keeps its name, and so does one whose file cannot be read again as it was.
    """
    records = list(filter(folder.is_current, folder.records()))
    taken = {file_key(record["origin"]["id"]) for record in records}
    shared = [one for one in sources if file_key(one.id) in taken and not one.visit]
    known = {record["name"] for record in records}
    new = {file_key(one.id) for one, name in zip(shared, names_in(folder, shared), strict=True) if name not in known}
    in_this_run, found = {(one.id, str(one.path)) for one in sources}, []
    joined_in = cache(lambda parent: find_study([parent], [folder.path], id_pattern=id_pattern).sources)
    for record in records:
        was = Origin(**record["origin"])
        if file_key(was.id) not in new or record.get("corrections") or record["name"] in corrected:
            continue
        if (was.id, was.source) in in_this_run:
            folder.drop(record["name"])
        elif Path(was.source).is_file() and "columns" not in record and "Visit" not in was.terms:
            near = joined_in(Path(was.source).parent) if was.files > 1 else find_sources([was.source]).sources
            again = [one for one in near if str(one.path) == was.source and one.series in (None, was.id)]
            if again and again[0].signature() == was.signature:
                folder.drop(record["name"])
                found += [one if one.id == was.id else replace(one, name=was.id) for one in again]
    return found
