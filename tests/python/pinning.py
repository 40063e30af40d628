"""Tables that must stay as they are in `pinned`.

They show that nothing changed, not that it is right. After a deliberate change, run `make pin`, and commit the diff
alone.
"""

import io
import os
import shutil
from pathlib import Path

import pandas as pd

PINNED = Path(__file__).parent / "pinned"


def assert_pinned(name, texts, tolerance=2e-4):
    """Compare each file's csv text with the one in the folder `name`."""
    folder = PINNED / name
    if os.environ.get("SLEEPCLASS_PIN"):
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        for file, text in texts.items():
            (folder / file).write_text(text, encoding="utf-8")
    assert sorted(texts) == sorted(path.name for path in folder.iterdir())
    for file, text in texts.items():
        found, expected = pd.read_csv(io.StringIO(text)), pd.read_csv(folder / file)
        pd.testing.assert_frame_equal(found, expected, rtol=0, atol=tolerance, obj=f"{name}/{file}")


def as_text(table):
    return table.to_csv(index=False, lineterminator="\n", float_format="%.6g")
