"""Tables 2 and 3 of Sundararajan et al. (2021) on ICHI14. Usage: python -m benchmarks.sundararajan [--quick]"""

import sys
from collections.abc import Sequence

import pandas as pd

from ggir_sleepclass import load_model
from ggir_sleepclass.studies.splits import holdout
from ggir_sleepclass.training.recipes import TrainOptions
from ggir_sleepclass.training.recipes.sundararajan import nested
from ggir_sleepclass.training.train import TEST_SHARE
from ggir_sleepclass.validation.classes import class_confusion, level_scores
from ggir_sleepclass.validation.evaluation import group_tests, per_person
from ggir_sleepclass.validation.scores import Outcome, apply, sleep_scores
from weights import datasets

from .printing import show

BASELINES = ("sadeh1994-paper", "sadeh1994", "colekripke1992-paper", "colekripke1992", "vanhees2015")


def as_in_table_2(outcomes: Sequence[Outcome]) -> str:
    scores = sleep_scores(outcomes)
    return f"{100 * scores['macro_f1']:.1f} / {100 * scores['macro_average_precision']:.1f} / {scores['kappa']:.3f}"


def main() -> None:
    train, test = holdout(datasets.ichi14(["sundararajan", "counts"]), TEST_SHARE, seed=0)
    model, by_fold = nested(train, TrainOptions(quick="--quick" in sys.argv, progress=True), stages=True)
    print(model.card["method"])
    parts = {name: (apply(load_model(name), train), apply(load_model(name), test)) for name in BASELINES}
    outer, tested = parts["forests"] = [outcome for fold in by_fold for outcome in fold], apply(model, test)
    show(
        "Table 2: F1 (%) / average precision (%) / kappa",
        [
            {"approach": name, "outer": as_in_table_2(a), "test": as_in_table_2(b), "everyone": as_in_table_2(a + b)}
            for name, (a, b) in parts.items()
        ],
    )
    levels = level_scores(outer).merge(level_scores(tested), on=["level", "class"], suffixes=("_outer", "_test"))
    show("Table 3", levels.filter(regex="level|class|f1|precision"))
    stages = class_confusion(outer + tested).query("classes == 'stages'")
    show(
        "Stages: epochs",
        stages.pivot_table("epochs", "reference", "called", "sum", sort=False).astype(str).reset_index(),
    )
    show("Healthy against poor sleepers", group_tests(per_person(outer + tested)))
    show("Feature importances", pd.DataFrame(model.card["feature_importances"].items(), columns=["name", "share"])[:6])


if __name__ == "__main__":
    main()
