"""How often the checks of a diary speak up, on real diaries as they are and shifted.

    python -m benchmarks.diaries

The devices gave counts, so the angle is constructed.
"""

from collections.abc import Iterator
from datetime import datetime, time, timedelta

from benchmarks.printing import show
from ggir_sleepclass.core.calendar import local_time
from ggir_sleepclass.core.diary import Entry
from ggir_sleepclass.core.recording import Floats
from ggir_sleepclass.core.wording import Unused
from ggir_sleepclass.method import Method
from ggir_sleepclass.pipeline import label
from ggir_sleepclass.settings import Settings
from ggir_sleepclass.sleep.diary import SHIFTS, apply_diary, diary_checks
from ggir_sleepclass.sleep.findings import Findings
from ggir_sleepclass.sleep.states import States
from ggir_sleepclass.sleep.windows import DIARY
from weights.counts import tuebingen


def entries(states: States, nights: Floats, hours: int) -> Iterator[Entry]:
    for steps in nights:
        bed, wake = (local_time(states.epochs, step).replace(tzinfo=None) + timedelta(hours=hours) for step in steps)
        evening = datetime.combine(bed - timedelta(hours=12), time())
        yield Entry(evening.date(), (bed - evening).total_seconds(), (wake - evening).total_seconds())


def misfit_count(states: States) -> int:
    reasons = [entry["reason"] for entry in (states.diary.entries if states.diary else []) if entry["reason"]]
    return sum(reason.code in (Unused.MISSES_SLEEP, Unused.HOLDS_ACTIVITY) for reason in reasons)


def main() -> None:
    method = Method.load(Settings())
    people = [(label(Findings(epochs), method), nights) for epochs, nights in tuebingen()]
    rows = []
    for hours in (0, *SHIFTS):
        results = [apply_diary(states, list(entries(states, nights, hours))) for states, nights in people]
        checks = [
            diary_checks(states, window) for states in results for window in states.windows if window.guider == DIARY
        ]
        misfits = [states.diary.misfit for states in results if states.diary and states.diary.misfit]
        rows.append(
            {
                "Diary": f"moved {SHIFTS[hours]}" if hours else "as written",
                "Misfits": f"{sum(map(misfit_count, results))} of {sum(len(nights) for _, nights in people)}",
                "Nights with a check": f"{sum(map(bool, checks))} of {len(checks)}",
                "People with a warning": f"{len(misfits)} of {len(people)}",
                "With the right shift": misfits.count(SHIFTS[-hours]) if hours else "",
            }
        )
    show("Diaries against the signal (Tübingen, constructed angle)", rows)


if __name__ == "__main__":
    main()
