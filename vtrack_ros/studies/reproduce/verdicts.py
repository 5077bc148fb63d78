"""Judges each claim by its rule, from the measured figures alone."""

import math
import operator
import statistics
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from vtrack_ros.analysis.report.page import shown
from vtrack_ros.studies.reproduce.description import RULE, Cell, Change, Claim, Reported
from vtrack_ros.studies.reproduce.figures import FIGURES
from vtrack_ros.studies.reproduce.results import ClaimStatus, JudgedClaim, Measured, Sample

_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_NOTABLE = 0.1  # the least share of a paper's gain that counts as a gain at all
Series = Sequence[float | None]


def judge(claims: Iterable[Claim], measured: Sequence[Measured]) -> tuple[JudgedClaim, ...]:
    """The rows of an experiment's table."""
    samples = {(it.case, it.condition): it.samples for it in measured}
    conditions = list(dict.fromkeys(it.condition for it in measured))

    def rows(claim: Claim) -> list[JudgedClaim]:
        found = [_finding(claim, *row, samples) for row in claim.rows(conditions)]
        if claim.improved is None:
            return found
        pairs = zip(found, rows(claim.improved), strict=True)
        return [replace(row, with_additions=improved) for row, improved in pairs]

    return tuple(row for claim in claims for row in rows(claim))


def summary(values: Series, median: bool = False) -> str:
    """Figures over seeds, as a table shows them. One that is missing leaves no mean to quote."""
    known = _all_of(values)
    if known is None:
        return f"no figure in {values.count(None)} of {len(values)} runs"
    if median and len(known) > 1:
        return f"{_number(statistics.median(known))} [{_number(min(known))}, {_number(max(known))}]"
    if never := sum(map(math.isinf, known)):
        return f"never, in {never} of {len(known)} runs"
    deviation = _deviation(known)
    spread = f" \u00b1 {shown(float(f'{deviation:.2g}'))}" if deviation else ""
    return _number(statistics.fmean(known)) + spread


def _finding(
    claim: Claim, cells: list[Cell], reported: Reported, samples: Mapping[Cell, Sequence[Sample]]
) -> JudgedClaim:
    def runs(case: str | None = None) -> list[Sample]:
        return [sample for own, at in cells for sample in samples[case or own, at]]

    def series(case: str | None = None) -> Series:
        return [sample.figures[claim.figure] for sample in runs(case)]

    figure, median = FIGURES[claim.figure], claim.judged_by == "median"
    own = series()
    others = {name: series(name) for name in (*claim.rivals, claim.gain_over) if name}
    values = list(map(_gain, series(claim.gain_over), own)) if claim.gain_over else own
    if claim.gain_over and median and math.inf in (*own, *series(claim.gain_over)):
        values = [_gain(*(_centre(it, True) for it in (series(claim.gain_over), own)))]
    paper = _gain(reported.before, reported.after) if isinstance(reported, Change) else reported
    paper = paper if isinstance(paper, float) else None
    known, text = _all_of(values), summary(values, median)
    if figure.counts_failures and known:
        text = f"{_number(statistics.fmean(known))} ({sum(map(bool, known))} of {len(known)})"
    elif claim.gain_over and None not in (*own, *series(claim.gain_over)):
        before, after = (_centre(it, median) for it in (series(claim.gain_over), own))
        text = text if known and math.isfinite(sum(known)) else "none"
        text += f" ({_number(before)} \u2192 {_number(after)})"
    elif claim.pooled and known:
        text += f" (from {_number(min(known))} to {_number(max(known))})"
    for name in claim.rivals:
        text += f"; {name} {_number(_centre(series(name), median))}"
    involved = [sample for case in (None, *others) for sample in runs(case)]
    if failed := [sample for sample in involved if not sample.completed]:
        text += "" if figure.counts_failures else f"; failed: {failed[0].reason.split('. ')[0]}"
    if fallbacks := sum(sample.fallbacks for sample in involved):
        text += f"; {fallbacks} failed solves"
    verdict, rule, why = _verdict(claim, own, values, paper, list(others.values()))
    for name in claim.baseline:
        plain = _finding(
            claim.model_copy(update={"baseline": []}),
            [(name, at) for _, at in cells],
            reported,
            samples,
        )
        text += f"; {name} {'fails' if plain.ours is None else _number(plain.ours)}"
        if verdict is plain.verdict is ClaimStatus.REPRODUCED:
            verdict, why = ClaimStatus.NOT_A_TEST, f"{name} passes too"
    if claim.own_check:
        verdict = ClaimStatus.PASSED if verdict is ClaimStatus.REPRODUCED else ClaimStatus.FAILED
    cases, conditions = (list(dict.fromkeys(names)) for names in zip(*cells, strict=True))
    return JudgedClaim(
        figure=claim.figure,
        subject=", ".join(cases) + (f" over {claim.gain_over}" if claim.gain_over else ""),
        condition="; ".join(conditions),
        unit="%" if claim.gain_over else figure.unit,
        paper=paper,
        ours=_centre(values, median),
        std=_deviation(known or []),
        values=tuple(values),
        paper_text=_as_reported(reported),
        ours_text=text,
        rule=rule,
        verdict=verdict,
        is_gain=claim.gain_over is not None,
        timed=figure.timed,
        why=why,
        headline=figure.title if claim.headline is True else claim.headline or "",
    )


def _verdict(
    claim: Claim, own: Series, values: Series, paper: float | None, others: list[Series]
) -> tuple[ClaimStatus, str, str]:
    """With the rule that decided it and how far that was met, and the reason for the verdict."""
    if claim.holds_if is None:
        return ClaimStatus.NOT_A_TEST, "-", claim.not_comparable or ""
    median, rule = claim.judged_by == "median", RULE.fullmatch(claim.holds_if)
    assert rule is not None
    stated = claim.holds_if + ", by medians" * median
    if None in own or (claim.gain_over and _centre(own, median) == math.inf):
        return ClaimStatus.NOT_REPRODUCED, stated, claim.cause
    if None in values or any(None in other for other in others):
        return ClaimStatus.NOT_A_TEST, stated, "a rival has no figure"
    limits = others
    if rule[2] != "rivals":
        limits = [[paper if rule[2] == "paper" else float(rule[2])] * len(values)]
    if median:
        values, limits = [_centre(values, True)], [[_centre(it, True)] for it in limits]
    test = _TESTS.get(rule[1]) or partial(_within, float(rule[1].split()[1][:-1]))
    met = sum(
        value is not None and math.isfinite(value) and all(test(value, it) for it in bounds)
        for value, *bounds in zip(values, *limits, strict=True)
    )
    if met == len(values):
        return ClaimStatus.REPRODUCED, stated, ""
    stated += f" (met in {met} of {len(values)} runs)" * bool(met)
    wanted = (limits[0][0] or 0.0) if claim.gain_over and ">" in rule[1] else 0.0
    smaller = wanted > 0 and all((value or 0.0) >= _NOTABLE * wanted for value in values)
    return ClaimStatus.SMALLER if smaller else ClaimStatus.NOT_REPRODUCED, stated, claim.cause


def _within(per_cent: float, value: float, target: float) -> bool:
    return abs(value - target) <= abs(target) * per_cent / 100


def _gain(before: float | None, after: float | None) -> float | None:
    """By how many per cent `after` is the smaller."""
    if before is None or after is None or not 0 < before < math.inf:
        return None
    return 100 * (1 - after / before)


def _all_of(values: Series) -> list[float] | None:
    known = [value for value in values if value is not None]
    return known if len(known) == len(values) else None


def _centre(values: Series, median: bool) -> float | None:
    known = _all_of(values)
    return None if not known else statistics.median(known) if median else statistics.fmean(known)


def _deviation(values: list[float]) -> float | None:
    return statistics.stdev(values) if len(values) > 1 and math.isfinite(sum(values)) else None


def _number(value: float | None) -> str:
    return "never" if value is not None and math.isinf(value) else shown(value)


def _as_reported(reported: Reported) -> str:
    if isinstance(reported, Change):
        gain = _gain(reported.before, reported.after)
        return f"{_number(gain)} ({reported.before:g} \u2192 {reported.after:g})"
    return f"{reported:g}" if isinstance(reported, float) else reported or "-"
