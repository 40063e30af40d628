"""Where a recording came from, to know it again in a later run."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Origin:
    """The id that a recording asks for, its file, a signature of the file's content, and when that last changed.

    `terms` has what else decides its result, from a manifest or from the other recordings. `device_zone` and the
    number of `files` only serve to tell the user of a change.
    """

    id: str
    source: str
    signature: str = ""
    modified_ns: int = 0
    terms: str = ""
    device_zone: str = field(default="", compare=False)
    files: int = field(default=1, compare=False)
