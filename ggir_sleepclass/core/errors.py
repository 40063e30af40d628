"""What goes wrong, in words meant for the user."""

import importlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType


class SleepclassError(ValueError):
    """Input that cannot be used. The message names the file, the cause and the way out.

    Attributes
    ----------
    places : tuple of str
        Where the fault lies, from the file inwards. It is empty if the call itself is wrong.
    cause : str
        The rest of the message.
    """

    def __init__(self, cause: str, *places: object) -> None:
        self.cause, self.places = cause, tuple(map(str, places))
        super().__init__(": ".join([*self.places, cause]))


class NothingDoneError(SleepclassError):
    """The call would have harmed files, so it stopped before any work. The command line exits with 2."""


class SleepclassWarning(UserWarning):
    """A result was produced, but the user should know something about it."""


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of `source` in front of every input error raised inside."""
    try:
        yield
    except SleepclassError as error:
        if error.places and error.places[0].startswith(str(source)):  # it is that one, or a file in that folder
            raise
        raise type(error)(error.cause, source, *error.places) from None
    except OSError as error:
        raise SleepclassError(
            f"cannot be opened ({error.strerror or error}). Check the path, and that the file is whole.", source
        ) from error


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise SleepclassError(
            f"This needs {module.split('.')[0]}, which is not installed. "
            f'Run pip install ".[{extra}]" in a clone of the project (the extra is ggir-sleepclass[{extra}]).'
        ) from error


def listed(items: Sequence[str], most: int = 10) -> str:
    """Return the first items with commas between them, and how many more there are."""
    shown = ", ".join(items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"
