"""Loading the libraries is half of a short command's time."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def no_garbage_collection() -> Iterator[None]:
    """Imports make many objects and little garbage, so searching them for it is wasted."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.freeze()  # with unfreeze, this makes them old objects, which the next collection passes over
            gc.unfreeze()
            gc.enable()
