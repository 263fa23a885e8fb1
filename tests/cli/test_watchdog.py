"""`--timeout` ends a command that never looks at its budget, and changes nothing otherwise."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="the watchdog forks")

MODEL = "component a works 0.9 query P(a) assert P(a) > 0.95"
PATIENCE = 60  # seconds; each stuck command would take for ever

# In place of `relc run`, this runs the statements that it is given.
STUCK = """
import itertools, os, subprocess, sys, time, types
import relc.__main__
from relc.files import write_whole
from relc_runtime.diagnostics import Diagnostic
from relc_runtime.errors import ModelError

def hold_the_lock(*_):
    sum(itertools.repeat(0))

class SlowToFree:
    __del__ = hold_the_lock

def main(options, terminal):
    {}

sys.modules["relc.commands.run"] = types.SimpleNamespace(main=main)
relc.__main__.main()
"""


def stuck(statements, *options, seconds):
    script = STUCK.format(statements)
    return [sys.executable, "-c", script, "run", "m.rel", "--timeout", str(seconds), *options]


def finish(arguments):
    return subprocess.run(arguments, capture_output=True, text=True, timeout=PATIENCE)


def test_a_step_that_holds_the_interpreter_is_ended_and_files_stay_whole(folder):
    folder("out.txt", "old")
    folder("j.xml", '<testsuites name="relc" tests="1" failures="0" errors="0" />')
    steps = "terminal.progress('sorting'); os.fsync = hold_the_lock; write_whole('out.txt', 'new')"
    steps = f"[*map(terminal.note_findings, ['a long one', 'another', 'the last'])]; {steps}"
    # The helper inherits the pipes, so they close only if it is killed too.
    helper = "subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(100)'])"
    done = finish(stuck(f"{helper}; {steps}", "--junit", "j.xml", seconds=2))
    assert done.returncode == 3
    first, *_ = done.stderr.splitlines()
    assert first == "relc: error: the time limit of 2 s was reached while sorting; the last"
    assert sorted(os.listdir()) == ["j.xml", "out.txt"]
    assert Path("out.txt").read_text() == "old"
    assert "the time limit" in Path("j.xml").read_text()


def test_slow_freeing_of_memory_keeps_the_message_and_the_status():
    done = finish(stuck("heap = SlowToFree(); raise ModelError(Diagnostic('no'))", seconds=2))
    assert (done.returncode, done.stderr) == (2, "relc: error: no\n")


@pytest.mark.parametrize("seconds", ["60", "inf"])
def test_a_command_that_ends_in_time_is_as_without_a_limit(seconds, executable, command, folder):
    done = finish([*executable, "run", folder("m.rel", MODEL), "--timeout", seconds])
    assert (done.returncode, done.stdout, done.stderr) == (1, command("run", "m.rel").stdout, "")


def test_a_dialogue_outlasts_the_limit():
    done = finish(stuck("terminal.note_dialogue(); time.sleep(2.5); return 0", seconds=1))
    assert done.returncode == 0


def test_a_signal_that_ends_the_command_is_not_taken_for_a_status():
    done = finish(stuck("os.kill(os.getpid(), 9)", seconds=PATIENCE))
    assert done.returncode == -signal.SIGKILL


def test_the_command_does_not_outlive_its_watchdog():
    arguments = stuck("terminal.print(['begun']); time.sleep(100)", seconds=100)
    with subprocess.Popen(arguments, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        assert len(psutil.Process(process.pid).children()) == 1
        process.kill()
        assert process.communicate(timeout=PATIENCE)[0] == b""
