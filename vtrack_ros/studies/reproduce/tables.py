"""The tables and sentences that the terminal, the Markdown and the report all show."""

from typing import NamedTuple

from vtrack_ros.studies.reproduce.figures import FIGURES
from vtrack_ros.studies.reproduce.results import (
    ExperimentResult,
    JudgedClaim,
    PaperResult,
    Reproduction,
)

METHOD = (
    "The papers ran on CarSim or on plants of their own, and leave many settings out. So these "
    "runs compare; they do not imitate. A small error here says as much about our plant as about "
    "a method. The gains between rivals are the better test of a claim.",
    "Rivals share the car, model, limits, horizon, seeds and tuning effort. Where a paper used "
    "CarSim, the plant is CommonRoad's multibody model, whose tyres no controller knows. Errors "
    "are those of the true state. A figure is the mean \u00b1 the standard deviation over the "
    "seeds, or the median [least, greatest]. A gain is how many per cent lower a method's figure "
    "is than its baseline's, seed by seed, with (baseline \u2192 method) beside it. A run that "
    "fails or is stopped gives no error figure, so it never counts as accurate. Times are taken "
    "on one thread, one run at a time.",
    "A claim is reproduced if its rule is met on every seed, or by the medians where the rule says "
    "so. It has the same direction, but is smaller, if the gain is at least a tenth of the "
    "paper's. It is not a test here if a plain baseline passes too, or if the platform differs. "
    "Otherwise it is not reproduced. Our own checks are listed apart from the papers' claims.",
)


class TextTable(NamedTuple):
    """Texts in columns."""

    header: tuple[str, ...]
    rows: list[tuple[str, ...]]


def figure_title(figure: str, gain: bool = False) -> str:
    """With its unit."""
    title, unit = FIGURES[figure].title, FIGURES[figure].unit
    return f"{title}: gain (%)" if gain else title + f" ({unit})" * bool(unit)


def experiment_tables(experiment: ExperimentResult) -> list[TextTable]:
    """An experiment's rows: the paper's claims, then our own checks. No table is empty."""
    claims = [row for row in experiment.rows if not row.own_check]
    checks = [row for row in experiment.rows if row.own_check]
    both = (
        TextTable(
            ("Figure", "Of", "At", "Paper", "Ours", "Rule", "Verdict"),
            [(*_about(it), it.paper_text, *_outcome(it, experiment)) for it in claims],
        ),
        TextTable(
            ("Our own check", "Of", "At", "Ours", "Rule", "Result"),
            [(*_about(it), *_outcome(it, experiment)) for it in checks],
        ),
    )
    return [table for table in both if table.rows]


def headline_table(result: Reproduction) -> TextTable:
    """Each paper's main claims. The verdict is that of the method as published."""
    rows: list[tuple[str, ...]] = [
        (
            paper.title,
            ", ".join(filter(None, (row.headline, row.condition.removesuffix("as published")))),
            *(figure_title(row.figure, row.is_gain), row.paper_text, row.ours_text),
            row.with_additions.ours_text if row.with_additions else "-",
            _verdict(row, experiment),
        )
        for paper in result.papers
        for experiment in paper.experiments
        for row in experiment.rows
        if row.headline
    ]
    ours = ("Ours, as published", "With our additions", "Verdict")
    return TextTable(("Paper", "Claim", "Figure", "Its result", *ours), rows)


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


def _about(row: JudgedClaim) -> tuple[str, ...]:
    return figure_title(row.figure, row.is_gain), row.subject, row.condition or "-"


def _outcome(row: JudgedClaim, experiment: ExperimentResult) -> tuple[str, ...]:
    improved = f". With our additions: {row.with_additions.ours_text}" if row.with_additions else ""
    verdict = _verdict(row, experiment) + f": {row.why}" * bool(row.why)
    rule = row.rule.replace("paper", f"the paper's {row.paper_text}") if row.own_check else row.rule
    return row.ours_text + improved, rule, verdict


def _verdict(row: JudgedClaim, experiment: ExperimentResult) -> str:
    return row.verdict.value + " (under load)" * (row.timed and experiment.under_load)
