"""Which modules import each other, and which of them a small model loads."""

import subprocess
import sys

import grimp
import networkx
import pytest

PACKAGES = ("relc", "relc_compiler", "relc_lang", "relc_grammar", "relc_runtime")


def test_there_is_no_circle_of_imports():
    """Nor one by way of an import inside a function, or of one only for types."""
    found = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = networkx.DiGraph()
    imports.add_edges_from(
        (module, imported)
        for module in found.modules
        for imported in found.find_modules_directly_imported_by(module)
    )
    assert imports.has_edge("relc.__main__", "relc.watchdog")  # an import inside a function
    circles = networkx.strongly_connected_components(imports)
    assert [sorted(circle) for circle in circles if len(circle) > 1] == []


SMALL = {
    "m.rel": """
        param q = 0.1
        component a, b, c fails q
        component power fails exponential(1e-5)
        module system = power and atleast(2, a, b, c)
        query P(system)
        assert P(system) > 0.5
    """,
    "cuts.rel": "component a, b, c fails 0.1\nquery cuts(a and (b or c))",
    "network.rel": """
        component a, b, c, d, e works 0.9
        network N {
          edge s -- u : a  edge s -- v : b  edge u -- v : c  edge u -- t : d  edge v -- t : e
        }
        query P(connected(N, s, t))
    """,
    "m.xml": """<opsa-mef><define-fault-tree name="F">
        <define-gate name="top"><or><event name="a"/><event name="b"/></or></define-gate>
        <define-basic-event name="a"><float value="0.1"/></define-basic-event>
        <define-basic-event name="b"><float value="0.2"/></define-basic-event>
    </define-fault-tree></opsa-mef>""",
}
NEVER_FOR_SMALL_MODELS = (
    *("numpy", "scipy", "networkx", "hashlib", "relc.views.", "relc_lang.parser.messages"),
    *("relc_compiler.approximation", "relc_compiler.chains"),
    *("relc_compiler.joins", "relc_compiler.planners.functions", "relc_runtime.built."),
)


@pytest.mark.parametrize("name", SMALL)
@pytest.mark.parametrize(
    ("command", "unused"),
    [("run", ()), ("check", ("relc_compiler.solver", "relc_runtime.results"))],
)
def test_a_small_model_imports_only_what_it_uses(name, command, unused, folder):
    arguments = "-X", "importtime", "-m", "relc", command, folder(name, SMALL[name])
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)
    modules = [line.rpartition("|")[2].strip() for line in done.stderr.splitlines()]
    assert "relc_lang.checker" in modules
    assert [m for m in modules if m.startswith((*NEVER_FOR_SMALL_MODELS, *unused))] == []
