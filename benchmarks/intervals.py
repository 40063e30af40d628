"""How often the 95% intervals of `evaluate` hold the truth, in simulated studies. Usage: python -m benchmarks.intervals

The errors are normal and do not depend on the reference, so every slope that is found is a false one.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import expit

from ggir_sleepclass.core.recording import Floats
from ggir_sleepclass.validation.agreement import bland_altman, fitted_limits
from ggir_sleepclass.validation.scores import ScoredSteps, binary_scores, intervals

from .printing import show

STUDIES = 2000
PEOPLE = (3, 5, 8, 16, 40)
BIAS, ERROR_SD, REFERENCE_SD = 10, 30, 60
TRUTH = {
    "bias": BIAS,
    "lower_limit": BIAS - 1.96 * ERROR_SD,
    "upper_limit": BIAS + 1.96 * ERROR_SD,
    "mae": stats.foldnorm.mean(BIAS / ERROR_SD, scale=ERROR_SD),
    "pearson_r": REFERENCE_SD / np.hypot(REFERENCE_SD, ERROR_SD),
}
ONE_TO_SEVEN = (1, 2, 3, 4, 5, 6, 7)
SCORES = ("kappa", "macro_f1", "auc", "sensitivity", "specificity")


class Design(NamedTuple):
    """The design of a simulated study.

    Each person's number of nights is drawn from `nights`. `alike` is the correlation between one person's nights.
    """

    people: int
    nights: tuple[int, ...] = (1,)
    alike: float = 0.5


def one_study(design: Design, rng: np.random.Generator) -> dict[str, bool]:
    person = np.repeat(np.arange(design.people), rng.choice(design.nights, design.people))

    def normal() -> Floats:
        of_the_person, of_the_night = rng.normal(size=design.people)[person], rng.normal(size=len(person))
        return np.sqrt(design.alike) * of_the_person + np.sqrt(1 - design.alike) * of_the_night

    reference = 400 + REFERENCE_SD * normal()
    estimate = reference + BIAS + ERROR_SD * normal()
    found, fitted = bland_altman(reference, estimate, person), fitted_limits(reference, estimate, person)
    held = {name: found[f"{name}_low"] <= truth <= found[f"{name}_high"] for name, truth in TRUTH.items()}
    return held | {"false slope": fitted["proportional_bias"], "false unequal spread": fitted["unequal_spread"]}


def night_coverage(design: Design, studies: int, seed: int = 0) -> pd.Series:
    """Return the percentage of simulated studies in which each interval holds the truth, or a false slope is found."""
    rng = np.random.default_rng(seed)
    return 100 * pd.DataFrame([one_study(design, rng) for _ in range(studies)]).mean()


def one_sleeper(rng: np.random.Generator, steps: int = 400) -> ScoredSteps:
    """Simulate one person's scored steps. People differ in their sleep, and in how well each state is recognised."""
    truth = rng.random(steps) < expit(rng.normal(1.2, 0.5))
    p = expit(np.where(truth, rng.normal(2, 0.6), rng.normal(-0.3, 0.6)) + rng.normal(0, 1.5, steps))
    return ScoredSteps(truth, p >= 0.5, p)


def score_coverage(people: int, studies: int, seed: int = 0) -> pd.Series:
    """Return the percentage of simulated studies in which each score's interval holds the population's score."""
    rng = np.random.default_rng(seed)
    population = [one_sleeper(rng) for _ in range(1000)]
    truth = binary_scores(*(np.concatenate(column) for column in zip(*population, strict=True)))
    held = []
    for _ in range(studies):
        found = intervals([population[person] for person in rng.integers(len(population), size=people)])
        held.append({name: found[name][0] <= truth[name] <= found[name][1] for name in SCORES})
    return 100 * pd.DataFrame(held).mean()


def main() -> None:
    kinds = (((1,), 0.5), ((1, 1, 1, 1, 2), 0.5), ((5,), 0.5), (ONE_TO_SEVEN, 0.1), (ONE_TO_SEVEN, 0.9))
    designs = [Design(people, *kind) for people in PEOPLE for kind in kinds]
    show(
        "Night measures, % of studies", [design._asdict() | dict(night_coverage(design, STUDIES)) for design in designs]
    )
    show(
        "Epoch scores, % of studies", [{"people": people} | dict(score_coverage(people, STUDIES)) for people in PEOPLE]
    )


if __name__ == "__main__":
    main()
