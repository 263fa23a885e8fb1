"""Models with known answers: the reference cases, the examples and the manual."""

import doctest
import json
import re
import shlex
from pathlib import Path

import pytest

import relc

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CASES = sorted(ROOT.glob("tests/cases/*/*.rel"))
EXAMPLES = sorted(p for p in ROOT.glob("examples/**/*") if p.suffix in (".rel", ".xml", ".dft"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def compare(found, wanted, key=None):
    """`found` may have more fields, and its terms in another order."""
    if key == "terms" and isinstance(wanted, list):
        found, wanted = (
            sorted(json.dumps(t, sort_keys=True) for t in ts) for ts in (found, wanted)
        )
        assert found == wanted
    elif isinstance(wanted, list):
        for pair in zip(found, wanted, strict=True):
            compare(*pair)
    elif isinstance(wanted, float):
        assert found == pytest.approx(wanted, rel=1e-9, abs=0)
    elif not isinstance(wanted, dict):
        assert found == wanted
    elif "at_most" in wanted:
        assert found <= wanted["at_most"]
    elif "near" in wanted:
        assert abs(found - wanted["near"]) <= wanted["within"]
    else:
        for key, value in wanted.items():
            compare(found[key], value, key)


@pytest.mark.parametrize(
    ("path", "backend"),
    [(path, "auto") for path in CASES if path.with_suffix(".json").exists()]
    + [(path, "sdp") for path in CASES if path.parent.name == "core"],
    ids=lambda value: getattr(value, "stem", value),
)
def test_reference_case(path, backend, command):
    done = command("run", path, "--json", "--backend", backend)
    assert done.returncode == 0
    results = {result["name"]: result for result in json.loads(done.stdout)["results"]}
    compare(results, json.loads(path.with_suffix(".json").read_text()))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_example_runs_cleanly(path):
    model = relc.load(path)
    run = model.run()
    assert run.results
    assert run.holds
    assert not model.warnings


def test_the_tank_is_the_same_in_both_formats():
    rel, xml = (relc.load(ROOT / "examples" / name) for name in ("tank.rel", "tank.xml"))
    assert xml.run()["rupture"].value == pytest.approx(rel.probability("rupture"), rel=1e-12)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual_tells_the_truth(page, command, monkeypatch):
    monkeypatch.chdir(ROOT)
    for text in blocks(page, "rel"):
        assert relc.loads(text).run().holds
    for text in blocks(page, "console"):
        line, output = text.split("\n", 1)
        done = command(*shlex.split(line.removeprefix("$ relc ")))
        assert done.stderr + done.stdout == output
    for text in blocks(page, "pycon"):
        test = doctest.DocTestParser().get_doctest(text, {}, page.name, None, 0)
        assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed


def test_the_package_docstring_tells_the_truth():
    assert doctest.testmod(relc, extraglobs={"loads": relc.loads}) == (0, 2)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual_links_to_what_is_there(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
