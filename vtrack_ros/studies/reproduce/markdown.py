"""`results.md`, which is also the manual's page of results."""

import re
import textwrap

from vtrack_ros.studies.reproduce import tables
from vtrack_ros.studies.reproduce.results import Reproduction


def as_markdown(result: Reproduction) -> str:
    """The whole page."""
    parts = [
        "# Results",
        _paragraph(
            "The papers' figures beside ours. `vtrack reproduce --out DIR` writes this page as "
            f"`DIR/results.md`. {tables.provenance(result)}"
        ),
    ]
    if (headlines := tables.headline_table(result)).rows:
        parts += ["## Main claims", _table(headlines)]
    parts += ["## Method", *map(_paragraph, tables.METHOD)]
    for paper in result.papers:
        parts += [f"## {_text(paper.title)}", _paragraph(paper.source)]
        if paper.tunings:
            parts.append(_table(tables.tunings_table(paper)))
        for experiment in paper.experiments:
            parts += [f"### {_text(experiment.title)}", _paragraph(tables.method_of(experiment))]
            parts += map(_table, tables.experiment_tables(experiment))
    return "\n\n".join(parts) + "\n"


def _text(text: str) -> str:
    """On one line, with no tag and no border of a cell."""
    line = " ".join(text.split()).replace("<=", "\u2264").replace(">=", "\u2265")
    return re.sub(r"<(?! )", "&lt;", line).replace("|", "\\|")


def _paragraph(text: str) -> str:
    return textwrap.fill(_text(text), 100, break_long_words=False, break_on_hyphens=False)


def _table(table: tables.TextTable) -> str:
    lines = [table.header, ("---",) * len(table.header), *table.rows]
    return "\n".join(f"| {' | '.join(map(_text, line))} |" for line in lines)
