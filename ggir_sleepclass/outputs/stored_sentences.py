"""The sentences that releases 0.1.0 to 0.3.0 stored, and the code of each. Only `migration` reads them."""

import re

from ggir_sleepclass.core.messages import Code, Message
from ggir_sleepclass.core.wording import Check, MergeCheck, MergeReason, Note, Reason, Unused

# A fact that today's wording needs stands in braces, under its name. These texts never change.
_SENTENCES: dict[Code, str] = {
    Reason.MOSTLY_NONWEAR: "nonwear in {percent}% of the window",
    Reason.NOT_WORN: "nonwear in {percent}% of 23:00 to 07:00",
    Reason.NO_REST: "no long rest was found",
    Reason.REST_ALL_DAY: "at rest for over {hours} h on end",
    Reason.CUT_OFF: "the recording covers only part of the night",
    Reason.RUNS_INTO_NONWEAR: "the rest runs into nonwear",
    Reason.NO_SLEEP: "no sleep in the window",
    Reason.WINDOW_TOO_LONG: "the window is over {hours} h long",
    Reason.EXCLUDED: "excluded on review",
    MergeReason.FIRST_OR_LAST: "GGIR's settings leave this night out",
    MergeReason.IN_CLEANING_FILE: "the data cleaning file leaves this night out",
    MergeCheck.LOG_TOO_LONG: "the sleep log's entry is not used, as it lasts {hours} h",
    MergeCheck.LOG_OUTSIDE: "the sleep log's entry is not used, as it has no length",
    MergeCheck.LOG_OF_ANOTHER_ID: "GGIR took the sleep log of {logged} for {id}$",
    Check.LONG_WAKING: "a waking of {minutes} min was joined",
    Check.SLEEP_NEARBY: "{minutes} min of sleep lie next to the window",
    Check.RESTLESS: "far more restless",
    Check.SHORT_SLEEP: "very short: ",
    Check.LONG_WINDOW: "very long: ",
    Check.UNUSABLE_IN_WINDOW: "{cause} for {minutes} min of the window",
    Check.UNUSABLE_NEARBY: "{cause} next to the window, so",
    Check.NONWEAR_IN_WINDOW: "{minutes} min of nonwear in the window",
    Check.NONWEAR_NEARBY: "nonwear lies next to the window",
    Check.IDLE_AS_SLEEP: "{minutes} min without samples count as sleep",
    Check.PERHAPS_OFF_WRIST: "the device may have been off the wrist",
    Check.PERHAPS_A_NAP: "it lies by day",
    Check.CLOCK_IN_DOUBT: "its times may be 1 h off",
    Check.BEFORE_THE_START: "it began after midnight",
    Check.TOUCHES_AN_END: "the recording begins or ends inside the window",
    Check.SHORT_NEAR_AN_END: "a short night within an hour",
    Check.DIARY_MOSTLY_AWAKE: "the diary's window is mostly activity",
    Check.DIARY_MISSES_REST: "the diary's window misses",
    Check.SLEEP_WITHOUT_WINDOW: "the sleep that was marked here",
    Check.TWO_WINDOWS: "two windows were set",
    Check.EDITS_OUT_OF_ORDER: "an older edit overrides",
    Check.EDIT_IN_ANOTHER_ZONE: "an edit was made while",
    Note.CLOCK_CHANGE_HIDDEN: "From {time} on, the times may be 1 h off",
    Note.CUT_TO_VISIT: "What lies before the manifest's start",
    Unused.OF_ANY_VISIT: "it has no date, and its id may stand for several visits",
}
_PATTERNS = {code: re.compile(re.sub(r"\{(\w+)\}", r"(?P<\1>.+?)", text)) for code, text in _SENTENCES.items()}


def stored_sentence(text: str) -> Message | None:
    """Return the message that the text begins with, or None if it is none that anything is decided by."""
    for code, pattern in _PATTERNS.items():
        if found := pattern.match(text):
            return Message(code, **found.groupdict(), **({"causes": []} if code is Reason.MOSTLY_NONWEAR else {}))
    return None


def messages_in(cell: str) -> list[Message]:
    """Return the messages in a cell of notes or checks."""
    return [message for text in re.split(r"[;.] ", cell) if (message := stored_sentence(text))]
