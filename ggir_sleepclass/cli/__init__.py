"""The command line. It only parses and prints. Exit codes: 0 all done, 1 some input failed, 2 wrong call."""

from ggir_sleepclass.cli import classifying, ggir, models, review, training
from ggir_sleepclass.cli.common import main

__all__ = ["classifying", "ggir", "main", "models", "review", "training"]
