"""What a report says around its plots: findings, warnings, and the settings that were chosen."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from vtrack_ros.analysis.diagnosis.finding import Finding
from vtrack_ros.analysis.recording import Recording
from vtrack_ros.analysis.report.page import Page
from vtrack_ros.control.registry import settings_for
from vtrack_ros.core.notices import shown_warnings
from vtrack_ros.settings import TrackerSettings
from vtrack_ros.settings.declaration import declarations

_MOST_NAMED = 8  # runs


def add_findings(page: Page, recordings: Sequence[Recording]) -> None:
    """Of several runs, each finding is told once, with the evidence of the first that has it."""
    groups: dict[str, list[tuple[Recording, Finding]]] = defaultdict(list)
    for recording in sorted(recordings, key=lambda it: it.run.verdict.completed):
        for finding in recording.findings:
            groups[finding.title].append((recording, finding))
    if not groups:
        failed = not all(it.run.verdict.completed for it in recordings)
        page.note("No findings" + ": the data show no further cause" * failed + ".")
        return
    page.heading("Findings")
    for title, members in groups.items():
        (first, finding), *others = members
        evidence = f"{first.label}: " * (len(recordings) > 1) + finding.evidence
        if others:
            evidence += f" Likewise: {_named([it.label for it, _ in others])}."
        page.finding(title, evidence, finding.remedy)


def add_warnings(page: Page, earlier: Iterable[str] = ()) -> None:
    """Those of the runs, and those that this command has shown."""
    if texts := dict.fromkeys([*earlier, *shown_warnings()]):
        page.heading("Warnings")
        page.items(texts)


def add_settings(page: Page, recordings: Sequence[Recording]) -> None:
    """Those that differ from the defaults. `tracker.as_published` stands for all that it sets."""
    users: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for recording in recordings:
        scenario, switch = recording.scenario, "tracker.as_published"
        published = {switch: scenario.settings[TrackerSettings].as_published}
        defaults = settings_for(scenario.controller, published).flat() | {switch: False}
        for key, value in scenario.settings.flat().items():
            if value != defaults[key]:
                users[key, _spelled(key, value), _spelled(key, defaults[key])].append(
                    recording.label
                )
    page.heading("Settings that differ from the defaults")
    if not users:
        page.note("None.")
    elif all(len(labels) == len(recordings) for labels in users.values()):
        page.table(("Setting", "Value", "Default"), sorted(users))
    else:
        rows = [
            (*row, "all" if len(labels) == len(recordings) else _named(labels))
            for row, labels in sorted(users.items())
        ]
        page.table(("Setting", "Value", "Default", "Runs"), rows)


def _spelled(key: str, value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return f"{value:.10g} {declarations()[key].unit}".strip()
    return str(value)


def _named(labels: Sequence[str]) -> str:
    more = len(labels) - _MOST_NAMED
    return ", ".join(labels[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
