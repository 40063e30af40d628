"""The table of what was understood of a diary: its rows as read, joined with what the recordings made of them."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence

import pandas as pd

from ggir_sleepclass.core.diary import Diary, Entry, Place
from ggir_sleepclass.core.files import plain
from ggir_sleepclass.core.messages import Message
from ggir_sleepclass.core.wording import Reason, Unused, stored_message
from ggir_sleepclass.outputs.study import Record
from ggir_sleepclass.sleep.tabulate import Tables
from ggir_sleepclass.sleep.windows import DIARY

FILE_NAME = "diary_entries.csv"
COLUMNS = ("sheet", "row", "cell", "id", "calendar_date", "bed", "wake", "used", "reason", "recording")


def as_read(diary: Diary | None) -> list[Record]:
    """Return a row for each entry, and for each sheet or row that is none."""
    rows = []
    for row in diary.rows if diary else ():
        told: Record = (
            row.shown() if isinstance(row, Entry) else {"reason": plain(row.reason), "has_times": row.has_times}
        )
        rows.append({"place": row.place, "id": row.id, **told})
    return rows


def entry_counts(table: pd.DataFrame) -> dict[str, int]:
    """Return how many entries the table has, and how many of them were used."""
    entries = table[table["cell"] != ""].groupby(["sheet", "cell"])["used"].any()
    return {"diary_entries": len(entries), "diary_entries_used": int(entries.sum())}


def diary_account(tables: Tables) -> Record:
    """Return what a recording's record keeps of the diary: the fate of its entries, after the corrections."""
    use = tables.states.diary
    if use is None:
        return {}
    nights = {
        (night.window.start, night.window.stop): night
        for night in tables.settled_nights
        if night.window and night.guider == DIARY
    }
    dates = {str(night.date) for night in tables.settled_nights}
    entries = []
    for entry in use.entries:
        reason = entry["reason"]
        is_a_window = not reason and not entry.get("is_off_wrist")
        night = nights.get(tuple(entry["window"])) if is_a_window else None
        if is_a_window and night is None:
            reason = Message(Unused.WINDOW_CORRECTED)
        elif night and night.reason_code is Reason.EXCLUDED:
            reason = Message(Unused.NIGHT_EXCLUDED)
        dated = {"calendar_date": str(night.date)} if night else {}
        has_night = bool(night) or entry["calendar_date"] in dates
        entries.append(entry | dated | {"reason": plain(reason), "recording": tables.id, "has_night": has_night})
    return {"diary": {"entries": entries, "misfit": use.misfit and f"{tables.id} ({use.misfit})"}}


def accounts_of(recordings: Iterable[Tables]) -> list[Record]:
    """Return the diary account of each recording that has one."""
    return [account["diary"] for account in map(diary_account, recordings) if account]


def entry_table(rows: Sequence[Record], accounts: Iterable[Record], failed: Collection[str]) -> pd.DataFrame:
    """Return the table. An entry is shown with each recording that used it, or else with one that has its night."""
    fates: dict[Place, list[Record]] = {}
    for entry in (entry for account in accounts for entry in account["entries"]):
        fates.setdefault(Place(*entry["place"]), []).append(entry)
    table = []
    for row in rows:
        place = Place(*row["place"])
        own = [] if "reason" in row else sorted(fates.get(place, []), key=lambda fate: not fate.get("has_night"))
        unmet = {
            "reason": plain(Message(Unused.RECORDING_FAILED if row["id"] in failed else Unused.NO_RECORDING))
        } | row
        for fate in [fate for fate in own if not fate["reason"]] or own[:1] or [unmet]:
            where = {"sheet": place.sheet, "row": place.row or None, "cell": place.cell}
            table.append(row | fate | where | {"used": not fate["reason"], "reason": _worded(fate)})
    frame = pd.DataFrame(table, columns=list(COLUMNS)).astype({"row": "Int64", "used": bool})
    texts = [name for name in COLUMNS if name not in ("row", "used")]
    return frame.assign(**{name: frame[name].astype("string").fillna("").astype(str) for name in texts})


def _worded(entry: Record) -> str:
    """Return why an entry was not used, in words."""
    return str(stored_message(entry["reason"])) if entry["reason"] else ""


def diary_warnings(rows: Sequence[Record], accounts: Sequence[Record]) -> dict[str, list[str]]:
    """Return what the user must know of the diary's use, under the codes of the remarks."""
    entries = [entry for account in accounts for entry in account["entries"]]
    used = [(Place(*entry["place"]), entry["recording"]) for entry in entries if not entry["reason"]]
    of_any_visit = plain(Message(Unused.OF_ANY_VISIT))
    uses = Counter(place for place, _ in used)
    return {
        "diary_not_read": [f"{Place(*row['place'])} ({_worded(row)})" for row in rows if row.get("has_times")],
        "diary_of_any_visit": sorted({entry["recording"] for entry in entries if entry["reason"] == of_any_visit}),
        "diary_used_twice": sorted({recording for place, recording in used if uses[place] > 1}),
        "diary_misfits": [account["misfit"] for account in accounts if account["misfit"]],
    }
