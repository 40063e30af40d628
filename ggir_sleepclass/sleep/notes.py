"""What a user must know of a recording's signal and clock, as sentences for its notes."""

from ggir_sleepclass.core.calendar import local_time
from ggir_sleepclass.core.recording import STEPS_PER_HOUR, STEPS_PER_MIN, Bools, Epochs, Fault
from ggir_sleepclass.sleep.states import States

LAST_DEFAULT_YEAR = 2000


def notes_on_signal(states: States) -> list[str]:
    epochs, notes = states.epochs, []
    no_data = states.has_fault(Fault.NO_DATA)
    if no_data.any():
        notes.append(f"{_duration(no_data)} without data count as nonwear.")
    if (broken := states.has_fault(Fault.BROKEN_SENSOR)).any():
        notes.append(f"{_duration(broken)} with a broken sensor, such as a stuck or clipped axis, count as nonwear.")
    if epochs.imputed is not None and (idle := epochs.imputed & ~no_data).any():
        notes.append(f"{_duration(idle)} without samples hold the last posture, as in idle sleep mode.")
    if any(window.is_unbroken for window in states.windows):
        notes.append(
            "Rest goes on round the clock, as in a newborn or someone bed-bound. "
            "Nights cannot be told from naps there, so those dates have neither."
        )
    if _clock_looks_unset(epochs):
        notes.append(
            f"It starts on {local_time(epochs, 0):%Y-%m-%d}, so the clock may never have been set. "
            "If so, durations hold, but dates, weekdays and times of day are wrong."
        )
    return notes


def _duration(steps: Bools) -> str:
    count = steps.sum()
    return f"{count / STEPS_PER_HOUR:.1f} h" if count >= STEPS_PER_HOUR else f"{count / STEPS_PER_MIN:g} min"


def _clock_looks_unset(epochs: Epochs) -> bool:
    """Devices start from 1970, 1980 or 2000, or from New Year of a later decade."""
    start = local_time(epochs, 0)
    is_new_decade = start.year % 10 == 0 and (start.month, start.day, start.hour) == (1, 1, 0)
    return epochs.has_clock and epochs.has_true_dates and (start.year <= LAST_DEFAULT_YEAR or is_new_decade)
