"""Rest windows where a diary has its say."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, timedelta

from ggir_sleepclass.core.calendar import first_night, night_date, step_at
from ggir_sleepclass.core.diary import Entry
from ggir_sleepclass.core.recording import Epochs
from ggir_sleepclass.sleep.windows import Window

PLAUSIBLE_HOURS = (0.5, 18)


def with_diary(epochs: Epochs, detected: list[Window], entries: Iterable[Entry]) -> list[Window]:
    """A whole entry sets its night's window. Otherwise the detected window stays, and its guider says why."""
    from_diary: list[Window] = []
    settled, unusable = set(), {}
    for entry in (entry.on_clock_of(epochs.tz) for entry in entries):
        night = entry.night if isinstance(entry.night, date) else first_night(epochs) + timedelta(days=entry.night - 1)
        if entry.conflicting:
            unusable[night] = "duplicated"
        elif entry.bed is None or entry.wake is None:
            unusable[night] = "incomplete"
        elif not PLAUSIBLE_HOURS[0] <= (entry.wake - entry.bed) / 3600 <= PLAUSIBLE_HOURS[1]:
            unusable[night] = "implausible"
        else:
            window = Window(
                step_at(epochs, night, entry.bed / 3600), step_at(epochs, night, entry.wake / 3600), "diary"
            )
            if _overlaps(window, from_diary) or window.stop <= window.start:
                unusable[night] = "implausible"
            elif window.stop > 0 and window.start < epochs.steps:
                from_diary.append(window)
                settled.add(night_date(epochs, window.start, window.stop))
    kept = []
    for window in detected:
        night = night_date(epochs, window.start, window.stop)
        if night not in settled and not _overlaps(window, from_diary):
            why = f" (diary entry {unusable[night]})" if night in unusable else ""
            kept.append(replace(window, guider=window.guider + why))
    return sorted(from_diary + kept, key=lambda window: window.start)


def _overlaps(window: Window, others: list[Window]) -> bool:
    return any(other.start < window.stop and window.start < other.stop for other in others)
