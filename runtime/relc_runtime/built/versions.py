"""What format 1 has. Anything else makes a file one of a later version.

These names are in users' files, so none is ever changed or removed.
"""

VERSION = 3  # the latest

# The module in `relc_runtime.queries` of each plan. The tag of a later plan starts with its module.
MODULES = {
    **dict.fromkeys(("probability", "interval", "distribution", "pairs"), "probability"),
    **dict.fromkeys(("terms", "disjoint", "cover", "minimize", "formula", "structure"), "forms"),
    **dict.fromkeys(("importance", "degradation"), "importance"),
    **dict.fromkeys(("mttf", "kept_mttf"), "lifetime"),
    **dict.fromkeys(("uncertainty", "kept_uncertainty"), "uncertainty"),
    **dict.fromkeys(("sweep", "series"), "sweeps"),
    "belief": "diagnosis",
    "kept_estimate": "approximation",
}

OPERATORS = frozenset({
    "", "parameter", "share", "+", "-", "*", "/", "^", "mod", "min", "max", "exp", "log", "sqrt",
    "abs", "floor", "ceil", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh",
    "log10", "normal_quantile", "periodic_test", "exponential", "weibull", "repairable", "tested",
    "lognormal", "uniform", "normal", "beta", "gamma", "histogram",
})  # fmt: skip

# The tags of the records, other than plans, that stand where something else may stand too.
RECORD_TAGS = {"PlannedQuery": "query", "Reversal": "reversal"}

# The fields whose stored names differ, by the name of their class and their own.
STORED_NAMES = {("Requirement", "quantity"): "number", ("KeptMttf", "hours"): "value"}

# These plans had a plain probability as their `subject`, and stored only the `use` of that.
PROBABILITY_WRAPPERS = ("sweep", "mttf", "uncertainty")
