"""Results as Markdown, ready for the docs."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd


def show(title: str, rows: Sequence[Mapping[str, Any]] | pd.DataFrame) -> None:
    """Print the rows as a Markdown table under a heading."""
    table = pd.DataFrame(rows)
    cells = table.astype(object).map(lambda v: "" if pd.isna(v) else f"{v:.3g}" if isinstance(v, float) else str(v))
    lines = [list(table), ["---"] * table.shape[1], *cells.to_numpy().tolist()]
    print(f"\n### {title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)
