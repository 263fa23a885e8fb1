"""The plan of `importance` with initiators or groups. With initiators, Q is the frequency per year.

Q, Q1 and Q0 are each a sum over the initiators, so they follow from each one's own measures.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple, cast

from relc_runtime.model.components import Component
from relc_runtime.model.numbers import Number
from relc_runtime.numeric.roots import root_probabilities
from relc_runtime.queries.importance import ranked_importances
from relc_runtime.queries.plans import Context, Plan, require
from relc_runtime.queries.plants import Branch
from relc_runtime.results.importance import CUT_SUM, MEASURES, ImportanceResult
from relc_runtime.results.measures import YEAR

_NOISE = 1e-13  # two sums that differ by a smaller share than this may well be equal


class BranchImportance(NamedTuple):
    """Where the model has no initiators, the one branch has none either."""

    branch: Branch
    importance: Plan
    # For each variable, the sum over the cuts that have it, where their union costs too much.
    cut_sums: tuple[float, ...] | None = None


class Group(NamedTuple):
    name: str
    members: tuple[str, ...]


@dataclass
class _Sums:
    """Over the branches so far, of one component or one group."""

    failed: list[float] = field(default_factory=list)  # Q1
    working: list[float] = field(default_factory=list)  # Q0
    birnbaum: float = 0
    critical: float = 0  # Q - Q0
    joint: float = 0  # of the failure, with this one failed
    union: float = 0  # of the cuts that have it
    cuts: float = 0  # the sum of the same
    chance: float = math.nan  # that it has failed
    branches: set[int] = field(default_factory=set)


@dataclass(eq=False)
class SummedImportance(Plan):
    tag = "plant_importance.summed"
    branches: Iterable[BranchImportance]
    groups: tuple[Group, ...] = ()

    def execute(self, context: Context) -> ImportanceResult:
        parts: dict[str, _Sums] = {}
        groups = {group.name: _Sums() for group in self.groups}
        totals: list[tuple[str, float]] = []
        omitted: set[str] = set()
        has_bounds = True
        folded: dict[str, bool] = {}
        for position, (branch, plan, cut_sums) in enumerate(self.branches):
            own = cast("ImportanceResult", plan.execute(context))
            require(isinstance(own, ImportanceResult))
            weight = float(branch.weight(context)) * (YEAR if branch.initiator else 1)
            total = weight * float(branch.probability(context))
            totals.append((branch.initiator, total))
            omitted.update(own.omitted)
            folded |= own.folded
            variables = {p.name: p for p in context.binding.components(branch.use.variables)}
            for name, row in own.components.items():
                sums = parts.setdefault(name, _Sums())
                sums.branches.add(position)
                _add_part(sums, row, weight, total, variables.get(name))
            require(cut_sums is None or len(cut_sums) == len(branch.use.variables))
            for part, cuts in zip(branch.use.variables, cut_sums or (), strict=False):
                parts.get(part.name, _Sums()).cuts += weight * cuts
            has_bounds &= cut_sums is not None
            for group in self.groups:
                _add_group(groups[group.name], set(group.members), branch, weight, total, context)
        whole = math.fsum(total for _, total in totals)
        grouped = {
            name: {m: _or_none(v) for m, v in _measures(sums, whole, 0).items()}
            for name, sums in groups.items()
            if folded.keys().isdisjoint(next(g.members for g in self.groups if g.name == name))
        }
        if len(totals) == 1 and not totals[0][0]:
            return replace(own, groups=grouped)
        rows = _initiators(totals, whole)
        for name, sums in parts.items():
            if name not in folded:
                apart = math.fsum(t for i, (_, t) in enumerate(totals) if i not in sums.branches)
                union = {
                    "fussell_vesely": _ratio(sums.union, whole),
                    CUT_SUM: _ratio(sums.cuts, whole),
                }
                rows[name] = _measures(sums, whole, apart) | union
        kept = [measure for measure in MEASURES if measure not in omitted]
        kept += [CUT_SUM] * (has_bounds and bool(omitted))
        rows = {name: {m: row.get(m, math.nan) for m in kept} for name, row in rows.items()}
        result = ranked_importances(context.name, rows, sorted(omitted))
        return replace(result, groups=grouped, per_year=whole, folded=folded)


def _add_part(
    sums: _Sums,
    row: Mapping[str, float | None],
    weight: float,
    total: float,
    part: Component | None,
) -> None:
    birnbaum = weight * (row["birnbaum"] or 0)
    sums.birnbaum += birnbaum
    if part and part.probabilities:
        sums.chance = float(1 - part.probabilities[part.worst_first[-1]])
    if not total:  # then Q1 or Q0 is 0 too
        sums.failed.append(max(birnbaum, 0))
        sums.working.append(max(-birnbaum, 0))
        sums.critical += min(birnbaum, 0)
        return
    raw, rrw, diagnosis = (row[measure] or 0 for measure in ("raw", "rrw", "diagnosis"))
    sums.failed.append(total * raw)
    sums.working.append(total / rrw if rrw else math.inf)
    sums.critical += total * (row["criticality"] or 0)
    sums.joint += total * diagnosis
    sums.union += math.nan if (share := row.get("fussell_vesely")) is None else total * share
    if part is None:  # a member of a Markov chain
        sums.chance = diagnosis / raw if raw else 1 - rrw


def _add_group(
    sums: _Sums, members: set[str], branch: Branch, weight: float, total: float, context: Context
) -> None:
    """Q1 has all members failed, and Q0 has all of them working."""
    circuit, parts = context.bound(branch.use, 1)
    figures = [total, total]
    for side in (0, 1) if any(part.name in members for part in parts) else ():
        rows = (_given(p, bool(side)) if p.name in members else p.probabilities for p in parts)
        weights = [chance for row in rows for chance in row or ()]
        figures[side] = weight * float(root_probabilities(circuit, weights, context.budget.tick)[0])
    working, failed = figures
    sums.working.append(working)
    sums.failed.append(failed)
    sums.birnbaum += _difference(failed, working)
    sums.critical += _difference(total, working)


def _given(part: Component, has_failed: bool) -> list[Number]:
    """Its failed states keep their proportions, or share alike if none of them is possible."""
    best, chances = part.worst_first[-1], part.probabilities or ()
    if not has_failed or len(chances) < 2:
        return [int(state == best) for state in range(len(chances))]
    shares = [(p if chances[best] < 1 else 1) * (state != best) for state, p in enumerate(chances)]
    return [Fraction(share, sum(shares)) for share in shares]


def _difference(a: float, b: float) -> float:
    return 0.0 if math.isclose(a, b, rel_tol=_NOISE) else a - b


def _measures(sums: _Sums, whole: float, apart: float) -> dict[str, float]:
    """`apart` is the sum over the branches in which it has no part."""
    found = {
        "birnbaum": sums.birnbaum,
        "criticality": _ratio(sums.critical, whole),
        "raw": _ratio(math.fsum([*sums.failed, apart]), whole),
        "rrw": _ratio(whole, math.fsum([*sums.working, apart])),
    }
    if sums.branches:
        found["diagnosis"] = _ratio(sums.joint + (sums.chance * apart if apart else 0), whole)
    return found


def _initiators(totals: Sequence[tuple[str, float]], whole: float) -> dict[str, dict[str, float]]:
    rows = {}
    for name, total in totals:
        others, share = math.fsum(t for other, t in totals if other != name), _ratio(total, whole)
        rows[name] = {"criticality": share, "diagnosis": share, "rrw": _ratio(whole, others)}
    return rows


def _ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.copysign(math.inf, part) if part else math.nan


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else value
