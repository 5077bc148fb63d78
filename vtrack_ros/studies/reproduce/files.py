"""The files of a reproduction's folder."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from vtrack_ros.studies.reproduce.markdown import as_markdown
from vtrack_ros.studies.reproduce.report import report_of
from vtrack_ros.studies.reproduce.results import FORMAT_VERSION, Reproduction

_DRAFT = ".draft"
FILES = ("results.json", "results.md", "report.html", _DRAFT)


def write_results(folder: Path, result: Reproduction) -> None:
    """Write all three. Each replaces its predecessor whole, so that Ctrl-C leaves none torn."""
    document = _as_json({"format_version": FORMAT_VERSION, **asdict(result)})
    draft = folder / _DRAFT
    draft.write_text(json.dumps(document, indent=1) + "\n", "utf-8")
    draft.replace(folder / "results.json")
    draft.write_text(as_markdown(result), "utf-8", "replace")
    draft.replace(folder / "results.md")
    report_of(result).write(draft)
    draft.replace(folder / "report.html")


def _as_json(value: Any) -> Any:
    """With null for infinity, which JSON lacks, and without the report's curves."""
    if isinstance(value, Mapping):
        return {key: _as_json(inner) for key, inner in value.items() if key != "curves"}
    if isinstance(value, list | tuple):
        return [_as_json(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
