"""An HTML page with Plotly inside it. Every text that goes in stays text."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from vtrack_ros.analysis.output_folder import Proof, begins_with
from vtrack_ros.io.text import write_text

Figure = dict[str, Any]  # Plotly's JSON: "data" and "layout"

# Okabe and Ito's colours, which stay distinct under every common colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = ("solid", "dash", "dot")
GREY = "#8a8a8a"
_POLICY = (
    "default-src 'none'; img-src data: blob:; style-src 'unsafe-inline'; "
    "script-src 'unsafe-inline' 'unsafe-eval'"
)
_HEAD = (
    '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
    f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
)
_VIEWPORT = '<meta name="viewport" content="width=device-width, initial-scale=1">'
is_report = begins_with(_HEAD)


def is_report_titled(title: str) -> Proof:
    """The proof of a page with exactly this title."""
    return begins_with(f"{_HEAD}{_VIEWPORT}<title>{escape(title)}</title>")


def line_style(index: int) -> dict[str, Any]:
    """The line of the index-th series: by colour first, then by dash."""
    dash = DASHES[index // len(COLOURS) % len(DASHES)]
    return {"color": COLOURS[index % len(COLOURS)], "dash": dash, "width": 1.5}


def plain(text: object) -> str:
    """Text for a figure, where Plotly would otherwise read tags and templates in it."""
    return escape(str(text), quote=False).replace("%{", "%\u200b{")


def axis(title: str, **options: Any) -> dict[str, Any]:
    """An axis. Its title names the unit."""
    return {
        "title": {"text": title, "standoff": 8},
        "automargin": True,
        "gridcolor": "#e8e8e8",
        **options,
    }


def shown(value: object) -> str:
    """A value in a table."""
    if isinstance(value, float):
        return (
            "-" if math.isnan(value) else f"{value:,.0f}" if abs(value) >= 1e3 else f"{value:.3g}"
        )
    return "-" if value is None else str(value)


class Page:
    """Parts appear in the order in which they are added."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title = title
        self._parts = [f"<h1>{escape(title)}</h1>", f'<p class="note">{escape(subtitle)}</p>']
        self._figures: dict[str, Figure] = {}

    def verdict(self, good: bool, text: str) -> None:
        """The one sentence that a reader must not miss."""
        kind, sign = ("good", "\u2713") if good else ("bad", "\u2717")
        self._parts.append(f'<p class="verdict {kind}">{sign} {escape(text)}</p>')

    def finding(self, title: str, evidence: str, remedy: str) -> None:
        """What went wrong, and what to change."""
        self._parts.append(
            f'<section class="finding"><h3>{escape(title)}</h3><p>{escape(evidence)}</p>'
            f"<p><b>Remedy.</b> {escape(remedy)}</p></section>"
        )

    def items(self, texts: Iterable[str]) -> None:
        """A list."""
        self._parts.append(f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in texts)}</ul>")

    def tiles(self, figures: Iterable[tuple[str, object, str]]) -> None:
        """A row of labels, values and units."""
        cells = "".join(
            f"<div><b>{escape(shown(value))}</b> {escape(unit)}<span>{escape(label)}</span></div>"
            for label, value, unit in figures
        )
        self._parts.append(f'<div class="tiles">{cells}</div>')

    def heading(self, text: str) -> None:
        """A section's heading."""
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def note(self, text: str) -> None:
        """A paragraph."""
        self._parts.append(f'<p class="note">{escape(text)}</p>')

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], fold: str = ""
    ) -> None:
        """A table; with `fold`, folded away under that label.

        Where it is wider than the window, the script sets each row as a card.
        """

        def line(cells: Sequence[object], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(shown(c))}</{tag}>" for c in cells) + "</tr>"

        body = line(header, "th") + "".join(line(row, "td") for row in rows)
        table = f'<div class="wide"><table>{body}</table></div>'
        self._parts.append(
            f"<details><summary>{escape(fold)}</summary>{table}</details>" if fold else table
        )

    def plot(self, figure: Figure, name: str | None = None) -> None:
        """A figure, whose texts have been through `plain`. One with "replay" gets its controls."""
        name = name or f"figure{len(self._figures)}"
        self._figures[name] = figure
        if "replay" in figure:
            self._parts.append(
                '<div class="replay"><button id="play">Play</button>'
                '<input id="moment" type="range" min="0" value="0" step="any" aria-label="Time">'
                '<output id="clock"></output><select id="pace" aria-label="Pace">'
                '<option value="1">1 x</option><option value="4">4 x</option>'
                '<option value="16">16 x</option></select>'
                '<label><input id="follow" type="checkbox"> Follow the car</label></div>'
            )
        self._parts.append(f'<div class="plot" id="{name}"></div>')

    def write(self, file: Path) -> None:
        """Write the page, which loads nothing from anywhere."""
        from plotly.offline import get_plotlyjs

        assets = files(__package__)
        data = json.dumps(as_json(self._figures), separators=(",", ":")).replace("<", "\\u003c")
        write_text(
            file,
            f"{_HEAD}{_VIEWPORT}<title>{escape(self._title)}</title>"
            f"<style>{(assets / 'report.css').read_text()}</style></head><body><main>\n"
            + "\n".join(self._parts)
            + f'\n</main><script type="application/json" id="figures">{data}</script>\n'
            f"<script>{get_plotlyjs()}</script>\n"
            f"<script>{(assets / 'report.js').read_text()}</script></body></html>\n",
        )


def as_json(value: Any) -> Any:
    """Arrays as lists, to six decimals, with null for what is not finite."""
    if isinstance(value, np.ndarray):
        return [number if math.isfinite(number) else None for number in value.round(6).tolist()]
    if isinstance(value, Mapping):
        return {key: as_json(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
