"""All of GGIR from Python, through rpy2 and the R side of this project."""

import json
import os
import sys
import warnings
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning, import_extra
from ggir_sleepclass.core.files import PathLike

_PYTHON_SOURCE = Path(__file__).parents[2]

# Errors and warnings come back as text, so that R prints neither.
_CALLER = """function(files, host) {
    options(ggirsleepclass.host = host)
    home <- new.env(parent = globalenv())
    for (file in files) sys.source(file, home)
    function(arguments) {
        for (name in c("jsonlite", "reticulate", "withr")) if (!nzchar(system.file(package = name))) {
            return(sprintf('{"error": "R lacks the package %s. Install it with install.packages()."}', name))
        }
        told <- character()
        reply <- tryCatch(withCallingHandlers({
            home$require_ggir()
            known <- c(names(formals(GGIR::GGIR)), unlist(lapply(GGIR::load_params(), names)))
            spelt <- match(names(arguments), gsub(".", "_", known, fixed = TRUE))
            names(arguments)[!is.na(spelt)] <- known[spelt[!is.na(spelt)]]
            list(tables = do.call(home$sleepclass_ggir, arguments))
        }, warning = function(w) {
            told <<- c(told, conditionMessage(w))
            invokeRestart("muffleWarning")
        }), error = function(e) list(error = jsonlite::unbox(trimws(conditionMessage(e)))))
        reply$warnings <- unique(trimws(told))
        as.character(jsonlite::toJSON(reply, dataframe = "columns", digits = NA, na = "null"))
    }
}"""


def run_ggir(datadir: PathLike | Sequence[PathLike], outputdir: PathLike, **arguments: Any) -> dict[str, pd.DataFrame]:
    """Run GGIR with our labels, as R's sleepclass_ggir() does. It needs R with GGIR and reticulate, and the extra `r`.

    Parameters
    ----------
    datadir : path or list of paths
        The folder of raw files, or the files, as in GGIR.
    outputdir : path
        Where GGIR makes its output folder.
    **arguments
        Any argument of GGIR or of sleepclass_ggir(). Write its dots as underscores.

    Returns
    -------
    dict of DataFrame
        Part 4's `nights`, `summary`, `nights_cleaned` and `summary_cleaned`, and our `naps` and `failures`.

    Examples
    --------
    >>> run_ggir("mystudy", "results", desiredtz="Europe/London", do_cal=False)["nights"]  # doctest: +SKIP
    """
    caller, r = _r_side()
    values = {"datadir": datadir, "outputdir": outputdir, **arguments}
    reply = json.loads(caller(r.ListVector({name: _to_r(value, r) for name, value in values.items()}))[0])
    for text in reply.get("warnings", ()):
        warnings.warn(text, SleepclassWarning, 2)
    if "error" in reply:
        raise SleepclassError(f"{reply['error']}", datadir)
    return {name: pd.DataFrame(columns) for name, columns in reply.get("tables", {}).items()}


@cache
def _r_side() -> tuple[Any, Any]:
    os.environ["RETICULATE_PYTHON"] = sys.executable  # for R's parallel workers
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


@cache
def _callback() -> Any:
    """Return the function through which R calls us. It is cached, as R holds only a bare pointer to it."""
    return import_extra("rpy2.rinterface", "r").rternalize(_answer)


def _answer(request: Any, payload: Any) -> Any:
    from rpy2.rinterface import StrSexpVector

    from ggir_sleepclass.ggir.bridge import call

    try:
        reply = call(request[0], bytearray(np.asarray(payload)) if len(payload) else bytearray())
    except Exception as error:  # rpy2 would hand R a NULL and carry on
        reply = json.dumps({"error": f"Python failed unexpectedly ({type(error).__name__}: {error})."})
    return StrSexpVector([reply])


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
