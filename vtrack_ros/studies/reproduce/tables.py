"""The tables and sentences that the terminal, the Markdown and the report all show."""

from typing import NamedTuple

from vtrack_ros.studies.reproduce.figures import FIGURES
from vtrack_ros.studies.reproduce.results import (
    ClaimStatus,
    ExperimentResult,
    Finding,
    PaperResult,
    Reproduction,
)

METHOD = (
    "The papers ran on CarSim or on plants of their own, and leave many settings out. So these "
    "runs compare; they do not imitate. A small error here says as much about our plant and its "
    "sensor noise as about a method. The gains between rivals are the better test of a claim.",
    "Rivals share the car, model, limits, horizon, seeds and tuning effort. Where a paper used "
    "CarSim, the plant is CommonRoad's multibody model, whose tyres no controller knows. Errors "
    "are those of the true state. A figure is the mean \u00b1 the standard deviation over the "
    "seeds, or the median [least, greatest]. A gain is how many per cent lower a method's figure "
    "is than its baseline's, seed by seed, with (baseline \u2192 method) beside it.",
    "A claim holds only if its rule is met on every seed, or by the medians where the rule says "
    "so. A gain that falls short of the paper's does not hold, even if it is a gain. A run that "
    "fails or is stopped gives no error figure, so it never counts as accurate. Times are taken "
    "on one thread, one run at a time.",
)
_COLUMNS = ("Figure", "Of", "At", "Paper", "Ours", "Holds if", "Verdict")


class TextTable(NamedTuple):
    """Texts in columns."""

    header: tuple[str, ...]
    rows: list[tuple[str, ...]]


def figure_title(figure: str, gain: bool = False) -> str:
    """With its unit."""
    title, unit = FIGURES[figure].title, FIGURES[figure].unit
    return f"{title}: gain (%)" if gain else title + f" ({unit})" * bool(unit)


def claims_table(experiment: ExperimentResult) -> TextTable:
    """An experiment's rows."""
    return TextTable(_COLUMNS, [_cells(row, experiment) for row in experiment.rows])


def headline_table(result: Reproduction) -> TextTable:
    """The rows of all papers that are marked as headlines."""
    rows = [
        (experiment.title, *_cells(row, experiment))
        for paper in result.papers
        for experiment in paper.experiments
        for row in experiment.rows
        if row.headline
    ]
    return TextTable(("Experiment", *_COLUMNS), rows)


def tally_table(result: Reproduction) -> TextTable:
    """How many rows of each paper have each verdict."""
    rows = [
        (paper.title, *(str(sum(row.verdict is it for row in paper.rows)) for it in ClaimStatus))
        for paper in result.papers
    ]
    return TextTable(("Paper", *(verdict.value.capitalize() for verdict in ClaimStatus)), rows)


def tunings_table(paper: PaperResult) -> TextTable:
    """What each search made of its settings."""
    rows: list[tuple[str, ...]] = [
        (
            f"{it.name}: {it.budget} runs of {it.optimizer}, for {it.objective}",
            *(key, str(it.before[key]), str(it.after[key])),
        )
        for it in paper.tunings
        for key in it.before
    ]
    return TextTable(("Tuning", "Setting", "Before", "After"), rows)


def provenance(result: Reproduction) -> str:
    """Where it ran, for how long, and whether to the end."""
    ending = "" if result.complete else " It was cut short: only what had ended is here."
    return f"Measured in {result.duration / 60:.1f} minutes on {result.machine}.{ending}"


def method_of(experiment: ExperimentResult) -> str:
    """How it was run, and how far to trust its times."""
    text = f"{experiment.method.strip()} Seeds: {experiment.seeds}."
    if not experiment.under_load:
        return text
    if experiment.other_load is None:
        return f"{text} The times may be under load: this system does not tell."
    return (
        f"{text} The times were taken under load (other programs kept "
        f"{experiment.other_load:.1f} cores busy), so they and their verdicts are uncertain."
    )


def _cells(row: Finding, experiment: ExperimentResult) -> tuple[str, ...]:
    verdict = row.verdict.value + " (under load)" * (row.timed and experiment.under_load)
    about = figure_title(row.figure, row.is_gain), row.subject, row.condition or "-"
    return *about, row.paper_text, row.ours_text, row.rule, verdict
