"""A model: its weights, the features it reads, and its card."""

import hashlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ggir_sleepclass.core.files import PathLike
from ggir_sleepclass.core.labels import STAGE_QUESTIONS
from ggir_sleepclass.core.recording import Bools, Floats, Ints
from ggir_sleepclass.models.archive import write_archive

FORMAT = 1
STAGES = ("N1", "N2", "N3", "R")


@dataclass(frozen=True)
class Prediction:
    """What a model says of each step of a recording.

    `p_stages` answers the stage questions. `windows` are rows (start, stop) of steps, if the model finds its own.
    `restless` marks the nights that hold more movement than any that the model was trained on.
    A model that `judges_days_apart` keeps its own threshold outside the nights.
    """

    p_sleep: Floats
    threshold: float = 0.5
    p_nonwear: Floats | None = None
    p_stages: dict[str, Floats] = field(default_factory=dict)
    windows: Ints | None = None
    restless: Bools | None = None
    judges_days_apart: bool = False

    def stages(self) -> NDArray[np.str_]:
        """Return the stage that each step would have if asleep, going down the hierarchy."""
        is_rem, is_n3, is_n1 = (self.p_stages[question] >= 0.5 for question in ("rem", "n3", "n1"))
        return np.select([is_rem, is_n3, is_n1], ["R", "N3", "N1"], "N2")


@dataclass(eq=False)
class Model:
    """A trained model or a published rule, as `load_model` and `train` return it.

    `classify` and `evaluate` take it as their `model`.

    Attributes
    ----------
    name : str
        What the output calls the model.
    kind : str
        The predictor that runs it, such as "night" or "tabular".
    feature_set : str
        The features that it reads.
    parts : dict
        Its weights, laid out as its kind needs them.
    classes : list of str
        The states that it tells apart.
    wear_site : str
        Where the devices were worn that it was made for.
    card : dict
        Its training data, method, scores and limits. `describe` gives them as text.

    Examples
    --------
    >>> load_model("default").feature_set
    'night'
    """

    name: str
    kind: str
    feature_set: str
    parts: dict[str, Any] = field(default_factory=dict, repr=False)
    classes: list[str] = field(default_factory=lambda: ["Wake", "Sleep"])
    wear_site: str = "wrist"
    card: dict[str, Any] = field(default_factory=dict, repr=False)

    def save(self, path: PathLike) -> None:
        """Write the model file, which `load_model`, `--model` and the R functions take.

        Parameters
        ----------
        path : path
            The file to write.

        Examples
        --------
        >>> train("study.csv").save("lab.sleepmodel")  # doctest: +SKIP
        """
        write_archive(path, {"format": FORMAT} | {item.name: getattr(self, item.name) for item in fields(self)})

    @property
    def finds_windows(self) -> bool:
        """Return whether the model finds rest windows itself, and so can serve as a window model."""
        return self.feature_set == "biro" or bool(self.parts.get("in_bed"))

    @property
    def uses_temperature(self) -> bool:
        """Return whether the device's temperature is among the model's features."""
        return any("temperature" in part.get("features", ()) for part in self.parts.values() if isinstance(part, dict))

    @cached_property
    def fingerprint(self) -> str:
        """Return a short hash that changes whenever the model's output could."""
        digest = hashlib.sha256()

        def add(node: Any) -> None:
            if isinstance(node, dict | list | tuple):
                for item in node.items() if isinstance(node, dict) else node:
                    add(item)
            else:
                digest.update(node.tobytes() if isinstance(node, np.ndarray) else str(node).encode())

        add([self.kind, self.feature_set, self.parts])
        return digest.hexdigest()[:16]

    def describe(self) -> str:
        """Describe the model's training data, method, scores and limits.

        Returns
        -------
        str
            The description, with one fact on each line.

        Examples
        --------
        >>> load_model("vanhees2015").describe().splitlines()[0]  # doctest: +SKIP
        'name: vanhees2015'
        """
        head = {"name": self.name, "features": self.feature_set, "classes": self.classes, "wear site": self.wear_site}
        shown = {key: value for key, value in self.card.items() if key != "trained_on"}
        return "\n".join(_lines(head | shown, 0))


def _lines(facts: dict[str, Any], depth: int) -> list[str]:
    lines = []
    for key, value in facts.items():
        label = "  " * depth + f"{key}:"
        if isinstance(value, dict):
            lines += [label, *_lines(value, depth + 1)]
        else:
            items = value if isinstance(value, list) else [value]
            shown = (f"{item:.3f}" if isinstance(item, float) else str(item) for item in items)
            lines.append(f"{label} {', '.join(shown)}")
    return lines


def parts_in(node: Any) -> Iterator[dict[str, Any]]:
    """Yield every dict in a tree of dicts and lists, such as a model's parts."""
    if isinstance(node, dict):
        yield node
    if isinstance(node, dict | list):
        for item in node.values() if isinstance(node, dict) else node:
            yield from parts_in(item)


def classes_for(questions: Collection[str]) -> list[str]:
    """Return the classes that a model can tell apart if it answers these yes/no questions."""
    classes = ["Wake", "Sleep"]
    if "nonwear" in questions:
        classes.append("Nonwear")
    if set(STAGE_QUESTIONS) <= set(questions):
        classes += STAGES
    return classes
