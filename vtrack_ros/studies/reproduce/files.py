"""The files of a reproduction's folder."""

import json
from dataclasses import asdict
from pathlib import Path

from vtrack_ros.analysis.report.page import as_json
from vtrack_ros.studies.reproduce.markdown import as_markdown
from vtrack_ros.studies.reproduce.report import report_of
from vtrack_ros.studies.reproduce.results import FORMAT_VERSION, Reproduction

_DRAFT = ".draft"
FILES = ("results.json", "results.md", "report.html", _DRAFT)


def write_results(folder: Path, result: Reproduction) -> None:
    """Write all three. Each replaces its predecessor whole, so that Ctrl-C leaves none torn."""
    fields = asdict(result, dict_factory=lambda pairs: {k: v for k, v in pairs if k != "curves"})
    document = as_json({"format_version": FORMAT_VERSION, **fields})
    draft = folder / _DRAFT
    draft.write_text(json.dumps(document, indent=1) + "\n", "utf-8")
    draft.replace(folder / "results.json")
    draft.write_text(as_markdown(result), "utf-8", "replace")
    draft.replace(folder / "results.md")
    report_of(result).write(draft)
    draft.replace(folder / "report.html")
