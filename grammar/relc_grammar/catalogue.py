"""Every built-in query and function: how it is called, and what it gives.

The checker, the planner, completion, hover and the highlighters read this one list. Tests hold the
JSON Schema and the checker's rules for functions against it.
"""

import re
from typing import NamedTuple


class BuiltIn(NamedTuple):
    signature: str
    summary: str

    @property
    def options(self) -> list[str]:
        return re.findall(r"(\w+) =", self.signature)

    @property
    def takes_measure(self) -> bool:
        return bool(re.search(r"\((measure|cost|M)\b", self.signature))


class Query(NamedTuple):
    signature: str
    summary: str
    family: str  # its module in `relc_lang.queries`, and in `relc_compiler.planners`
    kind: str  # of its result
    is_measure: bool = False  # whether it is one number, which can be swept or stand in a formula
    # Of a measure, as a power of time. With None, the checked query has it as `dimension`.
    dimension: int | None = None
    of_levels: bool = False  # whether its subject may be any level, and not only a condition
    methods: tuple[str, ...] = ()  # the values of its option `method`

    @property
    def built_in(self) -> BuiltIn:
        return BuiltIn(self.signature, self.summary)


def _by_name(summaries: dict[str, str]) -> dict[str, BuiltIn]:
    return {call.partition("(")[0]: BuiltIn(call, text) for call, text in summaries.items()}


_TRIGONOMETRY = {
    name: f"{prefix}{title}{unit}"
    for short, title in {"sin": "sine", "cos": "cosine", "tan": "tangent"}.items()
    for name, prefix, unit in (
        (short, "", " of x in radians"),
        (f"a{short}", "inverse ", ", in radians"),
        (f"{short}h", "hyperbolic ", ""),
    )
}
FUNCTIONS = _by_name({
    "all(c, ...)": "Holds when all of the conditions do.",
    "any(c, ...)": "Holds when one or more of the conditions do.",
    "atleast(k, c, ...)": "Holds when k or more of the conditions do.",
    "atmost(k, c, ...)": "Holds when k or fewer of the conditions do.",
    "exactly(k, c, ...)": "Holds when just k of the conditions do.",
    "pand(a, b, ...)": "Holds when all of the conditions have occurred, in this order.",
    "por(a, b, ...)": "Holds when a has occurred, and none of the others before it.",
    "spare(a, b, ...)": "Holds when the event a and each spare that can be claimed have failed.",
    "standby(a, b, ...)": "Holds while the component a, or a spare in its place, is in use.",
    "trial(c, ...)": "Holds when all do in one more use: the same faults, with inputs drawn anew.",
    "sum(x, ...)": "The sum of the levels. A condition counts as 0 or 1.",
    "min(x, ...)": "The lowest of the levels.",
    "max(x, ...)": "The highest of the levels.",
    "len(w)": "The number of elements of a list or an array.",
    "exp(x)": "e to the power of x.",
    "log(x)": "The natural logarithm.",
    "sqrt(x)": "The square root.",
    "log10(x)": "The logarithm to the base 10.",
    "abs(x)": "x without its sign.",
    "floor(x)": "The greatest whole number that is not above x.",
    "ceil(x)": "The least whole number that is not below x.",
    "normal_cdf(x)": "The probability that a standard normal variable is at most x.",
    "normal_quantile(p)": "The inverse of normal_cdf.",
    **{f"{name}(x)": f"The {title}." for name, title in _TRIGONOMETRY.items()},
    "connected(N, s, t, ...)": (
        "Holds when s reaches every listed node, or all if none is listed. "
        "In an undirected network, s may be left out too."
    ),
    "connected_any(N, s, t, ...)": "Holds when s reaches one or more of the listed nodes.",
    "maxflow(N, s, t)": "The greatest flow from s to t.",
})  # fmt: skip
LAWS = _by_name({
    "between(low, high)": "A probability that is only known to lie in this interval.",
    "exponential(rate, exposure = time)": (
        "The probability of having failed by `time`. `mttf` may stand for 1 / rate."
    ),
    "weibull(scale, shape, location = 0)": "The probability of having worn out by `time`.",
    "repairable(rate, repair_rate, initial = 0)": (
        "The unavailability at `time`. `mtbf` and `mttr` may stand for the rates' inverses."
    ),
    "tested(rate, interval, first = interval, mttr = 0)": (
        "The unavailability at `time`, under periodic proof tests."
    ),
    "erlang(phases, rate)": "The probability of having passed so many phases by `time`.",
    "lognormal_life(mu, sigma)": "The probability that a lognormal life has ended by `time`.",
    "periodic_test(rate, interval, first)": (
        "The unavailability at `time`, under periodic tests that may take time or be imperfect. "
        "It is the periodic-test of Open-PSA."
    ),
})  # fmt: skip
DEVIATES = _by_name({
    "lognormal(mean, error_factor)": "An uncertain number. The factor is at the 95th percentile.",
    "uniform(a, b)": "An uncertain number, anywhere from a to b.",
    "normal(mean, sd)": "An uncertain number with a normal distribution.",
    "beta(a, b)": "An uncertain number with a beta distribution.",
    "gamma(shape, scale)": "An uncertain number with a gamma distribution.",
    "histogram(start, end, weight, ...)": (
        "An uncertain number. A bin is drawn by its weight, and then a point in it. "
        "Each further bin adds its end and its weight."
    ),
})  # fmt: skip
COMMON_CAUSES = _by_name({
    "beta_factor(beta, split = probability)": (
        "This share of a member's failures takes the whole group down. Each model of common causes "
        "splits the members' probability or, with `split = rate`, their rate."
    ),
    "mgl(beta, gamma, ...)": "Common causes by the multiple Greek letters model.",
    "alpha_factor(alpha1, alpha2, ...)": "Common causes by the share of each size of failure.",
    "phi_factor(phi1, phi2, ...)": "Common causes by the share of Q that each cause of a size has.",
})  # fmt: skip
SPLITS = ("probability", "rate")  # the values of their option `split`
POINTS = _by_name({
    "linspace(a, b, n)": "n points from a to b, evenly spaced.",
    "logspace(a, b, n)": "n points from a to b, each a constant factor from the last.",
})  # fmt: skip
_INVERSIONS = ("de_morgan", "shannon")
_QUERIES = (
    Query(
        "P(c | evidence)",
        "The probability that c holds, given the evidence if there is any.",
        "probability",
        "probability",
        is_measure=True,
        dimension=0,
    ),
    Query(
        "distribution(x | evidence)",
        "The probability of each state of x.",
        "probability",
        "distribution",
        of_levels=True,
    ),
    Query(
        "mean(x | evidence)",
        "The expected value of the level x.",
        "probability",
        "number",
        is_measure=True,
        of_levels=True,
    ),
    Query(
        "posterior(evidence)",
        "The probability of every element's states, given the evidence.",
        "diagnosis",
        "posterior",
    ),
    Query(
        "diagnose(evidence, top = 3, minimal = false)",
        "The likeliest sets of faults, given the evidence.",
        "diagnosis",
        "diagnose",
    ),
    Query(
        "next_test(evidence)",
        "Which test would tell most about the faults, for its cost.",
        "diagnosis",
        "next_test",
    ),
    Query(
        "importance(x)",
        "How much each component matters to the failure of x. Each named argument adds a group.",
        "importance",
        "importance",
    ),
    Query(
        "degradation(x)",
        "How one step down of each component acts on x.",
        "importance",
        "degradation",
        of_levels=True,
    ),
    Query(
        "bounds(c | evidence, seconds = 10)",
        "Guaranteed limits on the probability of c.",
        "approximation",
        "bounds",
    ),
    Query(
        "estimate(c | evidence, samples = 1e6, seed = 1)",
        "The probability of c by Monte Carlo sampling.",
        "approximation",
        "estimate",
    ),
    Query(
        "cuts(x, top = 100, order = k, method = m)",
        "The minimal cut sets: the smallest sets of failures that fail x.",
        "forms",
        "cuts",
        methods=_INVERSIONS,
    ),
    Query(
        "paths(x, top = 100, order = k, method = m)",
        "The minimal path sets: the smallest sets of components that keep x working.",
        "forms",
        "paths",
        methods=_INVERSIONS,
    ),
    Query("primes(c, top = 100, order = k)", "The prime implicants of c.", "forms", "primes"),
    Query(
        "disjoint(c, method = abraham)",
        "c as a sum of terms that exclude each other.",
        "forms",
        "disjoint",
        methods=("abraham", "heidtmann", "zakrevskij"),
    ),
    Query("formula(c)", "The probability of c as an expression.", "forms", "formula"),
    Query(
        "cover(x)",
        "Rectangles that do not overlap, each of one level of x.",
        "forms",
        "cover",
        of_levels=True,
    ),
    Query(
        "minimize(x)",
        "The fewest implicants whose maximum is x.",
        "forms",
        "minimize",
        of_levels=True,
    ),
    Query(
        "structure(x)",
        "Whether x is monotone, and which components are irrelevant to it.",
        "forms",
        "structure",
        of_levels=True,
    ),
    Query(
        "sequences(x)",
        "The frequency of each sequence that leads to the end state x.",
        "plants",
        "sequences",
    ),
    Query("pairs(N)", "The probability that each node reaches each other.", "networks", "pairs"),
    Query(
        "reliability(x)",
        "The probability that x has not failed at any moment up to `time`.",
        "lifetime",
        "probability",
        is_measure=True,
        dimension=0,
    ),
    Query("mttf(x)", "The mean time to failure.", "lifetime", "mttf", is_measure=True, dimension=1),
    Query(
        "frequency(x)",
        "How often x goes from working to failed, at `time`; or how often an end state is reached.",
        "frequency",
        "frequency",
        is_measure=True,
        dimension=-1,
    ),
    Query(
        "average(measure, from = 0, to = time)",
        "The mean of a measure over a span of time.",
        "over_time",
        "number",
        is_measure=True,
    ),
    Query(
        "peak(measure, from = 0, to = time)",
        "The greatest value of a measure over a span of time.",
        "over_time",
        "number",
        is_measure=True,
    ),
    Query(
        "steady(measure)",
        "The mean of a measure in the long run.",
        "over_time",
        "number",
        is_measure=True,
    ),
    Query(
        "availability(x)",
        "Availability, failures per year, MTBF and MTTR, in the long run.",
        "dependability",
        "availability",
    ),
    Query(
        "sil(x)",
        "PFDavg, PFH and their bands of IEC 61508, from 0 to `time`.",
        "dependability",
        "sil",
    ),
    Query(
        "uncertainty(measure, samples = 10000, seed = 1)",
        "The spread that uncertain parameters cause.",
        "uncertainty",
        "uncertainty",
    ),
    Query(
        "count(cuts(x))",
        "The number of cuts, paths or primes.",
        "measures",
        "number",
        is_measure=True,
        dimension=0,
    ),
    Query(
        "cheapest(cost, requirement)",
        "The point of a sweep that meets the requirement at the least cost.",
        "sweeps",
        "cheapest",
    ),
)
QUERIES = {query.signature.partition("(")[0]: query for query in _QUERIES}
COUNTED = ("cuts", "paths", "primes")  # the queries that `count` takes
QUERY_CALLS = {name: query.built_in for name, query in QUERIES.items()}
ALL = FUNCTIONS | LAWS | DEVIATES | COMMON_CAUSES | POINTS | QUERY_CALLS
