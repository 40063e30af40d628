"""Train the shipped models and write their cards. Usage: python -m training.shipped [NAME...]"""

import sys
from collections.abc import Callable, Sequence

from joblib import Parallel, delayed

from ggir_sleepclass.models.loading import SHIPPED, SUFFIX
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.train.night import Night
from ggir_sleepclass.train.options import TrainOptions
from ggir_sleepclass.train.recipes import context
from ggir_sleepclass.train.scores import Outcome, apply
from ggir_sleepclass.train.splits import folds
from ggir_sleepclass.train.validation import summarise, training_facts

from . import datasets

OPTIONS = TrainOptions(seed=0)
CACHE = datasets.ROOT / ".cache"


def fold_model_file(name: str) -> str:
    """Models that never saw some people are kept for the benchmarks."""
    return str(CACHE / f"default-without-{name}{SUFFIX}")


def _held_out(name: str, train: Sequence[Night], test: Sequence[Night]) -> list[Outcome]:
    model = context.fit(train, OPTIONS)
    model.save(fold_model_file(name))
    return apply(model, test)


def default_model() -> Model:
    ichi14, michigan, stanford = datasets.ichi14(correct_lag=True), datasets.michigan(), datasets.stanford()
    everyone = ichi14 + michigan + stanford
    splits = {f"fold{k}": (train + michigan + stanford, test) for k, (train, test) in enumerate(folds(ichi14, 5, 0))}
    splits |= {"michigan": (ichi14 + stanford, michigan), "stanford": (ichi14 + michigan, stanford)}
    tasks = [delayed(_held_out)(name, *split) for name, split in splits.items()]
    *by_fold, on_michigan, on_stanford, model = Parallel(-1)([*tasks, delayed(context.fit)(everyone, OPTIONS)])
    model.card = {
        "summary": "Sleep and wake from anglez alone; takes raw data and epochs of 1 to 60 s",
        **training_facts(everyone),
        "credit": "; ".join(datasets.CREDITS.values()),
        "method": model.card["method"] + " Nonwear and rest windows follow rules.",
        "scores": {
            "ICHI14, five folds by person, labels as published": summarise(by_fold),
            "Michigan, not trained on, 30 s epochs": summarise([on_michigan]),
            "Stanford, not trained on, 30 s epochs at the hip": summarise([on_stanford]),
        },
        "limits": "Lying still awake looks like sleep, and restless sleep like wake: one night's total can be an hour "
        "off. Most wake in the training data is from a sleep clinic, so sleep onset tends to come late. No real nap "
        "was scored by PSG. The kinds of feature were chosen with these data sets in view.",
    }
    return model


BUILDERS: dict[str, Callable[[], Model]] = {"default": default_model}

if __name__ == "__main__":
    for wanted in sys.argv[1:] or BUILDERS:
        built = BUILDERS[wanted]()
        built.name = wanted
        built.save(SHIPPED / (wanted + SUFFIX))
        print(built.describe(), end="\n\n")
