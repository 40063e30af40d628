"""A model: its weights, the features it reads, and its card."""

import hashlib
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from ..files import PathLike
from ..recording import Floats, Ints
from .archive import write_archive

FORMAT = 1
STAGES = ("N1", "N2", "N3", "R")


@dataclass(frozen=True)
class Prediction:
    """One value a step. `p_stages` answers the stage questions; `windows` are steps (start, stop), if found."""

    p_sleep: Floats
    threshold: float = 0.5
    p_nonwear: Floats | None = None
    p_stages: dict[str, Floats] = field(default_factory=dict)
    windows: Ints | None = None

    def stages(self) -> Ints:
        """Places in STAGES, going down the hierarchy."""
        return np.select([self.p_stages[question] >= 0.5 for question in ("rem", "n3", "n1")], [3, 2, 0], 1)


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
        """Write the model file, which `load_model`, `--model` and the R functions take."""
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
        """The model's card, as text."""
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
