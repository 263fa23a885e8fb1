"""Checked queries -> results. A query's module is imported when it is asked: start-up counts."""

from relc.answers import asserts, probability
from relc.results import Result
from relc.results.runs import Run
from relc.solver import Solver
from relc_compiler.budget import Budget
from relc_lang.diagnostics import Diagnostic
from relc_lang.errors import ModelError, unsupported
from relc_lang.forms import FormQuery
from relc_lang.model import DistributionQuery, Model, ProbabilityQuery, Query, UnsupportedQuery
from relc_lang.networks import PairsQuery


def run_model(model: Model, solver: Solver, budget: Budget) -> Run:
    if errors := unsupported_queries(model):
        raise ModelError(*errors)
    results = tuple(answer(query, solver, budget) for query in model.queries)
    return Run(results, tuple(asserts.judge(each, solver, budget) for each in model.assertions))


def answer(query: Query, solver: Solver, budget: Budget) -> Result:
    if isinstance(query, UnsupportedQuery):
        raise ModelError(query.error)
    budget.begin(f"compiling the query '{query.name}'", query.span)
    if isinstance(query, FormQuery):
        from relc.answers import forms

        return forms.answer(query, solver, budget)
    if isinstance(query, PairsQuery):
        from relc.answers import pairs

        return pairs.answer(query, solver, budget)
    if isinstance(query, ProbabilityQuery):
        return probability.probability(query, solver, budget)
    if not isinstance(query, DistributionQuery):
        raise ModelError(unsupported("this query is", query.span, "ask for P(c)"))
    return probability.distribution(query, solver, budget)


def unsupported_queries(model: Model) -> list[Diagnostic]:
    return [query.error for query in model.queries if isinstance(query, UnsupportedQuery)]
