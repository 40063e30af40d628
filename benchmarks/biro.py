"""Biró et al. (2023) on the one Child Mind recording, whole nights held out. Usage: python -m benchmarks.biro"""

from ggir_sleepclass import load_model
from ggir_sleepclass.studies.night import day_by_day
from ggir_sleepclass.studies.splits import folds
from ggir_sleepclass.training.options import TrainOptions
from ggir_sleepclass.training.recipes import biro
from ggir_sleepclass.validation.events import event_scores
from ggir_sleepclass.validation.scores import apply
from weights import datasets

from .printing import show


def main() -> None:
    days = day_by_day(datasets.child_mind())
    outcomes = {"the default rule": apply(load_model("default"), days)}
    for learner in ("cnn", "lstm"):
        by_fold = [apply(biro.fit(train, TrainOptions(), learner), test) for train, test in folds(days, 4, seed=0)]
        outcomes[f"biro-{learner}"] = [outcome for fold in by_fold for outcome in fold]
    show("Events", [{"finder": name} | event_scores(own).to_dict("records")[0] for name, own in outcomes.items()])


if __name__ == "__main__":
    main()
