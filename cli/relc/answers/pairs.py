"""The query `pairs`: the connectivity from every node of a network to every other."""

from decimal import Decimal
from itertools import combinations, permutations
from typing import Any

from relc.answers.probability import probability_or_interval
from relc.results.pairs import PairsResult
from relc.solver import Solver
from relc.text import probability_text
from relc_lang.budget import Budget
from relc_lang.model import ProbabilityQuery
from relc_lang.networks import Connected, PairsQuery


def answer(query: PairsQuery, solver: Solver, budget: Budget) -> PairsResult:
    network, nodes = query.network, range(len(query.network.nodes))
    directed = any(edge.directed for edge in network.edges)
    found: dict[tuple[int, int], dict[str, Any]] = {}
    for source, target in (permutations if directed else combinations)(nodes, 2):
        name = f"{query.name}, from {network.nodes[source]} to {network.nodes[target]}"
        asked = ProbabilityQuery(name, query.span, Connected(network, source, [target]), None)
        found[source, target] = probability_or_interval(asked, solver, budget).to_dict()

    def by_node(field: str) -> dict[str, dict[str, float]]:
        def value(source: int, target: int) -> float:
            fields = found.get((source, target)) or found[target, source]
            return float(fields[field if field in fields else "value"])

        return {
            name: {network.nodes[other]: value(node, other) for other in nodes if other != node}
            for node, name in enumerate(network.nodes)
        }

    exact = all("lower" not in fields for fields in found.values())
    titles = ("from", "to") if directed else ("between", "and")
    rows = [(*titles, *(["probability"] if exact else ["lower", "upper"]))]
    for pair, fields in found.items():
        texts = _texts(fields)
        rows.append((*map(network.title, pair), *(texts if exact else (texts[0], texts[-1]))))
    if exact:
        return PairsResult(query.name, by_node("value"), None, None, True, tuple(rows))
    tight = all(fields.get("tight", True) for fields in found.values())
    return PairsResult(query.name, None, by_node("lower"), by_node("upper"), tight, tuple(rows))


def _texts(fields: dict[str, Any]) -> list[str]:
    if "lower" not in fields:
        return [probability_text(Decimal(fields["value"]), Decimal(fields["complement"]))]
    ends = (Decimal(fields[end]) for end in ("lower", "upper"))
    return [probability_text(end, 1 - end) for end in ends]
