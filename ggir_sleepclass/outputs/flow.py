"""Who was left out and why: the recordings and nights that are left after each step, for a paper's flow diagram."""

import pandas as pd

from ggir_sleepclass.core.wording import MergeReason, Reason

FLOW_COLUMNS = ("step", "recordings", "nights")
GIVEN, CLASSIFIED, WITH_A_NIGHT, ANALYSED = "given", "classified", "with a night", "analysed"
_REASONS = {code.key: code for code in (*Reason, *MergeReason)}


def step_without(code: str) -> str:
    """Return the name of the step that leaves out the nights with this reason."""
    return f"without {code}"


def flow_table(nights: pd.DataFrame, classified: int, failed: int) -> pd.DataFrame:
    """Return what is left after each step. `nights` has the columns id and reason_code.

    Each reason that occurs is a step, and a recording leaves with its last night.
    """
    codes = nights["reason_code"].fillna("")
    rows = [(GIVEN, classified + failed, len(nights)), (CLASSIFIED, classified, len(nights))]
    rows.append((WITH_A_NIGHT, nights["id"].nunique(), len(nights)))
    is_left = pd.Series(True, nights.index)
    # A scorer sees what the rules have left, so exclusions on review come last.
    occurring = set(codes) - {""}
    order = [code for code in _REASONS if code in occurring] + sorted(occurring - set(_REASONS))
    for code in sorted(order, key=lambda code: code == Reason.EXCLUDED.key):
        is_left &= codes != code
        rows.append((step_without(code), nights.loc[is_left, "id"].nunique(), int(is_left.sum())))
    rows.append((ANALYSED, *rows[-1][1:]))
    return pd.DataFrame(rows, columns=FLOW_COLUMNS)


def meaning_of(step: str) -> str:
    """Return in words what a step leaves out, or "" if it leaves out nothing."""
    meanings = {step_without(key): code.meaning for key, code in _REASONS.items()}
    meanings[CLASSIFIED] = "The file could not be read or classified."
    meanings[WITH_A_NIGHT] = "The recording is too short to hold a night."
    return meanings.get(step, "")


def nights_left_out(flow: pd.DataFrame, code: str) -> int:
    """Return how many nights the step of this reason left out."""
    return -int(flow["nights"].diff()[flow["step"] == step_without(code)].sum())
