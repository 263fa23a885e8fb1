from relc.results import Result
from relc.solver import Solver
from relc_compiler.budget import Budget
from relc_lang.forms import FormQuery


def answer(query: FormQuery, solver: Solver, budget: Budget) -> Result:
    raise NotImplementedError
