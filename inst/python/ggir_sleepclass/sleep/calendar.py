"""Dates for what was found on the continuous series."""

from datetime import date, datetime, time, timedelta

from ..recording import STEP_S, Epochs
from .windows import Window

DAY_ENDS = timedelta(hours=16)  # rest centred before this hour belongs to the evening before


def local_time(epochs: Epochs, step: float) -> datetime:
    return datetime.fromtimestamp(epochs.start + step * STEP_S, epochs.tz)


def step_at(epochs: Epochs, day: date, hours: float) -> int:
    """The step at which the clock shows `hours` past the midnight that begins `day`."""
    shown = datetime.combine(day, time(), epochs.tz) + timedelta(hours=hours)
    return round((shown.timestamp() - epochs.start) / STEP_S)


def night_date(epochs: Epochs, window: Window) -> date:
    return (local_time(epochs, (window.start + window.stop) / 2) - DAY_ENDS).date()


def night_dates(epochs: Epochs) -> list[date]:
    """The evenings whose night lies inside the recording from at least 02:00 to 04:00."""
    first, last = (local_time(epochs, step).date() for step in (0, epochs.steps))
    days = (first + timedelta(days=number) for number in range(-1, (last - first).days + 1))
    return [day for day in days if step_at(epochs, day, 26) >= 0 and step_at(epochs, day, 28) <= epochs.steps]
