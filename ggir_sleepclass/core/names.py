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


def unique_names(names: Sequence[str]) -> list[str]:
    """Return the names, with _2, _3... after those that came before. A suffix never takes another of the names."""
    wanted, used, unique = set(map(file_key, names)), set[str](), []
    for name in names:
        numbered = (f"{name[:45]}_{number}" for number in itertools.count(2))
        free = (other for other in numbered if file_key(other) not in used | wanted)
        unique.append(next(free) if file_key(name) in used else name)
        used.add(file_key(unique[-1]))
    return unique
