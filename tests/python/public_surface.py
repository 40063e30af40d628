"""Everything that a user's program can name. Usage, at a release: python tests/python/public_surface.py VERSION"""

import inspect
import json
import sys
import tempfile
import warnings
from pathlib import Path

import click
import pandas as pd
from click.testing import CliRunner

import ggir_sleepclass
from ggir_sleepclass.cli.common import main
from simulated_studies import short_night, write_study

RELEASED = Path(__file__).parent / "released"


def arguments_of(function):
    """Return a line for each argument: its place if it may be given by position, and its default."""
    lines = []
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        where = f"at {place}" if argument.kind is argument.POSITIONAL_OR_KEYWORD else argument.kind.name.lower()
        default = "no default" if argument.default is argument.empty else f"default {argument.default!r}"
        lines.append(f"{argument.name}, {where}, {default}")
    return lines


def python_surface(study):
    surface = {"package": list(ggir_sleepclass.__all__)}
    for name in ggir_sleepclass.__all__:
        if inspect.isfunction(member := getattr(ggir_sleepclass, name)):
            surface[f"{name}()"] = arguments_of(member)
        elif inspect.isclass(member):
            surface[f"{name} is a"] = [base.__name__ for base in member.__mro__]
    night = short_night(0)
    returned = (
        ggir_sleepclass.classify(night.epochs()),
        ggir_sleepclass.read(night.epochs()),
        ggir_sleepclass.read(night.raw(10)),
        ggir_sleepclass.load_model(),
        ggir_sleepclass.evaluate(study, "vanhees2015"),
    )
    for value in returned:
        kind = type(value).__name__
        surface[kind] = [name for name in dir(value) if not name.startswith("_")]
        for name in surface[kind]:
            if inspect.ismethod(member := getattr(value, name)):
                surface[f"{kind}.{name}()"] = arguments_of(member)
            elif isinstance(member, pd.DataFrame):
                surface[f"{kind}.{name} columns"] = list(member)
    for name in ("night", "context", "sundararajan", "chao", "lykke"):
        surface[f"{name} features"] = list(ggir_sleepclass.features(night.raw(10), name))
    return surface


def command_surface(command=main, name="ggir-sleepclass"):
    words = []
    for parameter in command.params:
        words += [*parameter.opts, *parameter.secondary_opts]
        words += [f"{parameter.opts[0]} {choice}" for choice in getattr(parameter.type, "choices", ())]
    surface = {
        name: words,
        f"{name} requires": [parameter.opts[0] for parameter in command.params if parameter.required],
    }
    if isinstance(command, click.Group):
        for word, subcommand in command.commands.items():
            surface |= command_surface(subcommand, f"{name} {word}")
    return surface


def file_surface(study):
    """Return the columns of each csv file that a command writes, and the keys of each json file."""
    folder, out = study.parent, study.parent / "out"
    (folder / "summary.csv").write_text("id,nap_min_per_week\n1,0\n2,60\n3,150\n", encoding="utf-8")
    (folder / "reported.csv").write_text("id,nap_min_per_week\n1,10\n2,40\n3,130\n", encoding="utf-8")
    short_night(0).raw(10).to_frame().to_parquet(folder / "raw.parquet")
    calls = (
        ["classify", folder / "raw.parquet", "--stages"],
        ["evaluate", study, "--model", "vanhees2015"],
        ["compare-naps", folder / "summary.csv", folder / "reported.csv"],
    )
    for call in calls:
        assert CliRunner().invoke(main, list(map(str, [*call, "--out", out / call[0]]))).exit_code == 0
    surface = {}
    for path in sorted(path for path in out.rglob("[!.]*.*") if path.parent.name not in ("recordings", "signals")):
        name = path.relative_to(out).as_posix()
        surface[name] = []
        if path.suffix == ".csv":
            surface[name] = list(pd.read_csv(path))
        elif path.suffix == ".json":
            surface[name] = list(json.loads(path.read_text(encoding="utf-8")))
    return surface


def public_surface():
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", ggir_sleepclass.SleepclassWarning)
        study = write_study(Path(folder), raw=False)
        models = [line.split()[0] for line in CliRunner().invoke(main, ["models"]).output.splitlines()]
        return python_surface(study) | command_surface() | file_surface(study) | {"models": models}


if __name__ == "__main__":
    (RELEASED / f"{sys.argv[1]}.json").write_text(json.dumps(public_surface(), indent=1) + "\n", encoding="utf-8")
