"""What we say about a night, a recording or a run: a code and its facts, which become words only when shown."""

import string
from enum import Enum
from typing import Any

from ggir_sleepclass.core.errors import listed


class Code(Enum):
    """A kind of message. Its `wording` has a field for each fact, and its `meaning` is for dictionary.csv."""

    def __init__(self, wording: str, meaning: str = "") -> None:
        self.wording, self.meaning = wording, meaning

    @property
    def key(self) -> str:
        """Return the code as tables and stored files spell it."""
        return self.name.lower()


class Message:
    """A code with its facts, which are values that JSON has. `str` gives its words."""

    def __init__(self, code: Code, **facts: Any) -> None:
        self.code, self.facts = code, facts

    def __str__(self) -> str:
        return _Formatter().format(self.code.wording, **self.facts)

    def __repr__(self) -> str:
        return f"Message({self.code.key}, {self.facts})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and (self.code, self.facts) == (other.code, other.facts)

    def __hash__(self) -> int:
        return hash(self.code)

    def as_plain(self) -> dict[str, Any]:
        """Return the message as it is stored. `wording.stored_message` reads it back."""
        return {"code": self.code.key, **self.facts}


class _Formatter(string.Formatter):
    """Adds three formats: `list` and `aside` for names, and `duration` for minutes."""

    def format_field(self, value: Any, format_spec: str) -> Any:
        match format_spec:
            case "list":
                return listed(value)
            case "aside":
                return f" ({listed(value)})" if value else ""
            case "duration":
                return f"{value / 60:.1f} h" if value >= 60 else f"{value:g} min"
        return super().format_field(value, format_spec)


def add_note(notes: list[Message], code: Code, **facts: Any) -> None:
    """Add a note unless it is there already, as raw files are read more than once."""
    if (note := Message(code, **facts)) not in notes:
        notes.append(note)


def has_code(messages: list[Message], code: Code) -> bool:
    """Return whether any of the messages has this code."""
    return any(message.code is code for message in messages)
