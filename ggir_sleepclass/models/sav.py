"""Convert the published models of Sundararajan et al. (2021) without running anything in them.

They are joblib dumps of [StandardScaler, RandomizedSearchCV] from scikit-learn 0.22.1. Every class that such a file
names is replaced by a record that only keeps what it is given; any other class stops the reading.
"""

import gzip
import math
import pickle
import re
from pathlib import Path
from typing import IO, Any, ClassVar

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError, naming
from ggir_sleepclass.core.files import PathLike
from ggir_sleepclass.feature_sets.sundararajan import SUNDARARAJAN
from ggir_sleepclass.models.classifiers import Classifier, check_trees, pack_trees
from ggir_sleepclass.models.model import Model, classes_for

_FILE_NAME = re.compile(r"fold\d+_(binary|nonwear)_.*RF\.sav")
_KNOWN = {
    "joblib.numpy_pickle": {"NumpyArrayWrapper"},
    "numpy": {"ndarray", "dtype"},
    "numpy.core.multiarray": {"_reconstruct", "scalar"},
    "numpy.ma.core": {"MaskedArray", "_mareconstruct"},
    "numpy.random._pickle": {"__randomstate_ctor"},
    "sklearn.preprocessing._data": {"StandardScaler"},
    "sklearn.model_selection._search": {"RandomizedSearchCV"},
    "sklearn.model_selection._split": {"GroupKFold", "KFold", "StratifiedKFold"},
    "sklearn.ensemble._forest": {"RandomForestClassifier"},
    "sklearn.tree._classes": {"DecisionTreeClassifier"},
    "sklearn.tree._tree": {"Tree"},
    "sklearn.metrics._scorer": {"_PredictScorer", "_ProbaScorer", "_ThresholdScorer", "_passthrough_scorer"},
    "sklearn.metrics._classification": {"f1_score"},
    "sklearn.metrics._ranking": {"average_precision_score"},
}


class _Record:
    """Stands in for an object, or for what a function would have returned."""

    arguments: tuple[Any, ...] = ()
    state: Any = None

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __setstate__(self, state: Any) -> None:
        self.state = state


def _dtype(record: _Record) -> np.dtype[Any]:
    _, byte_order, _, names, fields, size, *_ = record.state
    if names is None:
        return np.dtype(record.arguments[0]).newbyteorder(byte_order)
    formats, offsets = [_dtype(fields[name][0]) for name in names], [fields[name][1] for name in names]
    return np.dtype({"names": list(names), "formats": formats, "offsets": offsets, "itemsize": size})


class _Reader(pickle._Unpickler):
    """The pure-Python unpickler, since joblib writes each array's bytes between the pickle's instructions."""

    dispatch: ClassVar[Any] = dict(pickle._Unpickler.dispatch)
    stack: list[Any]

    def __init__(self, file: IO[bytes] | gzip.GzipFile) -> None:
        super().__init__(file)
        self._file = file

    def find_class(self, module: str, name: str) -> type:
        if name not in _KNOWN.get(module.removeprefix("sklearn.externals."), ()):
            raise SleepclassError(
                f"names {module}.{name}, which the published models do not use, so it was not read. "
                "Get the files from the authors' Zenodo record again."
            )
        return type(name, (_Record,), {})

    def _build(self) -> None:
        state = self.stack.pop()
        if not isinstance(self.stack[-1], _Record):
            raise pickle.UnpicklingError("state for something that takes none")
        self.stack[-1].state = state
        if type(self.stack[-1]).__name__ == "NumpyArrayWrapper":
            self.stack[-1] = self._array(state)

    dispatch[pickle.BUILD[0]] = _build

    def _array(self, wrapper: dict[str, Any]) -> Any:
        dtype = _dtype(wrapper["dtype"])
        if dtype.hasobject:
            return _Reader(self._file).load()
        if wrapper.get("numpy_array_alignment_bytes") is not None:
            self._file.read(self._file.read(1)[0])
        content = self._file.read(math.prod(wrapper["shape"]) * dtype.itemsize)
        return np.frombuffer(content, dtype).reshape(wrapper["shape"], order=wrapper["order"])


def _convert(path: Path) -> Classifier:
    with path.open("rb") as file:
        try:
            scaler, search = _Reader(gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file).load()
            forest = search.state.get("best_estimator_", search).state
            if forest["classes_"].tolist() != [0, 1] or forest["n_features_"] != len(SUNDARARAJAN.names):
                raise SleepclassError("is not a two-class forest on the 36 features. Use the binary and nonwear files.")
            trees = []
            for estimator in forest["estimators_"]:
                nodes, weights = (estimator.state["tree_"].state[key] for key in ("nodes", "values"))
                children = np.column_stack([nodes["left_child"], nodes["right_child"]])
                trees.append((children, nodes["feature"], nodes["threshold"], weights[:, 0, 1] / weights.sum((1, 2))))
            scaling = {"center": scaler.state["mean_"].copy(), "scale": scaler.state["scale_"].copy()}
            classifier = {"type": "forest", "features": list(SUNDARARAJAN.names), **scaling, **pack_trees(trees)}
            check_trees(classifier)
        except SleepclassError:
            raise
        except Exception as error:  # a damaged pickle can fail in any way
            raise SleepclassError(
                "is cut short, or is not a joblib dump of a scaler and a forest. Download it again."
            ) from error
    return classifier


def import_sav(folder: PathLike) -> Model:
    """Return one model made from a folder of fold<N>_<binary|nonwear>_balanced_RF.sav files."""
    ensembles: dict[str, list[Classifier]] = {}
    for path in sorted(Path(folder).glob("*.sav")):
        if found := _FILE_NAME.fullmatch(path.name):
            with naming(path):
                ensembles.setdefault("sleep" if found[1] == "binary" else "nonwear", []).append(_convert(path))
    if "sleep" not in ensembles:
        raise SleepclassError("holds no file named like fold1_binary_balanced_RF.sav. Check the folder.", folder)
    card = {
        "summary": "The forests published by Sundararajan et al. (2021), converted",
        "published": "the random forests of Sundararajan et al. (2021), as they published them",
        "folds": {question: len(forests) for question, forests in ensembles.items()},
        "method": "The folds' probabilities are averaged without smoothing, as in the authors' GGIR plugin.",
    }
    parts = {"ensembles": ensembles, "smooth_steps": 1}
    return Model("imported", "tabular", "sundararajan", parts, classes_for(ensembles), card=card)
