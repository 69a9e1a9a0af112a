"""Writing one commit's tables into docs/figures.md and docs/methods.md, between their marks."""

import inspect
import json
from collections.abc import Sequence
from pathlib import Path

from benchmarks.catalogue import BENCHMARKS, FIGURES, PRESETS
from benchmarks.summary import summary

ROOT = Path(__file__).parents[1]


def write_pages(folder: Path) -> None:
    """Rewrite the docs from a folder of tables, which is named after their commit."""
    kept = {name: json.loads((folder / f"{name}.json").read_text()) for name in BENCHMARKS}
    tables = {name: one["rows"] for name, one in kept.items()}
    machines = " and ".join(sorted({one["hardware"] for one in kept.values()}))
    sections = {
        name: f"{inspect.getdoc(one.measure)}\n\n{_markdown(tables[name])}"
        for name, one in BENCHMARKS.items()
    }
    chapters = (
        f"## {title}\n\n"
        + "\n\n".join(f"### {one.heading}\n\n{sections[k]}" for k, one in own.items())
        for title, own in FIGURES.items()
    )
    figures = ROOT / "docs/figures.md"
    opening = f"Measured on commit {folder.name}, with {machines}."
    _fill(figures, "make bench: summary", f"{_markdown(summary(tables))}\n\n{opening}")
    _fill(figures, "make bench: tables", "\n\n".join(chapters))
    for name in PRESETS:
        _fill(ROOT / "docs/methods.md", f"make bench: {name}", sections[name])


def _markdown(rows: Sequence[Sequence[str]]) -> str:
    head, *body = rows
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *body))


def _fill(page: Path, mark: str, text: str) -> None:
    before, found, rest = page.read_text().partition(f"<!-- {mark} -->\n")
    page.write_text(f"{before}{found}{text}\n{rest[rest.index('<!-- end -->') :]}")
