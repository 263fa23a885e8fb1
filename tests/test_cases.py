"""Models with known answers: the reference cases and the examples."""

import json
from pathlib import Path

import pytest

import relc

ROOT = Path(__file__).parent.parent
CASES = sorted(ROOT.glob("tests/cases/*/*.rel"))
EXAMPLES = sorted(p for p in ROOT.glob("examples/**/*") if p.suffix in (".rel", ".xml", ".dft"))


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
