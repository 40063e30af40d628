"""What a reference can say about a 30 s step."""

from enum import IntEnum

import numpy as np

from ggir_sleepclass.core.recording import STEPS_PER_HOUR, Bools, Ints
from ggir_sleepclass.core.series import close_gaps, long_runs, paint, runs


class Label(IntEnum):
    """What a reference says of one step."""

    UNSCORED = -1
    W = 0
    N1 = 1
    N2 = 2
    N3 = 3
    R = 4
    SLEEP = 5  # of unknown stage
    NONWEAR = 6
    WORN = 7  # asleep or awake
    IN_BED = 8  # asleep or awake
    OUT_OF_BED = 9


LONGEST_NIGHT_HOURS = 18  # labels that run on for longer are of a whole day
UP_AROUND_A_NIGHT_HOURS = 10
_ASLEEP = (Label.N1, Label.N2, Label.N3, Label.R, Label.SLEEP)


def is_sleep(labels: Ints) -> Bools:
    """Return where the labels are sleep, of any stage."""
    return np.isin(labels, _ASLEEP)


def is_scored(labels: Ints) -> Bools:
    """Return where the labels are sleep or wake."""
    return np.isin(labels, (Label.W, *_ASLEEP))


EVENTS = ("onset", "wakeup")  # as the Child Mind Institute's competition names them

# The yes/no questions of the hierarchy, from the top: the labels that mean yes, and those that mean no.
QUESTIONS = {
    "nonwear": ((Label.NONWEAR,), (Label.W, Label.WORN, Label.IN_BED, Label.OUT_OF_BED, *_ASLEEP)),
    "sleep": (_ASLEEP, (Label.W,)),
    "rem": ((Label.R,), (Label.N1, Label.N2, Label.N3)),
    "n3": ((Label.N3,), (Label.N1, Label.N2)),
    "n1": ((Label.N1,), (Label.N2,)),
}
STAGE_QUESTIONS = ("rem", "n3", "n1")
ANSWER_NAMES = {
    "nonwear": ("Nonwear", "Wear"),
    "sleep": ("Sleep", "Wake"),
    "rem": ("REM", "NREM"),
    "n3": ("N3", "N1+N2"),
    "n1": ("N1", "N2"),
}


def answers(question: str, labels: Ints) -> tuple[Bools, Bools]:
    """Return where the answer to one of QUESTIONS, or to "in_bed", is yes, and where the question applies."""
    if question == "in_bed":
        return _in_bed(labels)
    yes, no = (np.isin(labels, side) for side in QUESTIONS[question])
    return yes, yes | no


def _in_bed(labels: Ints) -> tuple[Bools, Bools]:
    """Return where the person was in bed, and where that is known.

    Unless the reference says otherwise, the time that it scores was spent in bed, and the day around it out of bed.
    Further away may lie nights that nobody scored.
    """
    scored = close_gaps(is_scored(labels), STEPS_PER_HOUR) & (labels != Label.OUT_OF_BED)
    covers_days = len(long_runs(scored, LONGEST_NIGHT_HOURS * STEPS_PER_HOUR + 1)) > 0
    in_bed = scored | (labels == Label.IN_BED)
    around = runs(in_bed) + UP_AROUND_A_NIGHT_HOURS * STEPS_PER_HOUR * np.array([-1, 1])
    is_known = paint(around.clip(0, len(labels)), len(labels)) | (labels != Label.UNSCORED)
    return in_bed, is_known & (labels != Label.NONWEAR) & (not covers_days)
