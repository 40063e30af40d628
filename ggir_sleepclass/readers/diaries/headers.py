"""What a diary's headers mean. In each list, an earlier name goes before a later one."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.readers.diaries.cells import option
from ggir_sleepclass.readers.parsing.text import column_key

NAMES = {
    "id": (
        "id", "participant", "participantid", "subject", "subjectid", "pid", "studyid", "recordid", "yourid",
        "idname", "externalreference", "externaldatareference", "patient", "person", "subj", "ppt", "recording",
    ),
    "date": ("date", "calendardate", "nightdate", "diarydate", "sleepdate", "eveningdate", "evening", "night", "day"),
    "bed_date": ("beddate",),
    "morning": ("wakedate", "wakeupdate", "dateofwaking", "morningdate", "todaysdate", "datetoday", "today", "morning"),
    "bed": ("bed", "bedtime", "inbed", "tobed", "lightsout", "lightsoff", "onset", "sleeponset"),
    "wake": ("wake", "waketime", "outbed", "outofbed", "getup", "lightson", "wakeup", "wakeuptime"),
}  # fmt: skip
ZONE_NAMES = ("tz", "timezone", "zone", "utcoffset")
SETTINGS = {"clock": r"12|24", "numbers": r"clock|hours|days", "first": r"\d+"}

# Parts of longer names, such as REDCap's sd_time_to_bed or the Consensus Sleep Diary's questions.
_WAKING = "wake|woke|waking|sleepend|sleepoffset"
_RISING = r"lightson|outbed|outofbed|bedend|g[eo]t(ting)?up|rise|rising|^(time)?up(time|at)?\d*$|le(ft|ave)bed|upforthe"
_PARTS = {
    "id": ("(participant|subject|study|record)(id|number|code)$", "^(patient|person|participant|subj|ppt)(id|no|nr)$"),
    "date": (
        "dateof(the|last)?(evening|night)|nightof$",
        "(diary|log|sd|csd)date$",
        "^(study|diary)?(day|night)(n[or]|num|number)?$",
    ),
    "bed_date": (f"^(?!.*({_RISING}))(?=.*date(?!time)).*(bed|onset|lightso|sleepstart)",),
    "morning": (f"^(?=.*date(?!time)).*({_WAKING}|{_RISING})", "todaysdate", "dateof(the|this)?morning|morningof$"),
    "bed": (
        "lightsout|lightsoff|inbed|tobed|bedstart|bedtime|(?<!out)(?<!outof)bed(?!end)",
        "try.*sleep|sleepattempt|sleeptry",
        "onset|f[ae]llasleep|sleepstart|(go|went)tosleep",
        r"^a?sleep(time|at)?\d*$",
    ),
    "wake": (_RISING, f"^(?!.*(nightwake|timeawake|awaketime)).*({_WAKING})", _WAKING),
}
NOT_A_NIGHTS_EDGE = re.compile(
    "nap|doz|nonwear|remov|watchoff|latency|duration|howlong|howmany|number|total|minutes|hours|quality|usual|plan"
    "|earlier|date(?!time)|ampm|waso|after(sleep)?onset|note|comment|remark|caffeine|alcohol|medic|alarm|count"
    "|night(time)?a?wak(ing|ening)|(wak|woke|g[eo]tup|outofbed).*(during|in|at)(the)?night|middleof|nocturnal|toilet"
    "|wak(en)?ings|awakefor|firsta?wak|backto|mean|average|typical|weekend|weekday|workday"
)
ASK_FOR_COLUMNS = f"Name its columns with {option('id=...,date=...,bed=...,wake=...')}"


@lru_cache(maxsize=4096)
def rank(name: str, role: str) -> int | None:
    """Return how well a header fits the role, from 0 for the best; None if it does not."""
    key = column_key(name)
    return NAMES[role].index(key) if key in NAMES[role] else _add(len(NAMES[role]), kind(name, role))


def kind(name: str, role: str) -> int | None:
    """Return which kind of name for the role a header is, from 0 for the best; None if it is none.

    Unlike `rank`, it is the same for all names of one moment, such as "lights out" and "in bed".
    """
    key = column_key(name)
    if role in ("bed", "wake") and NOT_A_NIGHTS_EDGE.search(key):
        return None
    if role in ("bed_date", "morning") and "nap" in key:
        return None
    if role == "bed" and re.search(_RISING, key):
        return None
    return next((place for place, part in enumerate(_PARTS[role]) if re.search(part, key)), None)


def _add(first: int, second: int | None) -> int | None:
    return None if second is None else first + second


def best_places(header: Sequence[str], role: str, among: Sequence[int] | None = None) -> list[int]:
    """Return the columns that fit the role equally well, and better than all others."""
    ranks = {place: rank(header[place], role) for place in (range(len(header)) if among is None else among)}
    best = min((found for found in ranks.values() if found is not None), default=None)
    return [place for place, found in ranks.items() if found is not None and found == best]


def parse_columns(text: str) -> tuple[dict[str, str], dict[str, str]]:
    """Return the headers and the settings in id=...,date=...,clock=12. A header may hold commas."""
    keys = "|".join([*NAMES, "day", *SETTINGS])
    pairs = [item.partition("=") for item in re.split(rf",\s*(?=(?:{keys})\s*=)", text)]
    named = {role.strip(): name.strip() for role, _, name in pairs if text}
    settings = {name: named.pop(name) for name in SETTINGS if name in named}
    are_known = named.keys() <= {*NAMES, "day"} and all(re.fullmatch(SETTINGS[n], v) for n, v in settings.items())
    if not are_known or not all(named.values()) or len({"date", "bed_date", "day"} & named.keys()) > 1:
        raise SleepclassError(
            f"diary_columns is {text!r}. Write it like id=record_id,date=evening,bed=q1,wake=q7, with morning= for "
            "the date of waking, bed_date= for that of going to bed, or day= for a row with that morning's waking and "
            "that evening's bedtime. It also takes clock=12 or 24, numbers=clock, hours or days, "
            "and first= with a number."
        )
    return named, settings
