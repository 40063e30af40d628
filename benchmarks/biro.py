"""Biró et al. (2023) on the one Child Mind recording, whole nights held out. Usage: python -m benchmarks.biro"""

from collections.abc import Sequence

import pandas as pd

from ggir_sleepclass import load_model
from ggir_sleepclass.studies.labelled_night import LabelledNight, day_by_day
from ggir_sleepclass.studies.splits import folds
from ggir_sleepclass.training.recipes import TrainOptions, biro
from ggir_sleepclass.validation.events import event_scores
from ggir_sleepclass.validation.scores import apply
from weights import datasets

from .printing import show

SEEDS = range(5)  # on so few nights, one seed's score is largely chance


def held_out(days: Sequence[LabelledNight], learner: str, seed: int) -> pd.DataFrame:
    by_fold = [apply(biro.fit(train, TrainOptions(seed), learner), test) for train, test in folds(days, 4, seed=0)]
    return event_scores([outcome for fold in by_fold for outcome in fold])


def main() -> None:
    days = day_by_day(datasets.child_mind())
    show("The default rule", event_scores(apply(load_model("default"), days)))
    for learner in ("cnn", "lstm"):
        scores = pd.concat([held_out(days, learner, seed) for seed in SEEDS])
        show(f"biro-{learner}, over {len(SEEDS)} seeds", scores.agg(["median", "min", "max"]).reset_index(names="of"))


if __name__ == "__main__":
    main()
