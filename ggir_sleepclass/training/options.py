"""Settings that every recipe takes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TrainOptions:
    seed: int = 0
    quick: bool = False
    progress: bool = False
