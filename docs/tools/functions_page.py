"""Writes docs/functions.md from the catalogue and the table of laws. A test keeps it up to date."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from relc_grammar import catalogue
from relc_runtime.model.law_table import DISTRIBUTIONS, LAW_SIGNATURES, Argument, Signature
from relc_runtime.model.units import describe

PAGE = Path(__file__).parents[1] / "functions.md"

# What each argument of a law or a distribution means. A key "LAW.NAME" holds for that law alone.
_MEANINGS = {
    "rate": "The failure rate",
    "erlang.rate": "The rate at which each phase ends",
    "repair_rate": "The repair rate",
    "periodic_test.repair_rate": "The rate at which a failure that a test finds is repaired",
    "mttr": "The mean time to repair a failure that a test finds",
    "dormant": "The factor on the failure rate of a spare that is not in use",
    "exposure": "The time for which the component is at risk",
    "initial": "The probability that it has failed at the start",
    "weibull.scale": "The characteristic life",
    "weibull.shape": "Above 1 for wear-out, and below 1 for early failures",
    "location": "The time before which nothing fails",
    "interval": "The time between two tests",
    "first": "The time of the first test",
    "phases": "The number of phases that must all end",
    "mu": "The mean of the logarithm of the life in hours",
    "sigma": "The standard deviation of that logarithm",
    "rate_in_test": "The failure rate during a test",
    "caused_by_test": "The probability that a test itself causes a failure",
    "test_duration": "How long a test takes",
    "available_in_test": "1 if the component can act during a test, and 0 if not",
    "test_coverage": "The probability that a test finds a failure",
    "bad_restart": "The probability of a failure on being put back into service",
    "lognormal.mean": "The mean, which is above the median",
    "error_factor": "The 95th percentile over the median",
    "uniform.a": "The least value",
    "uniform.b": "The greatest value",
    "normal.mean": "The mean",
    "sd": "The standard deviation",
    "beta.a": "The first shape. The mean is a / (a + b).",
    "beta.b": "The second shape",
    "gamma.shape": "The shape",
    "gamma.scale": "The scale, not a rate. The mean is shape * scale.",
}
_DEFAULTS = {
    "repair_rate": "At once",
    "mttr": "0",
    "dormant": "A spare must state it",
    "exposure": "`time`",
    "initial": "0",
    "location": "0",
    "first": "`interval`",
    "rate_in_test": "`rate`",
    "caused_by_test": "0",
    "test_duration": "0",
    "available_in_test": "1",
    "test_coverage": "1",
    "bad_restart": "0",
}


def _row(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _section(title: str, *intro: str) -> tuple[str, ...]:
    return ("", f"## {title}", "", *intro)


def _calls(calls: Mapping[str, catalogue.BuiltIn]) -> Iterator[str]:
    yield from ("", "| Call | Gives |", "|---|---|")
    yield from (_row((f"`{signature}`", summary)) for signature, summary in calls.values())


def _argument(law: str, argument: Argument, is_required: bool) -> str:
    name, values = argument.name, argument.range.wording
    names = [f"`{each}`" for each in (name, *argument.synonyms)]
    names += (f"1 / `{each}`" for each in argument.inverses)
    if argument.dimension:
        kind = describe(argument.dimension)
        values = kind if argument.range.least is None else f"{kind}, {values}"
    meaning = _MEANINGS.get(f"{law}.{name}") or _MEANINGS[name]
    default = "Required" if is_required else _DEFAULTS[name]
    return _row((" or ".join(names), meaning, values, default))


def _with_arguments(
    calls: Mapping[str, catalogue.BuiltIn], signatures: Mapping[str, Signature]
) -> Iterator[str]:
    for name, (call, summary) in calls.items():
        yield from ("", f"### {name}", "", f"`{call}`: {summary}")
        if signature := signatures.get(name):
            yield from ("", "| Argument | Meaning | Must be | Default |", "|---|---|---|---|")
            for argument in signature.arguments:
                yield _argument(name, argument, argument in signature.required)
            if len(signature.orders) > 2:
                yield from ("", "Without their names, the arguments go in one of these orders:", "")
                for order in signature.orders:
                    yield f"- `{name}({', '.join(each.name for each in order)})`"


def lines() -> Iterator[str]:
    yield "# Functions, laws and queries"
    yield ""
    yield "<!-- Written by python docs/tools/functions_page.py -->"
    yield ""
    yield "Every built-in name, with its arguments. `c` stands for a condition, `x` for a condition"
    yield "or a level, `N` for a network, and `s` and `t` for nodes. The [glossary](glossary.md)"
    yield "explains these words. An argument that is shown as `name = value` is optional."
    yield from _section("Functions", "These stand in any [expression](language.md#expressions).")
    yield from _calls(catalogue.FUNCTIONS)
    yield from _section(
        "Failure laws",
        "These follow `fails` or `occurs`. [Failure laws](laws.md) has formulas and examples.",
        "The arguments in the tables may be given by name. Where a table says 1 / `mttf`, you may",
        "write `mttf = 5 years` in place of the rate.",
    )
    yield from _with_arguments(catalogue.LAWS, LAW_SIGNATURES)
    yield from _section(
        "Distributions of uncertain numbers",
        "Each stands for its mean, except in [`uncertainty`](uncertainty.md#distributions).",
    )
    signatures = {name: each.signature for name, each in DISTRIBUTIONS.items()}
    yield from _with_arguments(catalogue.DEVIATES, signatures)
    yield from _section(
        "Common-cause models",
        "These follow `common NAME =`. [Common causes](common-causes.md) has their formulas.",
    )
    yield from _calls(catalogue.COMMON_CAUSES)
    yield from _section("Points of a sweep", "These follow [`over NAME in`](sweeps.md).")
    yield from _calls(catalogue.POINTS)
    yield from _section(
        "Queries",
        "These follow `query`. [Queries](queries.md) leads to the page of each.",
        "The evidence after `|` may be left out.",
    )
    yield from _calls(catalogue.QUERY_CALLS)


def text() -> str:
    return "".join(f"{line}\n" for line in lines())


if __name__ == "__main__":
    PAGE.write_text(text(), "utf-8")
