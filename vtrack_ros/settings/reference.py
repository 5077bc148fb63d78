"""The settings reference, as Markdown, from the declarations."""

from collections.abc import Iterable
from itertools import groupby

from vtrack_ros.settings.declaration import AUTO, Declaration

_INTRODUCTION = """\
# Settings

This page is written by `vtrack list --markdown`; edit the declarations, not the page.

Give a setting with `--set KEY=VALUE`, under `settings:` in a scenario, in a parameter file
(`--params`), as a ROS parameter, or in `Tracker(..., settings={...})`. Flags override `--params`,
which overrides the scenario. `auto` derives the value, mostly from the vehicle. A *live* setting
may change while driving. *Tuned* gives the range that `vtrack tune` searches.
"""
_VEHICLE = """\
## Vehicle file

A vehicle file is YAML without nesting. The first four keys are required, and vtrack prints what it
derives for the rest. *Grip* is the largest acceleration that the tyres can give: `friction` x g.

Keys may be in any case, and numbers may have a decimal comma. A value may name another unit, as in
`3500 g`, `16 cm`, `24 deg` or `20 km/h`. `wheelbase` can stand in for `lf` or `lr`; in place of
both, it shares the weight evenly and warns. A value that hardly fits the rest of the car, such as a
mass in grams, gets a warning that names the key and the likely unit.
"""


def settings_reference(settings: Iterable[Declaration], vehicle: Iterable[Declaration]) -> str:
    """The page, with a table for each section and one for the vehicle file."""
    parts = [_INTRODUCTION]
    ordered = sorted(settings, key=_section)
    for section, members in groupby(ordered, key=_section):
        rows = [
            (f"`{it.key}`", _default(it), _allowed(it), it.description + _remarks(it))
            for it in members
        ]
        parts += [f"## {section}\n", _table(("Setting", "Default", "Allowed", "Meaning"), rows)]
    figures = [(f"`{it.key}`", _allowed(it), it.description) for it in vehicle]
    return "\n".join([*parts, _VEHICLE, _table(("Key", "Allowed", "Meaning"), figures)])


def _section(setting: Declaration) -> str:
    return setting.key.partition(".")[0]


def _default(setting: Declaration) -> str:
    value = AUTO if setting.default is None else setting.default
    return (
        f"{value:g}"
        if isinstance(value, float)
        else str(value).lower()
        if isinstance(value, bool)
        else str(value)
    )


def _allowed(setting: Declaration) -> str:
    if setting.choices:
        return ", ".join(setting.choices)
    if setting.low is None or setting.high is None:
        return "true, false" if setting.kind is bool else "text"
    return f"{setting.low:g} to {setting.high:g} {setting.unit}".strip()


def _remarks(setting: Declaration) -> str:
    tuned = " *Tuned:* {:g} to {:g}.".format(*setting.tune) if setting.tune else ""
    return " *Live.*" * setting.live + tuned


def _table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "".join(
        "| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |\n" for line in lines
    )
