"""The files of a reproduction's folder."""

import json
from dataclasses import asdict
from pathlib import Path

from vtrack_ros.analysis.output_folder import (
    Proof,
    begins_with,
    has_keys,
    own_files,
    prepare_folder,
)
from vtrack_ros.analysis.report.page import as_json, is_report
from vtrack_ros.io.text import write_text
from vtrack_ros.studies.reproduce.markdown import as_markdown
from vtrack_ros.studies.reproduce.report import report_of
from vtrack_ros.studies.reproduce.results import FORMAT_VERSION, Reproduction

_PROOFS: dict[str, Proof] = {
    "results.json": has_keys("format_version", "machine", "papers", "complete"),
    "results.md": begins_with("# Results\n\nThe papers' figures beside ours."),
    "report.html": is_report,
}


def start_results(folder: Path, force: bool) -> None:
    """Make way for the three files."""
    prepare_folder(folder, _PROOFS, lambda it: own_files(it, _PROOFS, "results.json"), force=force)


def write_results(folder: Path, result: Reproduction) -> None:
    """Write all three. Each replaces its predecessor whole, so that Ctrl-C leaves none torn."""
    fields = asdict(result, dict_factory=lambda pairs: {k: v for k, v in pairs if k != "curves"})
    document = as_json({"format_version": FORMAT_VERSION, **fields})
    write_text(folder / "results.json", json.dumps(document, indent=1) + "\n")
    write_text(folder / "results.md", as_markdown(result))
    report_of(result).write(folder / "report.html")
