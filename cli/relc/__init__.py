"""Exact reliability analysis of .rel models and Open-PSA fault trees.

>>> model = loads("component a, b works 0.9")
>>> round(model.probability("a or b"), 12)
0.99
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from relc.model import Model, load, loads
    from relc.results import Result
    from relc.results.approximations import BoundsResult, EstimateResult
    from relc.results.diagnosis import DiagnoseResult, Diagnosis, NextTestResult, PosteriorResult
    from relc.results.importance import DegradationResult, ImportanceResult
    from relc.results.pairs import PairsResult
    from relc.results.probability import DistributionResult, IntervalResult, ProbabilityResult
    from relc.results.runs import AssertResult, Run
    from relc.results.shapes import (
        CounterExample,
        CoverResult,
        FormulaResult,
        MinimizeResult,
        StructureResult,
    )
    from relc.results.sums import CutsResult, DisjointResult, PathsResult, PrimesResult, TermsResult
    from relc.results.terms import InvertedTerm, Term
    from relc.results.variation import (
        IntervalSweepResult,
        MttfResult,
        SweepResult,
        UncertaintyResult,
    )
    from relc_lang.diagnostics import Diagnostic
    from relc_lang.errors import EvidenceError, LimitError, ModelError, RelcError

__version__ = "0.1.0"

__all__ = [
    "AssertResult",
    "BoundsResult",
    "CounterExample",
    "CoverResult",
    "CutsResult",
    "DegradationResult",
    "DiagnoseResult",
    "Diagnosis",
    "Diagnostic",
    "DisjointResult",
    "DistributionResult",
    "EstimateResult",
    "EvidenceError",
    "FormulaResult",
    "ImportanceResult",
    "IntervalResult",
    "IntervalSweepResult",
    "InvertedTerm",
    "LimitError",
    "MinimizeResult",
    "Model",
    "ModelError",
    "MttfResult",
    "NextTestResult",
    "PairsResult",
    "PathsResult",
    "PosteriorResult",
    "PrimesResult",
    "ProbabilityResult",
    "RelcError",
    "Result",
    "Run",
    "StructureResult",
    "SweepResult",
    "Term",
    "TermsResult",
    "UncertaintyResult",
    "load",
    "loads",
]

_HOMES = (
    "relc_lang.errors",
    "relc.model",
    "relc.results.runs",
    "relc.results.probability",
    "relc.results.terms",
    "relc.results.sums",
    "relc.results.shapes",
    "relc.results.diagnosis",
    "relc.results.importance",
    "relc.results.variation",
    "relc.results.pairs",
    "relc.results.approximations",
)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Imports wait for their first use, so that the command can prepare its process first."""
        for module in _HOMES if name in __all__ else ():
            if value := getattr(import_module(module), name, None):
                globals()[name] = value
                return value
        raise AttributeError(f"module 'relc' has no attribute '{name}'")
