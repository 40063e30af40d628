"""What a reference can say about a 30 s step."""

from enum import IntEnum

from .recording import Bools, Ints


class Label(IntEnum):
    UNSCORED = -1
    W = 0
    N1 = 1
    N2 = 2
    N3 = 3
    R = 4
    SLEEP = 5  # of unknown stage
    NONWEAR = 6


def is_sleep(labels: Ints) -> Bools:
    return (labels >= Label.N1) & (labels <= Label.SLEEP)


def is_scored(labels: Ints) -> Bools:
    """Sleep or wake."""
    return (labels >= Label.W) & (labels <= Label.SLEEP)
