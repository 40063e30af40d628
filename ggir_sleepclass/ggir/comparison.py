"""The agreement between a merge's nights and plain GGIR's."""

from typing import Any

import pandas as pd

from ggir_sleepclass.ggir.values import Arrays, for_r
from ggir_sleepclass.validation.agreement import bland_altman

_FIGURES = ("bias", "lower_limit", "upper_limit")


def agreement(arrays: Arrays, outcomes: list[str]) -> dict[str, Any]:
    """Return a row for each outcome. The `arrays` are `person`, and ggir.<outcome> and ours.<outcome> in minutes."""
    person, rows = arrays["person"].astype(int), []
    for outcome in outcomes:
        found = bland_altman(arrays[f"ggir.{outcome}"], arrays[f"ours.{outcome}"], person - 1)
        figures = {name: round(value, 1) for name, value in found.items() if name.startswith(_FIGURES)}
        rows.append({"outcome": outcome, "nights": len(person), "people": len(set(person)), **figures})
    return for_r(pd.DataFrame(rows))
