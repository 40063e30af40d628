"""Names for recordings that are safe as file names, and unique."""

import itertools
import re
from collections.abc import Collection, Sequence
from pathlib import PurePath

_LONGEST_BYTES = 200
_UNSAFE_IN_NAME = re.compile(r'[\x00-\x1f/\\:*?"<>|]|^\.|[\ud800-\udfff]')
_WINDOWS_DEVICE = re.compile(r"^(con|prn|aux|nul|com\d|lpt\d)(?= *(\.|$))", re.IGNORECASE)


def safe_name(text: str) -> str:
    """Return the text as a file name that stays inside its folder, on every system."""
    text = _WINDOWS_DEVICE.sub(r"\1_", text)
    return _UNSAFE_IN_NAME.sub("_", text).encode()[:_LONGEST_BYTES].decode(errors="ignore") or "_"


def file_key(name: str) -> str:
    """Return a key that is equal for names that would share a file."""
    # Windows and macOS do not tell case apart.
    return safe_name(name).casefold()


def unique_names(
    ids: Sequence[str],
    files: Sequence[str] = (),
    settled: Sequence[str | None] | None = None,
    taken: Collection[str] = (),
) -> list[str]:
    """Return a name for each id: the `settled` one, else the id, else id_2, id_3... in the order of the files.

    `taken` are names in use. A suffix never takes what another recording has as its own id.
    """
    used = {file_key(name) for name in taken}
    wanted = {file_key(own) for own in ids}
    names = [name or "" for name in settled or [None] * len(ids)]
    for at in sorted(range(len(ids)), key=lambda at: PurePath(files[at]).parts if files else ()):
        if not names[at]:
            names[at] = ids[at] if file_key(ids[at]) not in used else _with_suffix(ids[at], used | wanted)
        used.add(file_key(names[at]))
    return names


def _with_suffix(name: str, unavailable: Collection[str]) -> str:
    has_room = len(safe_name(name).encode()) <= _LONGEST_BYTES - 10
    stem = name if has_room else name[:45]
    candidates = (f"{stem}_{number}" for number in itertools.count(2))
    return next(candidate for candidate in candidates if file_key(candidate) not in unavailable)
