"""A paragraph for a paper's methods, made from the run itself, and the works that it cites."""

import hashlib
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ggir_sleepclass._version import __version__
from ggir_sleepclass.core.corrections import Action
from ggir_sleepclass.core.messages import has_code
from ggir_sleepclass.core.wording import (
    Note,
    Reason,
)
from ggir_sleepclass.outputs.flow import flow_table, nights_left_out
from ggir_sleepclass.outputs.style import render
from ggir_sleepclass.sleep.tabulate import Tables

FOR_THE_METHODS = (
    "version",
    "threshold",
    "threshold_by_day",
    "model_origin",
    "spans_set",
    "naps_set",
    "free_days",
    "tz",
    "is_cut",
)
_SEAL = "\n<!-- Made by ggir_sleepclass ({}). Edit a copy: the next run renews this file. -->\n"
_OUTCOMES = ("mean_midpoint_h", "social_jetlag_min", "sri")
_FROM_A_DIARY = "taken from a sleep diary"
_SET_BY_A_PERSON = {"diary": _FROM_A_DIARY, "sleeplog": _FROM_A_DIARY, "correction": "set manually on review"}

_WORKS = {
    ("Borazio et al.", 2014): "Borazio, Berlin, Kücükyildiz, Scholl and Van Laerhoven (2014). "
    "IEEE International Conference on Healthcare Informatics, 125-134.",
    ("Cole et al.", 1992): "Cole, Kripke, Gruen, Mullaney and Gillin (1992). Sleep 15(5), 461-469.",
    ("Lykke and Brønd", 2023): "Lykke and Brønd (2023). Improving sleep quality estimation. "
    "University of Southern Denmark, manuscript.",
    ("Migueles et al.", 2019): "Migueles, Rowlands, Huber, Sabia and van Hees (2019). "
    "Journal for the Measurement of Physical Behaviour 2(3), 188-196.",
    ("Phillips et al.", 2017): "Phillips et al. (2017). Scientific Reports 7, 3216.",
    ("Randhawa et al.", 2023): "Randhawa et al. (2023). Journal for the Measurement of Physical Behaviour 6(2), 124.",
    ("Sadeh et al.", 1994): "Sadeh, Sharkey and Carskadon (1994). Sleep 17(3), 201-207.",
    ("Sundararajan et al.", 2021): "Sundararajan et al. (2021). Scientific Reports 11, 24.",
    ("van Hees et al.", 2014): "van Hees et al. (2014). Journal of Applied Physiology 117(7), 738-744.",
    ("van Hees et al.", 2015): "van Hees et al. (2015). PLoS ONE 10(11), e0142533.",
    ("Walch et al.", 2019): "Walch, Huang, Forger and Goldstein (2019). Sleep 42(12), zsz180.",
    ("Wittmann et al.", 2006): "Wittmann, Dinich, Merrow and Roenneberg (2006). "
    "Chronobiology International 23(1-2), 497-509.",
}


@dataclass(frozen=True)
class Run:
    """`recordings` are summary rows, each with its `account_of`. `failed` counts those that have no row.

    `nights` has the columns id, valid, reason_code, guider, corrected and reviewed. `ggir` is set for a merged folder.
    """

    settings: dict[str, Any]
    recordings: Sequence[Mapping[str, Any]]
    failed: int
    nights: pd.DataFrame
    reviewers: Sequence[str] = ()
    ggir: dict[str, Any] | None = None


def account_of(tables: Tables) -> dict[str, Any]:
    """Return what the paragraph must know of how one recording's tables came about."""
    spans = [row.action for row in tables.corrections if row.action.sets_state and row not in tables.unfitting]
    facts = asdict(tables.states.provenance) | {"spans_set": len(spans), "naps_set": spans.count(Action.NAP)}
    facts["is_cut"] = has_code(tables.states.provenance.notes, Note.CUT_TO_VISIT)
    return {name: facts[name] for name in FOR_THE_METHODS}


def methods_text(run: Run) -> str:
    """Return the text of methods.md."""
    versions = " and ".join(sorted({row["version"] for row in run.recordings})) or __version__
    guiders = run.nights["guider"].fillna("").astype(str).str.replace(r" \(.*", "", regex=True)
    made_for, worn_on = run.settings["models"]["sleep"]["wear_site"], run.settings["wear_site"] or ""
    paragraph = render(
        "methods.md",
        run=run,
        settings=run.settings,
        versions=versions,
        this_version=__version__,
        is_off_site=made_for.lower() not in worn_on.lower(),
        recordings=_recording_counts(run.recordings),
        nights=_night_counts(run.nights, flow_table(run.nights, len(run.recordings), run.failed), guiders),
        windows=Counter(_window_source(name, run) for name in guiders if name not in ("", "none")).most_common(),
    )
    paragraph = " ".join(paragraph.split())
    references = "".join(
        f"- {work}\n" for work in [f"ggir_sleepclass, version {versions} (software).", *cited_in(paragraph)]
    )
    return _sealed(f"# Methods\n\n{paragraph}\n\n## References\n\n{references}")


def _recording_counts(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Count the recordings by what the paragraph says of them."""
    thresholds = Counter((row["threshold"], row.get("threshold_by_day") or 0) for row in rows if row.get("threshold"))
    return {
        "all": len(rows),
        "origins": sorted(Counter(row["model_origin"] for row in rows if row.get("model_origin")).items()),
        "of_unknown_origin": sum(row.get("model_origin") is None for row in rows),
        "of_other_versions": sum(row["version"] != __version__ for row in rows),
        "thresholds": sorted(thresholds.items()),
        **{name: sum(row.get(name) or 0 for row in rows) for name in ("spans_set", "naps_set")},
        "zones": sorted({row["tz"] for row in rows if row.get("tz")}),
        "without_zone": sum(not row.get("tz") for row in rows),
        "own_free_days": sum(row.get("free_days") is not None for row in rows),
        "cut": sum(row["is_cut"] for row in rows),
        "calibrated": sum(row.get("calibration") == "applied" for row in rows),
        "has": {name: any(row.get(name) is not None for row in rows) for name in _OUTCOMES},
    }


def _night_counts(nights: pd.DataFrame, flow: pd.DataFrame, guiders: pd.Series) -> dict[str, int]:
    """Count the nights by what became of them."""
    given, analysed, excluded = flow.iloc[0], flow.iloc[-1], nights_left_out(flow, Reason.EXCLUDED.key)
    return {
        "all": given["nights"],
        "kept": analysed["nights"],
        "invalid": given["nights"] - analysed["nights"] - excluded,
        "excluded": excluded,
        "recordings_kept": analysed["recordings"],
        "reviewed": int(nights["reviewed"].sum()),
        "corrected": int(nights["corrected"].sum()),
        "corrected_kept": int((nights["corrected"] & nights["valid"]).sum()),
        "by_diary": int((nights["valid"] & (guiders == "diary")).sum()),
        "detected": int((nights["valid"] & ~guiders.isin(_SET_BY_A_PERSON)).sum()),
    }


def _window_source(guider: str, run: Run) -> str:
    """Return in words how a guider's windows were found."""
    if guider in _SET_BY_A_PERSON:
        return _SET_BY_A_PERSON[guider]
    if guider not in ("sleepclass", "model"):
        return f"set by GGIR's {guider} method"
    # Part 4 calls every window of ours "sleepclass", whoever found it.
    models = run.settings["models"]
    if "windows" in models or guider == "model" or (run.ggir and models["sleep"]["finds_windows"]):
        return f'detected by the model "{models.get("windows", models["sleep"])["name"]}"'
    return "detected by the software from the device's posture and movement"


def _sealed(text: str) -> str:
    """Return the text with a last line that holds its hash."""
    return text + _SEAL.format(hashlib.sha256(text.encode()).hexdigest()[:12])


def is_unedited(path: Path) -> bool:
    """Return whether a methods file still fits the hash in its last line."""
    content = path.read_text(encoding="utf-8", errors="replace")
    return content == _sealed(content.rpartition("\n<!--")[0])


def cited_in(text: str) -> list[str]:
    """Return the references that the text cites."""
    return [work for (authors, year), work in _WORKS.items() if re.search(rf"{re.escape(authors)}(, | \(){year}", text)]
