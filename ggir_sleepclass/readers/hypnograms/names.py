"""What labs call the stages, and the events that they list between them."""

import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from ggir_sleepclass.core.errors import SleepclassError, SleepclassWarning
from ggir_sleepclass.core.labels import Label
from ggir_sleepclass.core.recording import Ints
from ggir_sleepclass.readers.hypnograms.cells import each, number_in

_NAMES = {
    Label.W: "w wake awake s0 0 wach wk wakefulness",
    Label.N1: "n1 s1 nrem1 nonrem1 1",
    Label.N2: "n2 s2 nrem2 nonrem2 2",
    Label.N3: "n3 n4 s3 s4 nrem3 nrem4 nonrem3 nonrem4 sws 3 4",
    Label.R: "r rem",
    Label.SLEEP: "sleep asleep s n nrem",
    Label.NONWEAR: "nonwear",
    Label.IN_BED: "inbed",
    Label.OUT_OF_BED: "outofbed",
    Label.UNSCORED: "unscored notscored nostage na unknown mt movement movementtime artefact artifact artefakt a ?",
}
_STAGES = {name: label for label, names in _NAMES.items() for name in names.split()} | {"": Label.UNSCORED}
_CODES = {-1: Label.UNSCORED, 0: Label.W, 1: Label.N1, 2: Label.N2, 3: Label.N3, 4: Label.N3, 5: Label.R}
_EVENT = re.compile(
    r"arousal|apn(o?e|oi)a|hypopn|rera|desat|spo2|snor|limb|\bleg|^p?lms?\b|light|position|supine|prone|spindle"
    r"|complex|^mcap|cardia|brux|calibrat|impedance|recording|cough|flow ?limit",
    re.IGNORECASE,
)


def stage_named(text: str) -> Label | None:
    """Return the stage that words such as N2, SLEEP-S2, "Sleep stage 2" or "Stage 2 sleep|2" name, or None.

    A bare number is a code, not a name.
    """
    if number_in(text) is not None:
        return None
    key = re.sub(r"[\s_./-]|\(.*?\)|\|.*", "", text.lower())
    return _STAGES.get(key, _STAGES.get(re.sub(r"^(sleep)?(stage|stadium)?(?=.)|(?<=.)sleep$", "", key) or key))


def is_event(text: str) -> bool:
    """Return whether the text names an arousal, an apnoea or another event that is no stage."""
    return stage_named(text) is None and bool(_EVENT.search(text))


def stages_in(column: pd.Series, path: Path) -> Ints:
    """Return the label of each name or code in a column. `path` is for the warning about an unclear code."""
    codes = {code for code in map(number_in, column.unique()) if code is not None}
    by_code: dict[float, Label] = {float(code): label for code, label in _CODES.items()}
    if codes <= {-1, 0, 1}:
        by_code[1] = Label.SLEEP
    elif 4 in codes and 5 not in codes:
        # In one common coding 4 is N4, and in another it is REM.
        by_code[4] = Label.SLEEP

    def stage(text: str) -> Label | None:
        code = number_in(text)
        return stage_named(text) if code is None else by_code.get(code)

    stages = np.array(each(column, stage, "an unknown stage. Use W, N1, N2, N3, R, Sleep, Nonwear or Unscored."))
    if codes - {-1} and Label.W not in stages:
        raise SleepclassError(
            "has stage codes but no code 0, which is wake here, so its coding may be another. "
            "Write the stages as W, N1, N2, N3 and R."
        )
    if 4 in codes and by_code[4] == Label.SLEEP:
        message = f"{path}: code 4 could be N4 or REM, and is read as sleep of unknown stage. Write N3 or R instead."
        warnings.warn(message, SleepclassWarning, 2)
    return stages
