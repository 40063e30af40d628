"""Names for recordings that are safe as file names, and unique."""

import hashlib
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import PurePath

_LONGEST_BYTES = 200
_UNSAFE_IN_NAME = re.compile(r'[\x00-\x1f/\\:*?"<>|]|^\.|[\ud800-\udfff]')
_WINDOWS_DEVICE = re.compile(r"^(con|prn|aux|nul|com\d|lpt\d)(?= *(\.|$))", re.IGNORECASE)


def normal_id(text: str) -> str:
    """Return an id as a typed table gives it: with composed accents, plain spaces, and no space at either end."""
    return unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ").strip() or text


def short_hash(*facts: object) -> str:
    """Return 16 hexadecimal digits that stand for the facts."""
    return hashlib.sha256(repr(facts).encode(errors="replace")).hexdigest()[:16]


def safe_name(text: str) -> str:
    """Return the text as a file name that stays inside its folder, on every system."""
    text = _WINDOWS_DEVICE.sub(r"\1_", text)
    return _UNSAFE_IN_NAME.sub("_", text).encode()[:_LONGEST_BYTES].decode(errors="ignore") or "_"


def file_key(name: str) -> str:
    """Return a key that is equal for names that would share a file."""
    # Windows and macOS do not tell case apart.
    return safe_name(name).casefold()


def file_stems(ids: Collection[str]) -> dict[str, str]:
    """Return the name of each id's files. Ids that would share a file, such as P1 and p1, each get a suffix."""
    sharing = Counter(map(file_key, ids))
    return {name: safe_name(name) + (f"~{short_hash(name)[:6]}" if sharing[file_key(name)] > 1 else "") for name in ids}


def telling_ends(paths: Sequence[PurePath]) -> list[str]:
    """Return each path from the deepest folder that holds them all, such as leeds/p01.csv and york/p01.csv."""
    levels = zip(*(path.parts[:-1] for path in paths), strict=False)
    shared = max(1, len(list(itertools.takewhile(lambda names: len(set(names)) == 1, levels))))
    return ["/".join(path.parts[shared:]) or path.name for path in paths]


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
