"""What a user must know of a recording's signal and clock, and of how its manifest and its diary fit it."""

from ggir_sleepclass.core.calendar import local_time
from ggir_sleepclass.core.messages import Message, has_code
from ggir_sleepclass.core.recording import GGIR_EPOCH_S, STEPS_PER_HOUR, STEPS_PER_MIN, Epochs, Fault
from ggir_sleepclass.core.visit import WEEKDAYS, Visit
from ggir_sleepclass.core.wording import Note, Unused
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.windows import DIARY

FAR_DAYS = 14


def notes_on_signal(states: States) -> list[Message]:
    """Return the notes on the epochs' length, and on time without a usable signal."""
    epochs, notes = states.epochs, []
    if epochs.seconds > GGIR_EPOCH_S:
        notes.append(Message(Note.LONG_EPOCHS, seconds=epochs.seconds))
    elif GGIR_EPOCH_S % epochs.seconds:
        notes.append(Message(Note.ODD_EPOCHS, seconds=epochs.seconds))
    if epochs.steps < 4 * STEPS_PER_HOUR:
        notes.append(Message(Note.SHORT_RECORDING))
    no_data = states.has_fault(Fault.NO_DATA)
    faulty = {Note.NO_DATA: no_data, Note.BROKEN_SENSOR: states.has_fault(Fault.BROKEN_SENSOR)}
    if epochs.imputed is not None:
        faulty[Note.IDLE] = epochs.imputed & ~no_data
    notes += [Message(code, minutes=int(steps.sum()) / STEPS_PER_MIN) for code, steps in faulty.items() if steps.any()]
    if any(window.is_unbroken for window in states.windows):
        notes.append(Message(Note.REST_ROUND_THE_CLOCK))
    return notes


def notes_on_visit(epochs: Epochs, visit: Visit) -> list[Message]:
    """Return the notes on a manifest's dates that lie far from the data, as after a swap of day and month."""
    first, last = (local_time(epochs, step).date() for step in (0, epochs.steps))
    notes = [
        Message(Note.VISIT_FAR_FROM_DATA, edge=edge, days=FAR_DAYS)
        for edge, given, recorded in (("start", visit.start, first), ("end", visit.end, last))
        if given and abs(given.date() - recorded).days > FAR_DAYS
    ]
    dates = [day for day in visit.free_days or () if day not in WEEKDAYS]
    if outside := [day for day in dates if not first.isoformat() <= day <= last.isoformat()]:
        notes.append(Message(Note.FREE_DAYS_OUTSIDE, days=outside))
    return notes


def notes_on_diary(states: States, is_listed: bool) -> list[Message]:
    """Return the note on a diary that was not used, or that fits badly. `is_listed` says that it has the id."""
    assert states.diary is not None
    if has_code([entry["reason"] for entry in states.diary.entries if entry["reason"]], Unused.OF_ANY_VISIT):
        return [Message(Note.NUMBERED_ENTRIES_UNUSED)]
    if states.diary.misfit:
        return [Message(Note.DIARY_FITS_SHIFTED, shift=states.diary.misfit)]
    if not any(window.guider == DIARY for window in states.windows):
        return [Message(Note.NO_ENTRY_FITS if is_listed else Note.NOT_IN_DIARY)]
    return []
