"""Ways to divide a study. Each keeps all nights of a person on one side."""

from collections.abc import Collection, Sequence

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.studies.labelled_night import LabelledNight, people_of

Split = tuple[list[LabelledNight], list[LabelledNight]]  # to train on, to test on
MONTE_CARLO_SPLITS = 50


def _holding_out(nights: Sequence[LabelledNight], people: Collection[str]) -> Split:
    return [n for n in nights if n.person not in people], [n for n in nights if n.person in people]


def _shuffled(nights: Sequence[LabelledNight], seed: int) -> list[str]:
    return [str(person) for person in np.random.default_rng(seed).permutation(people_of(nights))]


def folds(nights: Sequence[LabelledNight], count: int, seed: int) -> list[Split]:
    """Fewer than `count` if there are fewer people. Each data set is spread over the folds."""
    dataset = {night.person: night.dataset for night in nights}
    people = sorted(_shuffled(nights, seed), key=dataset.__getitem__)
    count = min(count, len(people))
    return [_holding_out(nights, people[fold::count]) for fold in range(count)]


def holdout(nights: Sequence[LabelledNight], test_share: float, seed: int) -> Split:
    people = _shuffled(nights, seed)
    return _holding_out(nights, people[: max(round(test_share * len(people)), 1)])


def leave_one_out(nights: Sequence[LabelledNight]) -> list[Split]:
    return [_holding_out(nights, [person]) for person in people_of(nights)]


def monte_carlo(nights: Sequence[LabelledNight], test_share: float, count: int, seed: int) -> list[Split]:
    return [holdout(nights, test_share, seed * count + number) for number in range(count)]


def across_datasets(nights: Sequence[LabelledNight]) -> list[Split]:
    """Test on each data set after training on the others, less anyone who is in both."""
    datasets = sorted({night.dataset for night in nights})
    if len(datasets) < 2:
        raise SleepclassError("has only one data set. Add a column `dataset` with two or more names.")
    tests = [[night for night in nights if night.dataset == name] for name in datasets]
    return [(_holding_out(nights, people_of(test))[0], test) for test in tests]
