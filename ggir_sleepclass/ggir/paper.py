"""The corrections file as R needs it, and the files that a merge writes for a paper."""

from pathlib import Path
from typing import Any

import pandas as pd

from ggir_sleepclass.core.corrections import Action
from ggir_sleepclass.ggir.values import Arrays, for_r
from ggir_sleepclass.outputs.dictionary import merged_dictionary
from ggir_sleepclass.outputs.methods import Run, methods_text
from ggir_sleepclass.readers.corrections import read_corrections


def correction_rows(_: Arrays, path: str) -> dict[str, Any]:
    found = [one for one in read_corrections(Path(path)) if one.action is not Action.NOTE]
    rows = [(one.id, *one.effect, str(one)) for one in found]
    return for_r(pd.DataFrame(rows, columns=["id", "action", "start", "end", "shown"]))


def paper_files(
    _: Arrays,
    record: dict[str, Any],
    ggir: dict[str, Any],
    threshold: float,
    recordings: int,
    failed: int,
    nights: list[dict[str, Any]],
) -> dict[str, Any]:
    table = pd.DataFrame(nights, columns=["valid", "reason", "guider", "corrected"]).astype(
        {"valid": bool, "corrected": bool}
    )
    run = Run(record, [record["version"]], [threshold], recordings, failed, 0, table, ggir)
    return {"methods": methods_text(run), "dictionary": for_r(merged_dictionary())}
