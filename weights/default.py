"""The default model, and the same recipe with some people left out."""

from dataclasses import replace
from typing import NamedTuple

from ggir_sleepclass.models.loading import SUFFIX, load_model
from ggir_sleepclass.models.model import Model
from ggir_sleepclass.models.night import weights_name
from ggir_sleepclass.studies.labelled_night import LabelledNight
from ggir_sleepclass.studies.splits import folds
from ggir_sleepclass.training.cross_validation import summarise, training_facts
from ggir_sleepclass.training.recipes import TrainOptions
from ggir_sleepclass.training.recipes import night as recipe
from ggir_sleepclass.validation.scores import apply

from . import datasets

OPTIONS = TrainOptions(seed=0)
EVEN_ODDS = 0.5
CACHE = datasets.ROOT / ".cache"
LIMITS = (
    "Lying still awake looks like sleep, so the lower the sleep efficiency, the more sleep is overestimated. Keep the "
    "threshold at 0.5 if you expect an efficiency of 75% or more, also in a clinic; docs/models.md has a table for "
    "lower ones. A threshold of your own applies to the nights alone. In children, at the hip, sleep came out 54 min "
    "too long. One night's total can be an hour off, and differences between people come out too small. "
    "No real nap was scored by PSG. The kinds of feature were chosen with these data in view."
)


class HeldOut(NamedTuple):
    """A model with the threshold that suits its training people, and the nights that it has not seen."""

    tuned: Model
    nights: list[LabelledNight]

    @property
    def model(self) -> Model:
        """Return the model with the shipped threshold."""
        return at_even_odds(self.tuned)


def at_even_odds(model: Model) -> Model:
    """Return the model with a threshold of 0.5."""
    # The recipe's threshold suits its training nights, a third of which is wake. Most people sleep better.
    views = {seconds: view | {"threshold": EVEN_ODDS} for seconds, view in model.parts["views"].items()}
    return replace(model, parts={"views": views})


def held_out(
    ichi14: list[LabelledNight], michigan: list[LabelledNight], stanford: list[LabelledNight]
) -> dict[str, list[HeldOut]]:
    """Return, for each data set, models that have not seen its nights. They are cached for the benchmarks.

    ICHI14 is in five folds by person, and each of the others is left out whole.
    """

    def without(name: str, train: list[LabelledNight], test: list[LabelledNight]) -> HeldOut:
        file = CACHE / f"default-without-{name}{SUFFIX}"
        if not file.is_file():
            recipe.fit(train, OPTIONS).save(file)
        return HeldOut(load_model(file), test)

    by_fold = enumerate(folds(ichi14, 5, seed=0))
    return {
        "ichi14": [without(f"fold{fold}", train + michigan + stanford, test) for fold, (train, test) in by_fold],
        "michigan": [without("michigan", ichi14 + stanford, michigan)],
        "stanford": [without("stanford", ichi14 + michigan, stanford)],
    }


def training_sets() -> tuple[list[LabelledNight], list[LabelledNight], list[LabelledNight]]:
    """Return the nights of ICHI14, Michigan and Stanford, as the default model learns from them."""
    return datasets.ichi14(lags="likely"), datasets.michigan(), datasets.stanford()


def _credit(nights: list[LabelledNight]) -> str:
    return "; ".join(dict.fromkeys(datasets.CREDITS[night.dataset] for night in nights))


def build() -> Model:
    """Train the default model, and give it a card with its held-out scores."""
    for file in CACHE.glob(f"*{SUFFIX}"):
        file.unlink()
    sets = training_sets()
    everyone = [night for nights in sets for night in nights]
    titles = {
        "ichi14": "ICHI14, five folds by person, labels as published, 5 s epochs",
        "michigan": "Michigan, not trained on, 30 s epochs",
        "stanford": "Stanford, not trained on, 30 s epochs at the hip",
    }
    scores = {
        titles[name]: summarise([apply(part.model, part.nights) for part in parts])
        for name, parts in held_out(*sets).items()
    }
    model = at_even_odds(recipe.fit(everyone, OPTIONS))
    credit = {weights_name(seconds): _credit(recipe.fine_enough(everyone, seconds)) for seconds in recipe.RESOLUTIONS}
    model.card = {
        "summary": "Our own model, from none of the papers: sleep and wake from anglez in raw data or epochs",
        "weights": "Raw data and epochs of 1 or 5 s get the 5 s weights, and other epochs up to 30 s the 30 s weights.",
        **training_facts(everyone),
        "data": model.card["data"],
        "credit": credit,
        "method": recipe.METHOD + " Nonwear and rest windows follow rules.",
        "scores": scores,
        "limits": LIMITS,
    }
    return model
