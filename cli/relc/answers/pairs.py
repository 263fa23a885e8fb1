from relc.results import Result
from relc.solver import Solver
from relc_compiler.budget import Budget
from relc_lang.networks import PairsQuery


def answer(query: PairsQuery, solver: Solver, budget: Budget) -> Result:
    raise NotImplementedError
