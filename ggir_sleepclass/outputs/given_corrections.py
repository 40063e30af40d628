"""Corrections that came from outside a folder. It keeps them for the review, so that it stands alone."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from ggir_sleepclass.core.corrections import Correction
from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning
from ggir_sleepclass.core.files import write_json
from ggir_sleepclass.core.ownership import refuse_foreign
from ggir_sleepclass.outputs.migration import FORMAT
from ggir_sleepclass.outputs.records import Record, is_record, read_record
from ggir_sleepclass.readers.corrections import FILE_NAME, read_corrections

GIVEN_FILE = "corrections_given.json"


def keep_given(folder: Path, used: str | None, rows: Sequence[Record]) -> None:
    """`used` is the file that the tables were made with, and `rows` are its corrections."""
    own, kept = folder / FILE_NAME, folder / GIVEN_FILE
    refuse_foreign(kept, is_record)
    is_own = used is not None and Path(used).resolve() == own.resolve()
    if used is None or is_own:
        kept.unlink(missing_ok=True)
    else:
        write_json(kept, {"format": FORMAT, "file": used, "rows": rows})
    if not is_own and own.is_file() and _differs(own, list(map(Correction.from_row, rows))):
        source = f"follow {used}, which differs from" if used else "lack the edits in"
        message = f"The tables {source} the review's {own}. To apply the review, give that file as the corrections."
        warnings.warn(message, SleepclassWarning, 2)


def _differs(path: Path, corrections: Sequence[Correction]) -> bool:
    try:
        both = read_corrections(path), corrections
    except SleepclassError:
        return True
    own, other = (sorted([one.id, *one.effect] for one in rows if one.action.has_effect) for rows in both)
    return own != other


def given_in(folder: Path) -> tuple[str, list[Correction]] | None:
    """The name of the file that was given, and its rows."""
    kept = read_record(folder / GIVEN_FILE)
    return None if kept is None else (kept["file"], list(map(Correction.from_row, kept["rows"])))
