"""Ways to divide a study. Each keeps all nights of a person on one side."""

from collections.abc import Collection, Sequence

import numpy as np

from ggir_sleepclass.core.errors import SleepclassError
from ggir_sleepclass.studies.labelled_night import LabelledNight, people_of

Split = tuple[list[LabelledNight], list[LabelledNight]]  # to train on, to test on
MONTE_CARLO_SPLITS = 50


def _holding_out(nights: Sequence[LabelledNight], people: Collection[str]) -> Split:
    train = [night for night in nights if night.person not in people]
    test = [night for night in nights if night.person in people]
    return train, test


# GroupKFold and GroupShuffleSplit would pick other people, which changes the shipped models and their published scores.
def _shuffled(nights: Sequence[LabelledNight], seed: int) -> list[str]:
    return [str(person) for person in np.random.default_rng(seed).permutation(people_of(nights))]


def folds(nights: Sequence[LabelledNight], count: int, seed: int) -> list[Split]:
    """Return `count` folds by person, or one for each person if those are fewer. Each data set is spread over them."""
    dataset = {night.person: night.dataset for night in nights}
    people = sorted(_shuffled(nights, seed), key=dataset.__getitem__)
    count = min(count, len(people))
    return [_holding_out(nights, people[fold::count]) for fold in range(count)]


def holdout(nights: Sequence[LabelledNight], test_share: float, seed: int) -> Split:
    """Return one split that holds out a random share of the people, and at least one."""
    people = _shuffled(nights, seed)
    return _holding_out(nights, people[: max(round(test_share * len(people)), 1)])


def leave_one_out(nights: Sequence[LabelledNight]) -> list[Split]:
    """Return a split for each person, which tests on that person alone."""
    from sklearn.model_selection import LeaveOneGroupOut

    places = LeaveOneGroupOut().split(np.arange(len(nights)), groups=[night.person for night in nights])
    return [([nights[place] for place in train], [nights[place] for place in test]) for train, test in places]


def monte_carlo(nights: Sequence[LabelledNight], test_share: float, count: int, seed: int) -> list[Split]:
    """Return `count` random holdout splits."""
    return [holdout(nights, test_share, seed * count + number) for number in range(count)]


def across_datasets(nights: Sequence[LabelledNight]) -> list[Split]:
    """Return a split for each data set, which tests on it and trains on the others, less anyone who is in both."""
    datasets = sorted({night.dataset for night in nights})
    if len(datasets) < 2:
        raise SleepclassError("has only one data set. Add a column `dataset` with two or more names.")
    tests = [[night for night in nights if night.dataset == name] for name in datasets]
    return [(_holding_out(nights, people_of(test))[0], test) for test in tests]
