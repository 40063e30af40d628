"""The known layouts of a diary, as data. Each pattern is searched in a header's letters and digits, in lower case.

A new layout is a row of LAYOUTS, and a sample in docs/diaries.md.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from ggir_sleepclass.readers.parsing.table import ID_HEADER, ZONE_NAMES
from ggir_sleepclass.readers.parsing.text import column_key

_WAKING = "wake|woke|waking|sleepend|sleepoffset"
_RISING = r"lightson|outbed|outofbed|bedend|g[eo]t(ting)?up|rise|rising|^(time)?up(time|at)?$|le(ft|ave)bed|upforthe"
_OF_A_DATE = "^(?=.*date(?!time)).*"
_WEEKDAY = "(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?"

# What headers usually mean. The first row that fits gives the role, and an earlier row goes before a later one.
#   date, bed_date, morning  the date of the night, of going to bed, and of waking
#   file, name               the recording's file, and what may name a person though it is no id
#   sent                     when a form was filled in
#   start_date               a date from which numbered nights might count
USUAL_ROLES = (
    ("id", ID_HEADER),
    ("visit", "^((visit|wave|timepoint)(n[or]|num|number|id)?|redcapeventname)$"),
    ("file", "^file(name)?$"),
    ("name", "(name|code|user|email|initials)$"),
    ("zone", f"^({'|'.join(ZONE_NAMES)})$"),
    ("kind", "^(type|kind|sleeptype|period|episode|event|intervaltype)$"),
    ("week", "^(week|wk)$"),
    ("weekday", "^(weekday|dayofweek)$"),
    ("start_date", "^(start|first|begin)date$"),
    ("", "nap|doz|nonwear|remov|watchoff|birth|consent|enrol|(?<!wake)(?<!get)update"),
    ("morning", f"{_OF_A_DATE}({_WAKING}|{_RISING})|dateof(the|this)?morning|morning(of|date)$|^morning$"),
    ("bed_date", f"{_OF_A_DATE}(bed|lightso)"),
    ("bed_date", f"{_OF_A_DATE}(onset|sleepstart)"),
    ("date", "dateof(the|last)?(evening|night)|nightof$|^(evening|night)date$"),
    ("date", "^(calendar|sleep)?date$|(diary|log|sd|csd)date$|^evening$"),
    ("date", "todaysdate|^(date)?today$"),
    ("date", "^(study|diary)?(day|night)(n[or]|num|number)?$"),
    ("date", "date(?!time)"),
    ("", "latency|duration|how(long|many)|number|total|minutes|hours|(hour|hr|min|minute)$|quality|usual|plan|earlier"),
    ("", "ampm|waso|after(sleep)?onset|note|comment|remark|caffeine|alcohol|medic|alarm|count|mean|average|typical"),
    ("", "night(time)?a?wak(ing|ening)|(wak|woke|g[eo]tup|outofbed).*(during|in|at)(the)?night|middleof|nocturnal"),
    ("", "toilet|wak(en)?ings|awakefor|firsta?wak|backto|weekend|weekday|workday"),
    ("wake", "^wake(time)?$"),
    ("wake", _RISING),
    ("wake", f"^(?!.*(nightwake|timeawake|awaketime)).*({_WAKING})"),
    ("wake", _WAKING),
    ("bed", "^bed(time)?$"),
    ("bed", "bed"),
    ("bed", "lightsout|lightsoff"),
    ("bed", "try.*sleep|sleepattempt|sleeptry"),
    ("bed", "onset|f[ae]llasleep|sleepstart|(go|went)tosleep"),
    ("bed", "^a?sleep(time|at)?$"),
    ("sent", "^completiontime$"),
    ("sent", "timestamp$|^(zeitstempel|horodateur|marcatemporal|tijdstempel|submitted(at|on)?|submissiondate)$"),
)


@dataclass(frozen=True)
class Layout:
    """A layout, known by its `marks`: patterns that each fit some header.

    Its `roles` go before the usual ones, and an empty role leaves a column out. `dating` says what its dates are.
    """

    name: str
    marks: tuple[str, ...]
    roles: Mapping[str, str] = field(default_factory=dict)
    dating: str = ""


_BEGUN = "^(starttime|startzeit|heurededbut|horadeinicio|begintijd|oradiinizio)$"
_COMPLETED = "^(completiontime|fertigstellungszeit|heuredefin|horadefinalizacin|tijdvanvoltooien|oradicompletamento)$"
_START, _END = "^(start|from|off|timeoff|removed)((date)?time)?$", "^(end|to|stop|on|timeon|replaced)((date)?time)?$"

# The first that fits is taken.
LAYOUTS = (
    Layout("Microsoft Forms", ("^id$", _BEGUN, _COMPLETED), {"": f"^id$|{_BEGUN}|^lastmodified", "sent": _COMPLETED}),
    Layout("Google Forms", ("^(timestamp|zeitstempel|horodateur|marcatemporal|tijdstempel)$", "bed|sleep")),
    Layout(
        "Qualtrics",
        ("^startdate$", "^(enddate|recordeddate)$", "^responseid$"),
        {"": "^(end|recorded)date$", "sent": "^startdate$"},
    ),
    Layout(
        "ActiLife's sleep periods",
        ("algorithm$", "^inbedtime$", "^outbedtime$"),
        {"": "^onset", "id": "^subjectname$"},
        dating="bed_date",
    ),
    Layout(
        "GGIR's advanced log",
        (r"\d.*date|date.*\d", "lightsout|inbed|tobed|bedstart|onset", "lightson|outbed|bedend|wakeup"),
        dating="day",
    ),
    Layout(
        "a list of periods",
        (_START, _END),
        {"start": _START, "end": _END, "bed_date": "^startdate$", "morning": "^enddate$"},
        "bed_date",
    ),
    Layout("", ()),
)


def stem(name: str) -> str:
    """Return a header's key without what tells one night from another, such as N1 or Mon."""
    words = re.sub(
        rf"(?i)(?<![a-z])((d|n|day|night)[ _.]?(?=\d)|({_WEEKDAY}|first|second|third)(?=[ _.]\D))|\d", "", name
    )
    return column_key(words)


@lru_cache(maxsize=1 << 12)
def weekday_in(text: str) -> int | None:
    """Return the weekday that a header or a cell names, from 0 for Monday."""
    named = re.search(rf"(?<![a-z]){_WEEKDAY}(?!th)", text.lower())
    return ("mon", "tue", "wed", "thu", "fri", "sat", "sun").index(named[0][:3]) if named else None


@lru_cache(maxsize=1 << 12)
def _usual_role(name: str) -> tuple[str, int]:
    key = stem(name)
    return next(((role, rank) for rank, (role, fits) in enumerate(USUAL_ROLES) if re.search(fits, key)), ("", 0))


def roles_in(header: Sequence[str]) -> tuple[Layout, list[tuple[str, int]]]:
    """Return a header's layout, and each column's role with its rank, from 0 for the best."""
    keys = [column_key(name[:200]) for name in header]
    layout = next(known for known in LAYOUTS if all(any(re.search(mark, key) for key in keys) for mark in known.marks))
    own = [next(((role, 0) for role, fits in layout.roles.items() if re.search(fits, key)), None) for key in keys]
    return layout, [found or _usual_role(name[:200]) for found, name in zip(own, header, strict=True)]
