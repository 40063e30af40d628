"""Renew the manual's tables of columns and codes from the package. Usage: make docs"""

from pathlib import Path

from ggir_sleepclass.core.messages import Code
from ggir_sleepclass.core.wording import Check, MergeCheck, MergeReason, Reason
from ggir_sleepclass.outputs.dictionary import all_columns

DOCS = Path(__file__).parents[1]
TABLES_BEGIN = "<!-- `make docs` makes the tables below. -->\n"
KINDS_OF_CODE: dict[str, type[Code]] = {
    "Reasons": Reason,
    "Further reasons in a merge": MergeReason,
    "Checks": Check,
    "Further checks in a merge": MergeCheck,
}


def column_tables() -> str:
    sections = []
    for file, rows in all_columns().groupby("file", sort=False):
        lines = [f"| `{row.column}` | {row.unit} | {row.description} |\n" for row in rows.itertuples()]
        title = str(file).replace("<", "\\<")
        sections.append(f"\n## {title}\n\n| Column | Unit | Meaning |\n|---|---|---|\n{''.join(lines)}")
    return "".join(sections)


def code_tables() -> str:
    sections = []
    for title, kind in KINDS_OF_CODE.items():
        lines = [f"| `{code.key}` | {code.meaning} |\n" for code in kind]
        sections.append(f"\n## {title}\n\n| Code | Meaning |\n|---|---|\n{''.join(lines)}")
    return "".join(sections)


def renewed_pages() -> dict[Path, str]:
    """Return the text that each page with such tables should have."""
    tables = {DOCS / "outputs.md": column_tables(), DOCS / "codes.md": code_tables()}
    return {
        page: page.read_text(encoding="utf-8").partition(TABLES_BEGIN)[0] + TABLES_BEGIN + own
        for page, own in tables.items()
    }


if __name__ == "__main__":
    for page, text in renewed_pages().items():
        page.write_text(text, encoding="utf-8")
