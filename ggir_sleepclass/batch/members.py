"""Which recordings a study has, and their ids. Both follow from the files, never from their order."""

import warnings
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import replace

from ggir_sleepclass.batch.contents import unpacked
from ggir_sleepclass.core.errors import NothingDoneError, SleepclassWarning, listed
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.names import normal_id, telling_ends
from ggir_sleepclass.core.visit import Visit
from ggir_sleepclass.core.wording import Failure
from ggir_sleepclass.method import Method
from ggir_sleepclass.outputs.study import Member
from ggir_sleepclass.readers.parsing.cells import option
from ggir_sleepclass.readers.sources import Source


def _grouped(members: Sequence[Member], key: Callable[[Member], Hashable]) -> Iterable[list[int]]:
    """Return the places of the members, in groups with equal keys."""
    groups: dict[Hashable, list[int]] = {}
    for place, member in enumerate(members):
        groups.setdefault(key(member), []).append(place)
    return groups.values()


def identity_of(member: Member) -> Hashable:
    """Return what is equal for a recording and its copies: the content, and the part of it that is meant."""
    visit = member.source.visit or Visit()
    if not member.contents or member.source.problem:
        return member.source
    return tuple(sorted(map(unpacked, member.contents))), member.source.series, visit.start, visit.end


def _own_id(member: Member) -> str:
    """Return the id that a recording asks for."""
    return normal_id(member.source.id)


def named(found: Sequence[Member]) -> tuple[list[Member], list[str]]:
    """Return the members with their ids and labels, and the labels of the copies that were left out.

    Of several copies, the one with the shortest path counts. A copy under another id fails, as it may have been meant
    for somebody else.
    """
    originals: dict[int, int] = {}
    for places in _grouped(found, identity_of):
        first, *others = sorted(places, key=lambda place: _shortness(found[place]))
        originals |= dict.fromkeys(others, first)
    repeats = {place for place, first in originals.items() if _own_id(found[place]) == _own_id(found[first])}
    counted = [place for place in range(len(found)) if place not in repeats]
    members = dict(zip(counted, _with_labels(_with_ids([found[place] for place in counted])), strict=True))
    for place in originals.keys() - repeats:
        cause = f"is a copy of {members[originals[place]].label}, which counts once. Check whose recording it is."
        members[place] = replace(
            members[place], failure=Message(Failure.UNUSABLE_INPUT, file=members[place].label, cause=cause)
        )
    copies = [telling_ends([found[place].source.path, found[originals[place]].source.path])[0] for place in repeats]
    return list(members.values()), sorted(copies)


def _shortness(member: Member) -> tuple[bool, int, int, str, str]:
    """Return a key that puts an original before its copies."""
    path = member.source.path
    return not member.has_its_files, len(path.parts), len(path.name), path.as_posix(), _own_id(member)


def _with_ids(members: Sequence[Member]) -> list[Member]:
    """Return the members with their ids. Namesakes take in the folders, or else the file names, that part them."""
    ids = list(map(_own_id, members))
    namesakes: set[int] = set()
    for places in (places for places in _grouped(members, _own_id) if len(places) > 1):
        namesakes.update(places)
        files = [place for place in places if not members[place].is_in_memory]
        ends = dict(zip(files, telling_ends([members[place].source.path for place in files]), strict=True))
        folders = {place: end.rpartition("/")[0] for place, end in ends.items()}
        in_folder = Counter(folders.values())
        for place in files:
            series = members[place].source.series
            words = [folders[place], ids[place]] if in_folder[folders[place]] == 1 else [ends[place], series]
            ids[place] = normal_id("/".join(filter(None, words)))
    if shared := sorted(name for name, count in Counter(ids).items() if count > 1):
        raise NothingDoneError(
            f"Different recordings have the id {listed(shared)}. Rename a file, or give a table a column series_id. "
            "If one is to replace another in an output folder, remove the earlier one first."
        )
    return [
        replace(member, id=ids[place], source=_marked(member.source, place in namesakes))
        for place, member in enumerate(members)
    ]


def _marked(source: Source, has_namesakes: bool) -> Source:
    """Return the source, saying whether another recording asks for its id."""
    return source if source.has_namesakes == has_namesakes else replace(source, has_namesakes=has_namesakes)


def _with_labels(members: Sequence[Member]) -> list[Member]:
    """Return the members with the names of their files. Files of one name have the folders that part them in front."""
    labels: dict[int, str] = {}
    for places in _grouped(members, lambda member: member.source.path.name):
        labels |= dict(zip(places, telling_ends([members[place].source.path for place in places]), strict=True))
    return [replace(member, label=labels[place]) for place, member in enumerate(members)]


def people_of(members: Sequence[Member]) -> dict[str, str]:
    """Return each recording's id, with the other name by which a diary may know it."""
    return {member.id: _own_id(member) if member.source.has_namesakes else member.source.person for member in members}


def renamed(members: Sequence[Member]) -> dict[str, str]:
    """Return the ids that took in a part of their path, as another recording has that name, with their files."""
    return {member.id: member.label for member in members if member.id != _own_id(member)}


def check_study(sources: Sequence[Source], method: Method) -> None:
    """Refuse, or warn of, what the manifest, the diary and the settings show only together."""
    people = {source.id: source.person for source in sources}
    known = set(people.values())
    diary_ids = method.diary.entries if method.diary else ()
    if unclear := [name for name in diary_ids if name in known and people.get(name, name) != name]:
        raise NothingDoneError(
            f"In the manifest, the diary's ids {listed(unclear)} are both a person and somebody else's recording. "
            "If the diary names recordings, rename the column person. If it names people, give ids such as 1_visit1."
        )
    options = {source.id: source.options(method.settings.read_options()) for source in sources if source.visit}
    has_any_tz = any(source.visit and source.visit.tz for source in sources)
    without_zone = [name for name, own in options.items() if not (own.tz if has_any_tz else own.study_zone)]
    if 0 < len(without_zone) < len(sources):
        message = f"The manifest has no tz for {listed(without_zone)}, so their files' own times are shown."
        warnings.warn(f"{message} Fill it in, or give --tz.", SleepclassWarning, 3)


def check_diary(members: Sequence[Member], method: Method) -> None:
    """Refuse a diary that is of none of the study's recordings, or that has no ids to tell them apart."""
    diary, people = method.diary, people_of(members)
    if diary is None or not members:
        return
    if "" in diary.entries and len(members) > 1:
        raise NothingDoneError(
            f"has no column named id, so it fits only a single recording, but there are {len(members)}. "
            f"Add a column id, or say which column has the ids with {option('id=...')}.",
            method.settings.diary,
        )
    if not any(diary.ids_of(name) for names in people.items() for name in names):
        raise NothingDoneError(
            f"its ids ({listed(list(diary.entries), 5)}) match no recording ({listed(list(people), 5)}). "
            f"Spell the ids the same way, or name the column that has them with {option('id=...')}. "
            "To give the recordings other ids, use a manifest or --id-pattern.",
            method.settings.diary,
        )


def refuse_shared_entries(members: Sequence[Member], used_twice: Collection[str]) -> None:
    """Refuse a diary whose entry two namesakes took, since they may be two people."""
    if unclear := [member.id for member in members if member.source.has_namesakes and member.id in used_twice]:
        raise NothingDoneError(
            f"The diary does not tell {listed(unclear)} apart, and they were recorded on the same nights. "
            "Use these exact ids in the diary. If they are one person, give a manifest with a column person."
        )
