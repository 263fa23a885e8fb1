"""Nothing that a query or a result has to supply can be left out in silence."""

import dataclasses
import pkgutil
import runpy
from importlib import import_module
from pathlib import Path

import pytest

import relc
import relc_runtime.queries
from relc.views.schema import json_schema
from relc_grammar import catalogue, highlighters
from relc_lang.checker.common_cause import _MODELS as COMMON_CAUSES
from relc_lang.checker.functions import _FUNCTIONS as FUNCTIONS
from relc_runtime.built import versions
from relc_runtime.queries.plans import Plan
from relc_runtime.results.kinds import by_kind, result_types

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("name", catalogue.QUERIES)
def test_a_query_has_a_check_a_planner_a_schema_and_a_page(name):
    row = catalogue.QUERIES[name]
    assert callable(import_module(f"relc_lang.queries.{row.family}").check)
    assert name in import_module(f"relc_compiler.planners.{row.family}").PLANNERS
    assert json_schema()["$defs"][row.kind]["description"]
    assert f"`{name}(" in (ROOT / "docs" / "queries.md").read_text("utf-8")


def test_the_catalogue_has_the_functions_of_the_checker():
    listed = catalogue.FUNCTIONS | catalogue.LAWS | catalogue.DEVIATES
    assert listed.keys() - {"between"} == FUNCTIONS.keys()
    assert catalogue.COMMON_CAUSES.keys() == COMMON_CAUSES.keys()


def test_the_highlighters_are_up_to_date():
    """If not: python -m relc_grammar.highlighters grammar"""
    for path, text in highlighters.updated(ROOT / "grammar").items():
        assert path.read_text("utf-8") == text


@pytest.mark.parametrize("result", result_types(), ids=lambda each: each.__name__)
def test_a_result_supplies_its_schema_its_comparison_and_its_section(result):
    assert result._schema is by_kind()[result.kind]._schema
    assert result._compared is by_kind()[result.kind]._compared
    assert result._section is None or result._section.strip()
    if not result.__name__.startswith("_"):
        assert not result.__abstractmethods__
        assert getattr(relc, result.__name__) is result


def test_a_file_can_find_the_module_of_every_plan():
    for module in pkgutil.iter_modules(relc_runtime.queries.__path__):
        for each in vars(import_module(f"relc_runtime.queries.{module.name}")).values():
            if dataclasses.is_dataclass(each) and issubclass(each, Plan) and hasattr(each, "tag"):
                family = versions.MODULES.get(each.tag) or each.tag.partition(".")[0]
                assert each.__module__ == f"relc_runtime.queries.{family}"


def test_the_page_of_functions_is_up_to_date():
    """If not: python docs/tools/functions_page.py"""
    page = runpy.run_path(str(ROOT / "docs" / "tools" / "functions_page.py"))
    assert page["PAGE"].read_text("utf-8") == page["text"]()
