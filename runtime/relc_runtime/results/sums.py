"""The results that are sums of terms: `cuts`, `paths`, `primes` and `disjoint`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from typing import Any, ClassVar

from relc_runtime.diagnostics import printable
from relc_runtime.model.numbers import DECIMALS
from relc_runtime.results import OTHER_RESULTS, Compared, Fields, Result, schema
from relc_runtime.results.figures import folded_notes
from relc_runtime.results.tables import ResultTable, ShareCell
from relc_runtime.results.terms import InvertedTerm, Term, chance_cell, term_key
from relc_runtime.results.text import count_text, probability_text, table

_FOLDED = "no cut names them, and those that they make impossible are left out"
_COUNT_IF_KNOWN = schema.described(
    schema.nullable(schema.COUNT), "Null if the model is too large to count its cuts."
)
_UNCOUNTED = (
    "they were not counted, since the model is large; "
    "count(cuts(...)) counts them however long it takes, and sooner with a low order = K"
)
_INVERTED = schema.record(
    "A term of Heidtmann's.", all=schema.TERM, not_all=schema.array(schema.TERM)
)


def _term_schema(term: schema.Schema) -> dict[str, schema.Schema]:
    return {
        "count": schema.COUNT,
        "terms": schema.array(term),
        "probabilities": schema.described(
            schema.array(schema.nullable(schema.CHANCE)), "Of each term."
        ),
        "shares": schema.described(
            schema.array(schema.nullable(schema.NUMBER)),
            "Each term's probability over that of the whole.",
        ),
    }


def _by_term(fields: Mapping[str, Any]) -> Fields:
    pairs = zip(fields["terms"], fields.get("frequencies", fields["probabilities"]), strict=True)
    return {**fields, "terms": {term_key(term): "listed" if p is None else p for term, p in pairs}}


@dataclass(frozen=True)
class _Sum(Result):
    _compared = Compared(
        _by_term, ("probabilities", "frequencies", "shares"), ("probability", "value", "terms")
    )
    _section = OTHER_RESULTS
    count: int | None
    _condition: str = field(repr=False, compare=False)  # that the terms make hold
    # Its probability and the complement, not rounded to 0 where they are too small for a float.
    _unrounded: tuple[Decimal, Decimal] | None = field(repr=False, compare=False)

    def _share(self, term: Term | InvertedTerm) -> Decimal | None:
        if term._chance is None or not self._unrounded or not self._unrounded[0]:
            return None
        return DECIMALS.divide(term._chance, self._unrounded[0])

    def _share_cell(self, term: Term | InvertedTerm) -> ShareCell | None:
        return None if (share := self._share(term)) is None else ShareCell(share)

    def _term_fields(self, terms: Sequence[Term | InvertedTerm]) -> dict[str, Any]:
        shares = map(self._share, terms)
        return {
            "count": self.count,
            "terms": [term.to_dict() for term in terms],
            "probabilities": [term.probability for term in terms],
            "shares": [None if share is None else float(share) for share in shares],
        }

    def _listing(self, summary: str, terms: Sequence[Term | InvertedTerm]) -> Iterator[str]:
        if self._unrounded:
            summary += f"; P({self._condition}) = {probability_text(*self._unrounded)}"
        yield printable(f"{self.name}: {summary}")
        if terms and self._unrounded:
            with localcontext(DECIMALS):
                rows = [(_chance_text(t._chance), _percent(self._share(t)), str(t)) for t in terms]
            yield from table([("probability", "share", "term"), *rows], "  ")
        else:
            yield from (printable(f"  {term}") for term in terms)


def _chance_text(chance: Decimal | None) -> str:
    return "" if chance is None else probability_text(chance, 1 - chance)


def _percent(share: Decimal | None) -> str:
    return "-" if share is None else ShareCell(share).text


@dataclass(frozen=True)
class TermsResult(_Sum):
    """`count` is the number of terms within `order`, or None if the model is too large for that.

    `probability` is that of the condition which the terms make hold, if it has one.
    """

    _noun: ClassVar[str]
    _schema = schema.record(
        "Minimal cuts, minimal paths or prime implicants.",
        ("per_year", "frequencies", "folded"),
        **_term_schema(schema.TERM) | {"count": _COUNT_IF_KNOWN},
        per_year=schema.described(schema.nullable(schema.NUMBER), "With initiators, of the gate."),
        frequencies=schema.described(
            schema.array(schema.nullable(schema.NUMBER)), "With initiators, of each cut per year."
        ),
        folded=schema.described(
            schema.mapping(schema.BOOLEAN),
            "The events of probability 0 or 1 that were taken as constants, if any were.",
        ),
        truncated=schema.described(schema.BOOLEAN, "Whether fewer than count are listed."),
        probability=schema.described(
            schema.nullable(schema.CHANCE), "Of the condition that the terms make hold."
        ),
    )
    order: int | None
    terms: tuple[Term, ...]
    _ranked: bool = field(repr=False, compare=False)  # by probability, and not by length
    # The events of probability 0 or 1 that were taken as constants, with their values.
    folded: Mapping[str, bool] = field(default_factory=dict, kw_only=True)

    @property
    def truncated(self) -> bool:
        return self.count is None or len(self.terms) < self.count

    @property
    def probability(self) -> float | None:
        return float(self._unrounded[0]) if self._unrounded else None

    def _fields(self) -> Fields:
        whole: Fields = {"probability": self.probability}
        whole |= {"folded": dict(self.folded)} if self.folded else {}
        return self._term_fields(self.terms) | {"truncated": self.truncated} | whole

    def _lines(self) -> Iterator[str]:
        if self.count is None:
            summary = f"more than {count_text(len(self.terms), self._noun)}"
        else:
            summary = count_text(self.count, self._noun)
        if self.order is not None:
            summary += f" of order {self.order} or less"
        yield from self._listing(summary, self.terms)
        if self.truncated and self.terms:
            left = "" if self.count is None else f"{count_text(self.count - len(self.terms))} "
            rank = "more probable" if self._ranked else "shorter"
            yield f"  and {left}more, none of them {rank}; list more with top = N"
        yield from (f"  {note}" for note in self._notes())

    def _notes(self) -> list[str]:
        return [_UNCOUNTED] * (self.count is None) + folded_notes(self.folded, _FOLDED)

    def _listed_names(self) -> Iterable[str]:
        return (name for term in self.terms for name in term)

    def _row_names(self, own: ResultTable) -> Iterable[Iterable[str]]:
        return self.terms

    def _table(self) -> ResultTable:
        shares = list(map(self._share_cell, self.terms))
        rows = [
            (rank, str(term), term.order, chance_cell(term), share)
            for rank, (term, share) in enumerate(zip(self.terms, shares, strict=True), 1)
        ]
        notes = [self._headline(), *self._notes()]
        if self.truncated:
            best = "most probable" if self._ranked else "shortest"
            notes.append(f"only the {count_text(len(rows))} {best} are listed")
        return ResultTable(("rank", "term", "order", "probability", "share"), rows, notes)


class CutsResult(TermsResult):
    """The minimal ways to fail."""

    kind = "cuts"
    _section = "Cut sets"
    _noun = "minimal cut"


class PathsResult(TermsResult):
    """The minimal ways to work."""

    kind = "paths"
    _noun = "minimal path"


class PrimesResult(TermsResult):
    """The prime implicants."""

    kind = "primes"
    _noun = "prime implicant"


@dataclass(frozen=True)
class DisjointResult(_Sum):
    """Terms that do not overlap. `value` is the sum of their probabilities, if they have any."""

    kind = "disjoint"
    _schema = schema.record(
        "Terms that do not overlap.",
        **_term_schema({"anyOf": [schema.TERM, _INVERTED]}),
        method=schema.STRING,
        value=schema.nullable(schema.CHANCE),
    )
    count: int
    method: str
    terms: tuple[Term, ...] | tuple[InvertedTerm, ...]

    @property
    def value(self) -> float | None:
        return float(self._unrounded[0]) if self._unrounded else None

    def _fields(self) -> Fields:
        return {"method": self.method, "value": self.value} | self._term_fields(self.terms)

    def _lines(self) -> Iterator[str]:
        summary = f"{count_text(self.count, 'disjoint term')} by {self.method.title()}'s method"
        return self._listing(summary, self.terms)

    def _table(self) -> ResultTable:
        shares = list(map(self._share_cell, self.terms))
        terms: Sequence[Term | InvertedTerm] = self.terms
        rows = [(str(t), chance_cell(t), share) for t, share in zip(terms, shares, strict=True)]
        return ResultTable(("term", "probability", "share"), rows, [self._headline()])
