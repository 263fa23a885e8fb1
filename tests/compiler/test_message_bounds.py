"""The bounds in the message of a limit, on a clock that the tests move."""

import re
import time

import pytest

import relc
from relc.arguments import parse_arguments
from relc.commands import execute
from relc.terminal import Terminal
from wide_models import grid

TAILS = "".join(f"edge v[{i}, 1] -- w[{i}] works 0.5 " for i in range(1, 9))
MODEL = grid(8).rstrip().removesuffix("}") + TAILS + "} query whole = P(connected(G))"


class Clock:
    """Each reading takes `step` seconds."""

    def __init__(self):
        self.now, self.step = 0.0, 0.0

    def __call__(self):
        self.now += self.step
        return self.now


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(time, "monotonic", clock := Clock())
    return clock


def has_bridges(message):
    return float(re.search(r"so far, .* between \S+ and (\S+)", message)[1]) <= 1.1 * 0.5**8


def test_they_are_ready_before_a_route_that_counts_no_work_uses_up_the_time(
    clock, monkeypatch, folder, capsys
):
    class Watched(Terminal):
        def note_findings(self, findings):
            noted.append((clock.now, findings))

    def compile_circuit(_, budget, __):
        for clock.now in (10, 60):
            budget.tick()
        clock.now, clock.step = 200, 1  # nothing more fits into the time after the limit
        budget.tick()

    noted = []
    monkeypatch.setattr("relc_compiler.solver.compile_circuit", compile_circuit)
    options = parse_arguments(["run", folder("m.rel", MODEL), "--timeout", "100"])
    assert execute(options, Watched()) == 3
    assert has_bridges(capsys.readouterr().err)
    assert noted[0][0] == 60
    assert has_bridges(noted[0][1])


def test_a_memory_limit_waits_for_them_on_a_slow_machine(clock, monkeypatch, tune):
    def compile_circuit(_, budget, __):
        clock.step = 1
        budget.tick(1 << 60)

    tune(last_bounds_work=0)
    monkeypatch.setattr("relc_compiler.solver.compile_circuit", compile_circuit)
    with pytest.raises(relc.LimitError, match="memory limit") as caught:
        relc.loads(MODEL).run()
    assert has_bridges(str(caught.value))


def test_a_time_limit_before_the_query_is_lowered_has_them(clock, monkeypatch, tune):
    def lower(_, budget):
        clock.now = 100
        budget.tick()

    tune(bounds_after_limit=0)
    monkeypatch.setattr("relc_compiler.planners.racing.lower", lower)
    with pytest.raises(relc.LimitError, match="time limit") as caught:
        relc.loads(MODEL, timeout=100).run()
    assert has_bridges(str(caught.value))
