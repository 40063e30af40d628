"""The work on one recording, and the name of its result."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ggir_sleepclass.core.corrections import Correction
from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.names import normal_id
from ggir_sleepclass.core.recording import Epochs, Raw
from ggir_sleepclass.core.visit import Visit
from ggir_sleepclass.core.wording import Failure
from ggir_sleepclass.method import Method
from ggir_sleepclass.outputs.signals import read_epochs, write_epochs
from ggir_sleepclass.outputs.store import Shelf, stored_name
from ggir_sleepclass.outputs.study import Member
from ggir_sleepclass.pipeline import classify_recording, prepare
from ggir_sleepclass.readers.sources import Source
from ggir_sleepclass.settings import Settings
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.tabulate import Tables, tabulate


class Outcome(NamedTuple):
    """A recording's tables, and the epochs that they were made from."""

    tables: Tables
    epochs: Epochs


@dataclass(frozen=True)
class Job:
    """What the store lacks of one recording. `earlier` is what it was, if its stored epochs must stand for its file."""

    member: Member
    settings: Settings
    shelf: Shelf
    corrections: Sequence[Correction]
    views: Sequence[str]
    is_classified: bool = False
    has_rows: bool = False
    earlier: Member | None = None

    @property
    def is_corrected(self) -> bool:
        """Return whether the work applies corrections, or takes them back."""
        return not self.has_rows and (self.is_classified or bool(self.corrections))


def with_signals(members: Sequence[Member], method: Method) -> list[Member]:
    """Return the members with the names of their results. Each name follows from all that decides the result."""
    settings = sorted((method.record() | {"diary": bool(method.diary)}).items())
    options = method.settings.read_options()
    named = []
    for member in members:
        source, visit = _as_classified(member, method), member.source.visit or Visit()
        own = member.source.options(options)
        reading = {
            "tz": own.tz,
            "device_zone": str(own.device_zone),
            "has_device_tz": bool(own.device_tz),
            "limits": [str(visit.start), str(visit.end)],
            "date_order": own.date_order,
            "calibrate": method.settings.calibrate,
        }
        diary = (
            [*map(method.diary.entries_of, (source.id, source.person)), source.has_other_visits] if method.diary else []
        )
        terms = member.contents, member.source.series, member.label, reading, visit.free_days, visit.tz, diary, settings
        named.append(replace(member, reading=reading, signal=stored_name(member.id, *terms)))
    return named


def _as_classified(member: Member, method: Method) -> Source:
    """Return the source under the member's id. To a diary that lacks that id, namesakes are one person's visits."""
    source, own_id = member.source, normal_id(member.source.id)
    if source.has_namesakes and method.diary and (member.id == own_id or member.id not in method.diary.entries):
        visit = replace(source.visit or Visit(), columns=(("person", own_id),))
        source = replace(source, visit=visit, has_other_visits=True)
    return replace(source, name=member.id, has_namesakes=False)


def classified(member: Member, recording: Raw | Epochs, method: Method) -> Outcome:
    """Classify a recording under the member's id and label."""
    epochs = replace(prepare(recording, method.feature_sets, method.settings.calibrate))
    epochs.id, epochs.source = member.id, member.label
    return Outcome(classify_recording(epochs, method, _as_classified(member, method)), epochs)


def attempt(member: Member, settings: Settings, stored: Epochs | None = None) -> Outcome | Message:
    """Classify a recording from its files, or from its `stored` epochs. Return the reason if that fails."""
    source = member.source
    if problem := member.failure or source.problem:
        return problem
    try:
        with naming(source.path):
            return classified(member, stored or source.read(settings.read_options()), Method.load(settings))
    except SleepclassError as error:
        file, *within = error.places
        return Message(Failure.UNUSABLE_INPUT, file=file, cause=": ".join([*within, error.cause]))
    except MemoryError:
        return Message(Failure.OUT_OF_MEMORY, file=str(source.path))
    except Exception as error:  # one file must not end a cohort
        return Message(Failure.UNEXPECTED, file=str(source.path), kind=type(error).__name__, cause=str(error))


def process_died(member: Member) -> Message:
    """Return the failure of a recording that took its process down."""
    return Message(Failure.PROCESS_DIED, file=str(member.source.path))


def failed(member: Member, failure: Message) -> Member:
    """Return the member with this failure, worded so that it names no folder of this computer."""
    paths = {*member.source.paths, *member.source.logs}
    facts = dict(failure.facts)
    if os.path.isabs(facts["file"]):
        facts["file"] = member.label if facts["file"] == str(member.source.path) else os.path.basename(facts["file"])
    for path in paths if "cause" in facts and not member.is_in_memory else ():
        facts["cause"] = facts["cause"].replace(str(path), path.name)
    return replace(member, failure=Message(failure.code, **facts), signal="", record="")


def work(job: Job) -> Message | None:
    """Add to the store what it lacks of one recording. Return why that failed, if it did."""
    member, shelf = job.member, job.shelf
    if states := _stored_states(job):
        tables = tabulate(states, job.corrections)
    else:
        stored = read_epochs(shelf.epochs_file(job.earlier)) if job.earlier else None
        outcome = attempt(member, job.settings, stored)
        if isinstance(outcome, Message):
            return outcome
        write_epochs(shelf.epochs_file(member), outcome.epochs)
        tables = outcome.tables.with_corrections(job.corrections) if job.corrections else outcome.tables
    shelf.add(member, tables, Method.load(job.settings).record(), job.views, is_new=states is None)
    return None


def _stored_states(job: Job) -> States | None:
    """Return the recording's stored states, or None if it must be classified."""
    try:
        return job.shelf.states(job.member) if job.is_classified else None
    except SleepclassError:  # they are damaged
        if job.member.has_its_files:
            return None
        raise


def crashed(job: Job) -> Message | None:
    """Return the failure of a job that took its process down."""
    return process_died(job.member)
