"""Sleep, wake, nonwear and naps from wrist accelerometers, for GGIR and without it."""

from ggir_sleepclass._version import __version__
from ggir_sleepclass.api import classify, features, read
from ggir_sleepclass.batch.result import Result
from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning
from ggir_sleepclass.core.recording import Epochs, Raw
from ggir_sleepclass.ggir.run import merge_ggir, run_ggir
from ggir_sleepclass.models.loading import load_model
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.training.own_estimators import model_from, training_data
from ggir_sleepclass.training.train import train
from ggir_sleepclass.validation.evaluation import Evaluation, evaluate

__all__ = [
    "Epochs",
    "Evaluation",
    "Model",
    "Raw",
    "Result",
    "SleepclassError",
    "SleepclassWarning",
    "__version__",
    "classify",
    "evaluate",
    "features",
    "load_model",
    "merge_ggir",
    "model_from",
    "read",
    "run_ggir",
    "train",
    "training_data",
]
