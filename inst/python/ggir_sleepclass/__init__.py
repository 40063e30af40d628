"""Sleep, wake, nonwear and naps from wrist accelerometers, for GGIR and without it."""

from ._version import __version__
from .api import classify, features, read
from .errors import SleepclassError, SleepclassWarning
from .ggir.run import run_ggir
from .models.loading import load_model
from .result import Result
from .train.evaluation import evaluate
from .train.training import train

__all__ = [
    "Result",
    "SleepclassError",
    "SleepclassWarning",
    "__version__",
    "classify",
    "evaluate",
    "features",
    "load_model",
    "read",
    "run_ggir",
    "train",
]
