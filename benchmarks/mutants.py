"""Would the tests notice a wrong number? Usage: python -m benchmarks.mutants [--size N] [--seed N] [PATH...]

Cosmic Ray makes one small fault at a time in a copy of the code. The tests of that room then run, without GGIR and
without the public data. Each place in the code is as likely to be drawn as any other.
"""

import ast
import multiprocessing
import os
import random
import re
import shutil
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import click
import pytest
from cosmic_ray.ast import ast_nodes, get_ast_from_path
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "ggir_sleepclass"
ROOMS = ("sleep", "validation", "feature_sets", "signal", "ggir")
OF_MERGES = ("merged_nights.py", "protocol.py")  # in sleep/, but only a merge runs them
TARGET_PCT = 85
PATIENCE = 5  # a fault that makes the tests so many times slower has made a loop endless, and counts as caught

# Slips that a person makes. The other operators, such as + into <<, mostly crash, and would flatter the tests.
SLIPS = re.compile(
    r"NumberReplacer|AddNot|ZeroIterationForLoop|Replace(True|False|And|Or|Break|Continue)With\w+"
    r"|ReplaceUnaryOperator_Delete_(USub|Invert|Not)"
    r"|ReplaceBinaryOperator_(Add_Sub|Sub_Add|Mul_Div|Div_Mul|FloorDiv_Mod|Mod_FloorDiv|Pow_Mul)"
    r"|ReplaceBinaryOperator_(BitAnd_BitOr|BitOr_BitAnd)"
    r"|ReplaceComparisonOperator_(Lt_LtE|Lt_Gt|LtE_Lt|LtE_GtE|Gt_GtE|Gt_Lt|GtE_Gt|GtE_LtE)"
    r"|ReplaceComparisonOperator_(Eq_NotEq|NotEq_Eq|Is_IsNot|IsNot_Is)"
)


class Mutant(NamedTuple):
    module: Path
    line: int
    operator: str
    occurrence: int

    @property
    def room(self) -> str:
        """Whose tests are run."""
        return "ggir" if self.module.name in OF_MERGES else self.module.relative_to(PACKAGE).parts[0]

    @property
    def code(self) -> str:
        return str(mutate_code(self.module.read_text(encoding="utf-8"), get_operator(self.operator)(), self.occurrence))

    def __str__(self) -> str:
        return f"{self.module.relative_to(PACKAGE)}:{self.line}: {self.code.splitlines()[self.line - 1].strip()}"


def places(module: Path) -> list[list[Mutant]]:
    """For each place in the module, the faults that it can take."""
    nodes = list(ast_nodes(get_ast_from_path(module)))
    found = defaultdict(list)
    for name in sorted(name for name in operator_names() if SLIPS.fullmatch(name.removeprefix("core/"))):
        operator = get_operator(name)()
        for occurrence, (start, end) in enumerate(at for node in nodes for at in operator.mutation_positions(node)):
            found[start, end].append(Mutant(module, start[0], name, occurrence))
    types = _annotations(module)  # a fault in one stops the import, which any test would notice
    return [found[place] for place in sorted(found) if not any(start <= place[0] < end for start, end in types)]


def _annotations(module: Path) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """The line and column at which each begins and ends."""
    nodes = ast.walk(ast.parse(module.read_text(encoding="utf-8")))
    types = filter(None, (getattr(node, field, None) for node in nodes for field in ("annotation", "returns")))
    return [((one.lineno, one.col_offset), (one.end_lineno, one.end_col_offset)) for one in types]


def draw(modules: Iterable[Path], size: int, seed: int) -> list[Mutant]:
    rng = random.Random(seed)
    everywhere = [place for module in sorted(modules) for place in places(module)]
    return sorted(rng.choice(place) for place in rng.sample(everywhere, min(size, len(everywhere))))


def run_pytest(copy: Path, tests: list[Path]) -> None:
    os.chdir(copy)
    os.environ.update(SLEEPCLASS_DATA=str(copy / "absent"), PATH="")
    with open(os.devnull, "w", encoding="utf-8") as silence:
        os.dup2(silence.fileno(), sys.stdout.fileno())
        sys.exit(pytest.main(["-x", "--tb=no", f"--basetemp={copy / 'scratch'}", *map(str, tests)]))


def tests_pass(room: str, mutant: Mutant | None = None, seconds: float | None = None) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for name in (PACKAGE.name, "tests/python", "weights", "benchmarks"):
            shutil.copytree(ROOT / name, copy / name)
        shutil.copy(ROOT / "pyproject.toml", copy)
        tests = sorted((copy / "tests/python" / room).glob("test_*.py"))
        if mutant:
            (copy / mutant.module.relative_to(ROOT)).write_text(mutant.code, encoding="utf-8")
            tests.sort(key=lambda test: mutant.module.stem not in test.stem)  # the likeliest to fail go first
        process = multiprocessing.get_context("forkserver").Process(target=run_pytest, args=(copy, tests))
        process.start()
        process.join(seconds)
        process.kill()
        process.join()
        return process.exitcode == 0


def seconds_allowed(room: str) -> float:
    began = time.monotonic()
    if not tests_pass(room):
        raise click.ClickException(f"The tests of {room} fail without any fault. Mend them first.")
    return PATIENCE * (time.monotonic() - began)


@click.command(help=__doc__)
@click.argument("paths", nargs=-1, type=click.Path(exists=True, resolve_path=True, path_type=Path))
@click.option("--size", default=300, show_default=True)
@click.option("--seed", default=0, show_default=True)
@click.option("--jobs", default=os.cpu_count())
def main(paths: tuple[Path, ...], size: int, seed: int, jobs: int) -> None:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    # Importing these takes longer than most tests do.
    multiprocessing.set_forkserver_preload(["pandas", "scipy.signal", "scipy.stats", "sklearn.ensemble", "pytest"])
    chosen = paths or [PACKAGE / room for room in ROOMS]
    mutants = draw((file for path in chosen for file in (path.glob("*.py") if path.is_dir() else [path])), size, seed)
    caught: dict[str, list[bool]] = {mutant.room: [] for mutant in mutants}
    with ThreadPoolExecutor(jobs) as pool:
        allowed = dict(zip(caught, pool.map(seconds_allowed, caught), strict=True))
        verdicts = pool.map(lambda mutant: tests_pass(mutant.room, mutant, allowed[mutant.room]), mutants)
        for mutant, has_survived in zip(mutants, verdicts, strict=True):
            caught[mutant.room].append(not has_survived)
            if has_survived:
                click.echo(f"survived {mutant}")
    for room, own in caught.items():
        click.echo(f"{room}: {sum(own)} of {len(own)} caught")
    share = 100 * sum(map(sum, caught.values())) / len(mutants)
    click.echo(f"{share:.1f}% of {len(mutants)} caught, with seed {seed}; the mark is {TARGET_PCT}%.")
    sys.exit(share < TARGET_PCT)


if __name__ == "__main__":
    main()
