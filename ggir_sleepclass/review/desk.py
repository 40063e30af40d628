"""What the page can ask for and do. Every number comes from the code that makes the tables."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ggir_sleepclass.core.calendar import local_time
from ggir_sleepclass.core.corrections import Action, Correction, by_id
from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.core.recording import STEPS_PER_HOUR
from ggir_sleepclass.outputs.gathering import remarks
from ggir_sleepclass.review import view
from ggir_sleepclass.review.cohorts import OwnCohort, cohort_in
from ggir_sleepclass.review.ledger import Ledger
from ggir_sleepclass.sleep.classified import Classified, tabulate

Reply = dict[str, Any]


class Desk:
    def __init__(self, folder: Path) -> None:
        self._folder = folder.expanduser().absolute()
        self._cohort = cohort_in(self._folder)
        self._ledger = Ledger(self._folder, self._cohort.run["settings"].get("date_order"))
        if earlier := self._cohort.run.get("corrections"):
            self._ledger.take_over(Path(earlier))
        self._scored = lru_cache(maxsize=8)(self._cohort.scored)
        self._nights = self._cohort.nights()
        self._history: dict[str, list[list[Correction]]] = {}
        for name in by_id(self._ledger.corrections()):
            if name in self._nights:
                self._tabulate(name)

    def cohort(self) -> Reply:
        nights = [
            {"id": name, "date": night["calendar_date"], "seen": (name, night["calendar_date"]) in self._ledger.seen}
            | {key: night[key] for key in ("check", "valid", "corrected")}
            for name, own in self._nights.items()
            for night in own
        ]
        nights.sort(key=lambda night: (not night["check"], night["valid"]))
        return {"title": self._folder.name, "nights": nights, "canUpdate": isinstance(self._cohort, OwnCohort)}

    def recording(self, id: str) -> Reply:
        result = self._tabulate(id)
        return view.traces(result) | view.findings(result)

    def mark(self, id: str, action: str, start: int, end: int) -> Reply:
        """Set a window, or the state of a span."""
        kind = Action(action)
        if not kind.needs_end or end <= start or (kind is Action.WINDOW and end - start > 24 * STEPS_PER_HOUR):
            raise SleepclassError("A span must end after it starts, and a window lasts 24 h at most.")
        begins, ends = (local_time(self._tabulate(id).signal, step).isoformat() for step in (start, end))
        return self._change(id, [*self._own(id), Correction(id, kind, begins, ends)])

    def exclude(self, id: str, night: int) -> Reply:
        """Exclude the night with this number, or take its exclusion back."""
        result = self._tabulate(id)
        row = result.nights.iloc[night - 1]
        own = self._own(id)
        day = row["calendar_date"]
        others = [one for one in own if one.action is not Action.EXCLUDE or view.date_of(one, result) != day]
        if others == own:
            middle = row["window_start"] + (row["window_end"] - row["window_start"]) / 2
            others.append(Correction(id, Action.EXCLUDE, day if row["guider"] == "none" else middle.isoformat()))
        return self._change(id, others)

    def note(self, id: str, date: str, text: str) -> Reply:
        """The note goes on the night's last correction if that has none, and else on a row of its own."""
        result, own, text = self._tabulate(id), self._own(id), " ".join(text.split())
        if date not in set(result.nights["calendar_date"]):
            raise SleepclassError(f"{id} has no night on {date}. Reload the page.")
        places = [place for place, one in enumerate(own) if view.date_of(one, result) == date]
        if places and not own[places[-1]].note:
            own[places[-1]] = replace(own[places[-1]], note=text)
        else:
            own.append(Correction(id, Action.NOTE, date, note=text))
        return self._change(id, own)

    def remove(self, id: str, place: int) -> Reply:
        return self._change(id, [one for at, one in enumerate(self._own(id)) if at != place])

    def undo(self, id: str) -> Reply:
        """Past this sitting's edits, it takes back the recording's last row."""
        earlier = self._history.get(id)
        self._save(id, earlier.pop() if earlier else self._own(id)[:-1])
        return view.findings(self._tabulate(id))

    def accept(self, id: str, date: str) -> Reply:
        self._ledger.mark_seen(id, date)
        return {}

    def update_tables(self) -> Reply:
        if not isinstance(self._cohort, OwnCohort):
            raise SleepclassError(f"{self._folder}: is GGIR's folder. Call sleepclass_merge() on it again in R.")
        if not self._ledger.path.exists():
            return {"message": "There are no corrections, so the tables are up to date."}
        run = self._cohort.update_tables(self._ledger.path)
        done = f"The tables are up to date; {len(run['redone'])} recording(s) changed."
        return {"message": " ".join([done, *remarks({key: run[key] for key in run if key.startswith("corrections")})])}

    def _own(self, name: str) -> list[Correction]:
        return [correction for correction in self._ledger.corrections() if correction.id == name]

    def _tabulate(self, name: str) -> Classified:
        if name not in self._nights:
            raise SleepclassError(f"{self._folder}: has no recording {name}. Reload the page.")
        result = tabulate(self._scored(name), self._own(name))
        self._nights[name] = result.nights[["calendar_date", "valid", "check", "corrected"]].to_dict("records")
        return result

    def _change(self, name: str, own: Sequence[Correction]) -> Reply:
        before = self._own(name)
        self._save(name, own)
        self._history.setdefault(name, []).append(before)
        return view.findings(self._tabulate(name))

    def _save(self, name: str, own: Sequence[Correction]) -> None:
        self._ledger.save([*(one for one in self._ledger.corrections() if one.id != name), *own])
