"""A model: its weights, the features it reads, and its card."""

import hashlib
from collections.abc import Collection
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
    """One value a step. `p_stages` answers the stage questions; `windows` are steps (start, stop), if found.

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
        """The stage that each step would have if asleep, going down the hierarchy."""
        is_rem, is_n3, is_n1 = (self.p_stages[question] >= 0.5 for question in ("rem", "n3", "n1"))
        return np.select([is_rem, is_n3, is_n1], ["R", "N3", "N1"], "N2")


@dataclass(eq=False)
class Model:
    """`kind` names the predictor that runs `parts`, the weights. `card` tells of data, method, scores and limits."""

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
        return self.feature_set == "biro" or bool(self.parts.get("in_bed"))

    @property
    def uses_temperature(self) -> bool:
        return any("temperature" in part.get("features", ()) for part in self.parts.values() if isinstance(part, dict))

    @cached_property
    def fingerprint(self) -> str:
        """Changes whenever the model's output could."""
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
        """Tell of the model's data, method, scores and limits.

        Returns
        -------
        str
            The model's card, a fact to a line.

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
            lines.append(f"{label} {', '.join(f'{v:.3f}' if isinstance(v, float) else str(v) for v in items)}")
    return lines


def classes_for(questions: Collection[str]) -> list[str]:
    """What a model that answers these questions can tell apart."""
    classes = ["Wake", "Sleep"]
    if "nonwear" in questions:
        classes.append("Nonwear")
    if set(STAGE_QUESTIONS) <= set(questions):
        classes += STAGES
    return classes
