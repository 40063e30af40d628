"""A paragraph for a paper's methods, made from the run itself."""

import hashlib
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ggir_sleepclass.outputs.style import render
from ggir_sleepclass.sleep.correcting import EXCLUDED

_SEAL = "\n<!-- Made by ggir_sleepclass ({}). Edit a copy: the next run renews this file. -->\n"


@dataclass(frozen=True)
class Run:
    """`nights` has the columns valid, reason, guider and corrected. `ggir` is set for a merged folder."""

    settings: dict[str, Any]
    versions: Collection[str]
    thresholds: Collection[float]
    recordings: int
    failed: int
    calibrated: int
    nights: pd.DataFrame
    ggir: dict[str, Any] | None = None


def methods_text(run: Run) -> str:
    nights = run.nights
    excluded = nights["reason"] == EXCLUDED
    counts = {
        "all": len(nights),
        "kept": int(nights["valid"].sum()),
        "invalid": int((~nights["valid"] & ~excluded).sum()),
        "excluded": int(excluded.sum()),
        "corrected": int((nights["corrected"] & nights["valid"]).sum()),
        "from_diary": int((nights["guider"] == "diary").sum()),
    }
    blocks = re.split(r"\n\s*\n", render("methods.md", run=run, settings=run.settings, nights=counts).strip())
    text = "\n\n".join(re.sub(r"\s*\n\s*(?=- )", "\n", re.sub(r"\s*\n(?!- )\s*", " ", block)) for block in blocks)
    return _sealed(text + "\n")


def _sealed(text: str) -> str:
    return text + _SEAL.format(hashlib.sha256(text.encode()).hexdigest()[:12])


def is_unedited(path: Path) -> bool:
    content = path.read_text(encoding="utf-8", errors="replace")
    return content == _sealed(content.rpartition("\n<!--")[0])
