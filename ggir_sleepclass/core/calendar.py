"""Dates for what was found on the continuous series."""

from datetime import date, datetime, time, timedelta

import numpy as np

from ggir_sleepclass.core.recording import STEP_S, Epochs, Ints, local_times
from ggir_sleepclass.core.zones import datetime_at

DAY_ENDS = timedelta(hours=16)  # rest centred before this hour belongs to the evening before
MIDNIGHT_HOUR = 3


def local_time(epochs: Epochs, step: float) -> datetime:
    """Return the local time at which a step begins."""
    return datetime_at(epochs.start + step * STEP_S, epochs.tz)


def step_at(epochs: Epochs, day: date, hours: float) -> int:
    """Return the step at which the clock shows `hours` past the midnight that begins `day`."""
    shown = datetime.combine(day, time(), epochs.tz) + timedelta(hours=hours)
    return round((shown.timestamp() - epochs.start) / STEP_S)


def night_date(epochs: Epochs, start: int, stop: int) -> date:
    """Return the date of the evening that a rest belongs to."""
    return (local_time(epochs, (start + stop) / 2) - DAY_ENDS).date()


def night_dates(epochs: Epochs) -> list[date]:
    """Return the evenings whose night lies inside the recording from at least 02:00 to 04:00."""
    first, last = (local_time(epochs, step).date() for step in (0, epochs.steps))
    days = (first + timedelta(days=number) for number in range(-1, (last - first).days + 1))
    return [day for day in days if step_at(epochs, day, 26) >= 0 and step_at(epochs, day, 28) <= epochs.steps]


def night_numbers(steps: Ints, epochs: Epochs) -> Ints:
    """Return a number for each step, the same for all that are nearest to the same 03:00."""
    shown = local_times(epochs.step_times[steps], epochs.tz).tz_localize(None).to_numpy()
    return (shown + np.timedelta64(12 - MIDNIGHT_HOUR, "h")).astype("datetime64[D]").astype(int)


# GGIR's nights run from noon to noon, and are numbered.


def first_night(epochs: Epochs) -> date:
    """Return the date of the night that GGIR numbers 1."""
    return first_night_from(local_time(epochs, 0))


def first_night_from(start: datetime) -> date:
    """Return the date of GGIR's night 1. For a recording that starts by 04:00, it is the evening before."""
    return (start - timedelta(hours=4, seconds=1)).date()


def night_number(epochs: Epochs, day: date) -> int:
    """Return GGIR's number for the night of this evening."""
    return (day - first_night(epochs)).days + 1


def date_of_night(epochs: Epochs, number: int) -> date:
    """Return the evening of the night that GGIR gives this number."""
    return first_night(epochs) + timedelta(days=number - 1)


def ggir_dates(epochs: Epochs) -> list[date]:
    """Return the dates of GGIR's nights: the first, and each further one whose midnight was recorded."""
    last = local_time(epochs, epochs.steps - 1).date() - timedelta(days=1)
    return [date_of_night(epochs, number) for number in range(1, night_number(epochs, last) + 1)]


def noon_date(epochs: Epochs, step: int) -> date:
    """Return the date of the last noon at or before this step."""
    return (local_time(epochs, step) - timedelta(hours=12)).date()


def noon_to_noon(epochs: Epochs, day: date) -> slice:
    """Return the steps from noon on `day` to the next noon."""
    return slice(*(max(step_at(epochs, day, hours), 0) for hours in (12, 36)))


def clock_hours(epochs: Epochs, day: date, step: int) -> float:
    """Return what the clock shows at a step, in hours from the midnight that begins `day`."""
    return (local_time(epochs, step).replace(tzinfo=None) - datetime.combine(day, time())) / timedelta(hours=1)
