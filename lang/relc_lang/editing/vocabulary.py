"""The built-in functions and queries: how each is called, and what it gives."""

import re
from typing import NamedTuple


class BuiltIn(NamedTuple):
    signature: str
    summary: str

    @property
    def options(self) -> list[str]:
        return re.findall(r"(\w+) =", self.signature)


def _by_name(summaries: dict[str, str]) -> dict[str, BuiltIn]:
    return {call.partition("(")[0]: BuiltIn(call, text) for call, text in summaries.items()}


FUNCTIONS = _by_name({
    "all(c, ...)": "Holds when all of the conditions do.",
    "any(c, ...)": "Holds when one or more of the conditions do.",
    "atleast(k, c, ...)": "Holds when k or more of the conditions do.",
    "atmost(k, c, ...)": "Holds when k or fewer of the conditions do.",
    "exactly(k, c, ...)": "Holds when just k of the conditions do.",
    "sum(x, ...)": "The sum of the levels. A condition counts as 0 or 1.",
    "min(x, ...)": "The lowest of the levels.",
    "max(x, ...)": "The highest of the levels.",
    "exp(x)": "e to the power of x.",
    "log(x)": "The natural logarithm.",
    "sqrt(x)": "The square root.",
    "connected(N, s, t, ...)": "Holds when s reaches every listed node, or all if none is listed.",
    "connected_any(N, s, t, ...)": "Holds when s reaches one or more of the listed nodes.",
    "maxflow(N, s, t)": "The greatest flow from s to t.",
})  # fmt: skip
LAWS = _by_name({
    "between(low, high)": "A probability that is only known to lie in this interval.",
    "exponential(rate)": "The probability of having failed by `time`, at a constant rate.",
    "weibull(scale, shape)": "The probability of having failed by `time`, with ageing.",
    "repairable(rate, repair_rate)": "The unavailability at `time`, starting as new.",
    "tested(rate, interval)": "The unavailability at `time`, under periodic tests.",
})  # fmt: skip
DEVIATES = _by_name({
    "lognormal(mean, error_factor)": "An uncertain number. The factor is at the 95th percentile.",
    "uniform(a, b)": "An uncertain number, anywhere from a to b.",
    "normal(mean, sd)": "An uncertain number with a normal distribution.",
    "beta(a, b)": "An uncertain number with a beta distribution.",
    "gamma(shape, scale)": "An uncertain number with a gamma distribution.",
})  # fmt: skip
COMMON_CAUSES = _by_name({
    "beta_factor(beta)": "This share of a member's failures takes the whole group down.",
    "mgl(beta, gamma, ...)": "Common causes by the multiple Greek letters model.",
    "alpha_factor(alpha1, alpha2, ...)": "Common causes by the share of each size of failure.",
})  # fmt: skip
POINTS = _by_name({
    "linspace(a, b, n)": "n points from a to b, evenly spaced.",
    "logspace(a, b, n)": "n points from a to b, each a constant factor from the last.",
})  # fmt: skip
QUERIES = _by_name({
    "P(c | evidence)": "The probability that c holds, given the evidence if there is any.",
    "distribution(x | evidence)": "The probability of each state of x.",
    "cuts(x, top = 100, order = k, method = m)": "The minimal ways for x to fail.",
    "paths(x, top = 100, order = k, method = m)": "The minimal ways for x to work.",
    "primes(c, top = 100, order = k)": "The prime implicants of c.",
    "disjoint(c, method = abraham)": "c as a sum of terms that exclude each other.",
    "cover(x)": "Rectangles that do not overlap, each of one level of x.",
    "minimize(x)": "The fewest implicants whose maximum is x.",
    "formula(c)": "The probability of c as an expression.",
    "structure(x)": "Whether x is monotone, and which components are irrelevant to it.",
    "importance(x)": "How much each component matters to the failure of x.",
    "degradation(x)": "How one step down of each component acts on x.",
    "posterior(evidence)": "The probability of every element's states, given the evidence.",
    "diagnose(evidence, top = 3)": "The likeliest complete states, given the evidence.",
    "next_test(evidence)": "Which element would tell most if it were inspected.",
    "pairs(N)": "The probability that each node reaches each other.",
    "mttf(x)": "The mean time to failure.",
    "uncertainty(P(c), samples = 10000, seed = 1)": "The spread that uncertain parameters cause.",
    "estimate(c, samples = 1e6, seed = 1)": "The probability of c by Monte Carlo sampling.",
    "bounds(c, seconds = 10)": "Guaranteed limits on the probability of c.",
})  # fmt: skip
METHODS = {
    "disjoint": ("abraham", "heidtmann", "zakrevskij"),
    **dict.fromkeys(("cuts", "paths"), ("de_morgan", "shannon")),
}
ALL = FUNCTIONS | LAWS | DEVIATES | COMMON_CAUSES | POINTS | QUERIES
