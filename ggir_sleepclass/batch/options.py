"""The options of a run: those that it names, and for the others those that the folder remembers."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from ggir_sleepclass.core.errors import NothingDoneError, listed
from ggir_sleepclass.core.files import write_text
from ggir_sleepclass.outputs.study import FILE_OPTIONS, Record, Study
from ggir_sleepclass.readers.manifest import with_whole_files
from ggir_sleepclass.readers.parsing.sheet import text_of
from ggir_sleepclass.settings import Settings

_SETTINGS = tuple(setting.name for setting in fields(Settings))
OPTIONS = (*_SETTINGS, "corrections", "manifest", "id_pattern", "keep_missing")
_RIVALS = {"manifest": "id_pattern", "id_pattern": "manifest"}


@dataclass(frozen=True)
class Request:
    """What one run asks for: the OPTIONS that it has `named`, those to `forget`, and how the work is done."""

    named: Mapping[str, Any] = field(default_factory=dict)
    forget: Collection[str] = ()
    has_pages: bool = True
    jobs: int = 1
    scheduler: str | None = None


def flag(option: str) -> str:
    """Return an option's name as the command line spells it."""
    return option.replace("_", "-")


def with_whole_paths(named: Mapping[str, Any]) -> Record:
    """Return the options with each file as an absolute path, since the next run may start in another folder."""
    options = dict(named)
    for name in FILE_OPTIONS:
        if isinstance(value := options.get(name), str | os.PathLike):
            path = Path(os.path.abspath(Path(value).expanduser()))
            options[name] = path if path.is_file() or not name.endswith("model") else str(value)
    if isinstance(options.get("manifest"), pd.DataFrame):
        options["manifest"] = with_whole_files(options["manifest"])
    return options


@contextmanager
def as_files(options: Mapping[str, Any]) -> Iterator[Record]:
    """Yield the options with each data frame as a csv file, which lasts until the block ends."""
    with TemporaryDirectory() as folder:
        files = {
            name: Path(folder, f"{name}.csv") for name, value in options.items() if isinstance(value, pd.DataFrame)
        }
        for name, path in files.items():
            write_text(path, text_of(options[name]))
        yield {**options, **files}


def options_for(request: Request, study: Study, folder: Path) -> Record:
    """Return a run's options. Refuse one that the folder was made with, and that can no longer be had."""
    if unknown := sorted(set(request.forget) - set(OPTIONS)):
        raise NothingDoneError(f"{listed(unknown)} cannot be forgotten. The options are {', '.join(OPTIONS)}.")
    replaced = {*request.named, *request.forget, *(_RIVALS[name] for name in request.named if name in _RIVALS)}
    replaced |= {"diary_columns"} if "diary" in request.forget else set()
    kept = {name: value for name, value in study.options.items() if name not in replaced}
    # The folder's own file has the rows of a corrections file that has gone.
    gone = [
        name for name, path in kept.items() if isinstance(path, Path) and name != "corrections" and not path.is_file()
    ]
    for name in [*gone, *(name for name in study.unrecorded if name not in replaced)]:
        lack = f"{kept[name]} has gone" if name in gone else "has no record of it"
        raise NothingDoneError(
            f"was classified with --{flag(name)}, but {lack}. "
            f"Give it again, or go on without it by --forget {flag(name)}. Nothing was changed.",
            folder,
        )
    return kept | with_whole_paths(request.named)


def settings_in(options: Mapping[str, Any]) -> Settings:
    """Return the settings among the options."""
    return Settings(**{name: value for name, value in options.items() if name in _SETTINGS})
