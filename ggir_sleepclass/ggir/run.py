"""All of GGIR from Python, through rpy2 and the R side of this project."""

import json
import os
import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.batch.options import as_files
from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning, import_extra
from ggir_sleepclass.core.files import PathLike

_PYTHON_SOURCE = Path(__file__).parents[2]

# Errors and warnings come back as text, so that R prints neither.
_CALLER = """function(files, host) {
    options(ggirsleepclass.host = host)
    home <- new.env(parent = globalenv())
    for (file in files) sys.source(file, home)
    function(name, arguments) {
        for (needed in c("jsonlite", "reticulate", "withr")) if (!nzchar(system.file(package = needed))) {
            return(sprintf('{"error": "R lacks the package %s. Install it with install.packages()."}', needed))
        }
        told <- character()
        reply <- tryCatch(withCallingHandlers({
            home$require_ggir()
            known <- c(names(formals(GGIR::GGIR)), unlist(lapply(GGIR::load_params(), names)))
            spelt <- match(names(arguments), gsub(".", "_", known, fixed = TRUE))
            names(arguments)[!is.na(spelt)] <- known[spelt[!is.na(spelt)]]
            list(tables = unclass(do.call(home[[name]], arguments)))
        }, warning = function(w) {
            told <<- c(told, conditionMessage(w))
            invokeRestart("muffleWarning")
        }), error = function(e) list(error = jsonlite::unbox(trimws(conditionMessage(e)))))
        reply$warnings <- unique(trimws(told))
        as.character(jsonlite::toJSON(reply, dataframe = "columns", digits = NA, na = "null"))
    }
}"""


def run_ggir(datadir: PathLike | Sequence[PathLike], outputdir: PathLike, **arguments: Any) -> dict[str, pd.DataFrame]:
    """Run GGIR on raw files with our sleep classification, as R's sleepclass_ggir() does.

    It needs R with GGIR and reticulate, and this package's extra `r`.

    Parameters
    ----------
    datadir : path or list of paths
        The folder of raw files, or the files, as in GGIR.
    outputdir : path
        Where GGIR makes its output folder.
    **arguments
        Any argument of GGIR or of sleepclass_ggir(). Write dots in a name as underscores: do_cal for do.cal.

    Returns
    -------
    dict of DataFrame
        Part 4's `nights`, `summary`, `nights_cleaned` and `summary_cleaned`, and our `outcomes`, `naps`, `failures`
        and `flow`.

    Examples
    --------
    >>> run_ggir("mystudy", "results", desiredtz="Europe/London", do_cal=False)["nights"]  # doctest: +SKIP
    """
    return _call_r("sleepclass_ggir", {"datadir": datadir, "outputdir": outputdir, **arguments}, datadir)


def merge_ggir(folder: PathLike, **arguments: Any) -> dict[str, pd.DataFrame]:
    """Redo existing GGIR output with our sleep classification, as R's sleepclass_merge() does.

    A merge classifies the epochs that part 1 stored, and renews GGIR's reports with the result. It needs R with GGIR
    and reticulate, and this package's extra `r`.

    Parameters
    ----------
    folder : path
        GGIR's output folder, such as "results/output_mystudy". The raw files are not needed.
    **arguments
        Any argument of GGIR or of sleepclass_merge(). Write dots in a name as underscores: do_cal for do.cal.

    Returns
    -------
    dict of DataFrame
        The tables that `run_ggir` returns. `outcomes` has a row for each recording.

    Examples
    --------
    >>> merge_ggir("results/output_mystudy", loglocation="sleeplog.csv")["outcomes"]  # doctest: +SKIP
    """
    return _call_r("sleepclass_merge", {"dir": folder, **arguments})


def _call_r(function: str, arguments: dict[str, Any], *places: Any) -> dict[str, pd.DataFrame]:
    """Call one of the R package's functions, and return its tables. An error is given these `places`."""
    caller, r = _r_side()
    with as_files(arguments) as plain_arguments:
        values = r.ListVector({name: _to_r(value, r) for name, value in plain_arguments.items()})
        reply = json.loads(caller(function, values)[0])
    for text in reply.get("warnings", ()):
        warnings.warn(text, SleepclassWarning, 3)
    if "error" in reply:
        raise SleepclassError(reply["error"], *places)
    return {name: pd.DataFrame(columns) for name, columns in reply.get("tables", {}).items()}


@cache
def _r_side() -> tuple[Any, Any]:
    os.environ["RETICULATE_PYTHON"] = sys.executable  # for R's parallel workers
    _check_versions(import_extra("rpy2.situation", "r").r_version_from_subprocess() or "", version("rpy2"))
    try:
        r = import_extra("rpy2.robjects", "r")
    except SleepclassError:
        raise
    except Exception as error:  # rpy2 has no exception of its own for a missing R
        raise SleepclassError(f"R could not be started ({error}). Install R, and put it on the PATH.") from error
    # A wheel has the R sources beside the package; a clone has them at its root.
    folder = next(path for path in (_PYTHON_SOURCE / "ggir_sleepclass_r", _PYTHON_SOURCE / "R") if path.is_dir())
    host = {"source": str(_PYTHON_SOURCE), "executable": sys.executable, "call": _callback()}
    return r.r(_CALLER)(r.StrVector(sorted(map(str, folder.glob("*.R")))), r.ListVector(host)), r


def _check_versions(about_r: str, rpy2: str) -> None:
    """Refuse an rpy2 that cannot load this R. `about_r` is the first line of what `R --version` prints."""
    r, found = (tuple(map(int, re.findall(r"\d+", text)[:3])) for text in (about_r, rpy2))
    if r and r < (4, 5) and found >= (3, 6):
        wanted = "rpy2<3.6"
    elif r >= (4, 6) and found < (3, 6, 7):
        wanted = "rpy2>=3.6.7"
    else:
        return
    raise SleepclassError(f'rpy2 {rpy2} does not go with R {".".join(map(str, r))}. Run: pip install "{wanted}"')


@cache
def _callback() -> Any:
    """Return the function through which R calls us. It is cached, as R holds only a bare pointer to it."""
    return import_extra("rpy2.rinterface", "r").rternalize(_answer)


def _answer(request: Any, payload: Any) -> Any:
    from rpy2.rinterface import ByteSexpVector, ListSexpVector, StrSexpVector

    from ggir_sleepclass.ggir.bridge import call

    try:
        text, *arrays = call(request[0], bytearray(np.asarray(payload)) if len(payload) else bytearray())
    except Exception as error:  # rpy2 would hand R a NULL and carry on
        text, arrays = json.dumps({"error": f"Python failed unexpectedly ({type(error).__name__}: {error})."}), []
    return ListSexpVector(
        [StrSexpVector([text]), *(ByteSexpVector.from_memoryview(memoryview(array)) for array in arrays)]
    )


def _to_r(value: Any, r: Any) -> Any:
    if value is None:
        return r.NULL
    if type(value).__module__.startswith("rpy2"):
        return value
    if isinstance(value, dict):
        return r.ListVector({name: _to_r(item, r) for name, item in value.items()})
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not items:
        return r.NULL
    if all(isinstance(item, bool | np.bool_) for item in items):
        return r.BoolVector([bool(item) for item in items])
    if all(isinstance(item, int | float | np.number) for item in items):
        return r.FloatVector([float(item) for item in items])
    return r.StrVector([str(item) for item in items])
