"""What a diary's headers mean. In each list, an earlier name goes before a later one."""

import re
from collections.abc import Sequence

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.readers.parsing.text import column_key

NAMES = {
    "id": (
        "id", "participant", "participantid", "subject", "subjectid", "pid", "studyid", "recordid", "yourid",
        "idname", "externalreference", "externaldatareference",
    ),
    "date": ("date", "calendardate", "nightdate", "night", "diarydate", "sleepdate", "beddate", "eveningdate"),
    "morning": ("todaysdate", "datetoday", "today", "morningdate", "wakedate", "wakeupdate", "dateofwaking"),
    "bed": ("bed", "bedtime", "inbed", "tobed", "lightsout", "lightsoff", "onset", "sleeponset"),
    "wake": ("wake", "waketime", "outbed", "outofbed", "getup", "lightson", "wakeup", "wakeuptime"),
}  # fmt: skip

# Parts of longer names, such as REDCap's sd_time_to_bed or the Consensus Sleep Diary's questions.
_PARTS = {
    "id": ("(participant|subject|study|record)(id|number|code)$",),
    "date": ("dateof(the)?(evening|night)", "(diary|log|sd|csd)date$"),
    "morning": ("todaysdate", "dateof(the|this)?morning"),
    "bed": (
        "lightsout|lightsoff|inbed|tobed|bedstart|bedtime|(?<!out)(?<!outof)bed(?!end)",
        "try.*sleep|sleepattempt|sleeptry",
        "onset|f[ae]llasleep|sleepstart",
    ),
    "wake": ("lightson|outbed|outofbed|bedend|g[eo]tup|rise|rising", "wake|woke|waking|sleepend|sleepoffset"),
}
_NOT_A_NIGHTS_EDGE = re.compile(
    "nap|doz|nonwear|remov|watchoff|latency|duration|howlong|howmany|number|total|minutes|hours|quality|usual|plan"
    "|earlier|date|ampm|waso|after(sleep)?onset|note|comment|caffeine|alcohol|medic|alarm"
)
ASK_FOR_COLUMNS = (
    "Name its columns with --diary-columns id=...,date=...,bed=...,wake=... (diary_columns in Python and R)"
)


def rank(name: str, role: str) -> int | None:
    """How well a header fits the role, from 0 for the best; None if it does not."""
    key = column_key(name)
    return NAMES[role].index(key) if key in NAMES[role] else _add(len(NAMES[role]), kind(name, role))


def kind(name: str, role: str) -> int | None:
    """Like `rank`, but the same for all names of one moment of the night."""
    key = column_key(name)
    if role in ("bed", "wake") and _NOT_A_NIGHTS_EDGE.search(key.replace("wakeupdate", "date")):
        return None
    return next((place for place, part in enumerate(_PARTS[role]) if re.search(part, key)), None)


def _add(first: int, second: int | None) -> int | None:
    return None if second is None else first + second


def best_places(header: Sequence[str], role: str, among: Sequence[int] | None = None) -> list[int]:
    """The columns that fit the role equally well, and better than all others."""
    ranks = {place: rank(header[place], role) for place in (range(len(header)) if among is None else among)}
    best = min((found for found in ranks.values() if found is not None), default=None)
    return [place for place, found in ranks.items() if found is not None and found == best]


def parse_columns(text: str) -> dict[str, str]:
    """From id=...,date=...,bed=...,wake=...; `morning` may stand for `date`. A header may hold commas."""
    pairs = [item.partition("=") for item in re.split(rf",\s*(?=(?:{'|'.join(NAMES)})\s*=)", text)]
    named = {role.strip(): name.strip() for role, _, name in pairs}
    if not named.keys() <= NAMES.keys() or not all(named.values()) or {"date", "morning"} <= named.keys():
        raise SleepclassError(
            f"diary_columns is {text!r}. Write it like id=record_id,date=evening,bed=q1,wake=q7, "
            "with morning= in place of date= if the date is that of waking."
        )
    return named
