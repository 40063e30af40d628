"""Sleep, wake, nonwear and naps from wrist accelerometers, for GGIR and without it."""

from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.quick_start import no_garbage_collection

with no_garbage_collection():
    from ggir_sleepclass.api import classify, features, read
    from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning
    from ggir_sleepclass.ggir.run import run_ggir
    from ggir_sleepclass.models.loading import load_model
    from ggir_sleepclass.outputs.result import Result
    from ggir_sleepclass.training.train import train
    from ggir_sleepclass.validation.evaluation import evaluate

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
