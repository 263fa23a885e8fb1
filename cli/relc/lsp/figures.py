"""The frame and the probabilities of what a name defines, for showing on hover."""

from collections.abc import Iterator

from relc.lsp.jobs import CHECKING, COMPILING, Facts, Measure
from relc.lsp.library import Library
from relc.lsp.limits import OutOfBudgetError, SmallBudget
from relc.working import working
from relc_compiler.checking import verify
from relc_compiler.driver import run_model
from relc_compiler.solver import Solver
from relc_lang import syntax
from relc_lang.checker import Checker
from relc_lang.checker.declarations import element_name
from relc_lang.checker.scopes import Entry, Family, Scope
from relc_lang.model import Model
from relc_lang.outside_queries import read_query
from relc_lang.spelling import spell_name
from relc_lang.terms import Constant, Term
from relc_runtime.budget import Budget
from relc_runtime.errors import RelcError
from relc_runtime.model import numbers
from relc_runtime.results.runs import run_text

_MOST_ELEMENTS, _MOST_LINES = 6, 30


def measure(job: Measure, library: Library, solver: Solver) -> Facts:
    facts = Facts()
    try:
        with working(SmallBudget(CHECKING)) as budget:
            program = library.program(job.root, job.buffers, budget.tick)
            budget.begin("checking the model")
            checker = Checker(program, {}, budget.tick)
        elements = dict(_elements(checker.scope, job))
        if picked := elements.get("".join(job.reference.split())):
            elements = {"".join(job.reference.split()): picked}
        terms = dict(list(elements.items())[:_MOST_ELEMENTS])
        if terms and (frame := next(iter(terms.values())).frame):
            facts = Facts(f"{frame.title} = {frame}" if frame.title else str(frame))
        # A definition with an error has a stand-in, so any number might be wrong.
        if any(diagnostic.severity == "error" for diagnostic in checker.model.diagnostics):
            return facts._replace(remark="No figures while the model has errors.")
        with working(SmallBudget(COMPILING)) as budget:
            lines = _figures(checker, terms, job, solver, budget).splitlines()
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = ["..."]
        if len(elements) > len(terms):
            lines.append(f"and {len(elements) - len(terms):,} more")
        return facts._replace(figures="\n".join(lines))
    except OutOfBudgetError:
        return facts._replace(remark="Too hard for the editor: ask relc run.", is_hard=True)
    except RelcError as error:
        return facts._replace(remark=f"No figures: {error.diagnostics[0].message}.")


def _elements(outermost: Scope, job: Measure) -> Iterator[tuple[str, Term]]:
    """What the declarations define, in every instance, under names that a query can use."""
    scopes = [("", outermost)]
    for prefix, scope in scopes:
        for name in scope.names:
            family = scope.member(name)
            if not (isinstance(family, Family) and family.value):
                continue
            wanted = (family.span.source.name, family.span.start) in job.declarations
            entry: Entry
            for index, entry in family.value.items():
                if isinstance(entry.value, Scope) and isinstance(entry.statement, syntax.Instance):
                    scopes.append(
                        (f"{prefix}{element_name(spell_name(name), index)}.", entry.value)
                    )
                elif wanted and isinstance(entry.value, Term):
                    yield prefix + element_name(spell_name(name), index), entry.value


def _figures(
    checker: Checker, terms: dict[str, Term], job: Measure, solver: Solver, budget: Budget
) -> str:
    constants = {name: term for name, term in terms.items() if isinstance(term, Constant)}
    if constants and len(constants) == len(terms):
        return "\n".join(f"{n} = {numbers.brief(t.value)}" for n, t in constants.items())
    model = checker.model
    verify(model, solver, budget)
    queries = [query for query in model.queries if not terms and query.name == job.reference]
    for name, term in terms.items():
        question = read_query(f"{'P' if term.is_condition else 'distribution'}({name})")
        asked: Model = checker.ask(question, budget.tick)
        verify(asked, solver, budget)
        queries += asked.queries
    only_these = model._replace(queries=tuple(queries), assertions=())
    return run_text(run_model(only_these, solver, budget))
