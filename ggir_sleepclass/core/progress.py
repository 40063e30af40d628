"""Progress bars."""

from collections.abc import Iterable
from typing import TypeVar

Item = TypeVar("Item")


def progress(items: Iterable[Item], label: str, total: int | None = None, show: bool = True) -> Iterable[Item]:
    """Return the items, with a progress bar if stderr is a terminal."""
    if not show:
        return items
    from tqdm import tqdm

    return tqdm(items, desc=label, total=total, leave=False, disable=None)
