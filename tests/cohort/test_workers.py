import os
import signal
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest
from joblib import parallel_config

from eegdyn._runtime.workers import in_workers
from eegdyn.cohort import read_table, scheduling

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture
def command(write, tmp_path):
    """Start the command on two files, and give it with its first worker."""
    paths = [write("a.csv"), write("b.csv", 1)]
    arguments = ["analyze", *paths, "--families", "spectrum", "--out", tmp_path / "out"]
    with subprocess.Popen(
        [sys.executable, "-m", "eegdyn", *arguments], stderr=subprocess.PIPE
    ) as run:
        wait_for((tmp_path / "out").exists)
        yield (
            run,
            wait_for(
                lambda: [
                    p
                    for p in psutil.Process(run.pid).children()
                    if "eegdyn._runtime.workers" in p.cmdline()
                ]
            )[0],
        )
        run.kill()


def test_a_killed_worker_costs_its_file_only(command, tmp_path):
    run, worker = command
    worker.kill()
    assert b"a.csv: its worker process was killed" in run.communicate()[1] and run.returncode == 1
    assert set(read_table(tmp_path / "out/features.csv")["file"]) == {str(tmp_path / "b.csv")}
    assert "was killed" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


def test_sigterm_leaves_no_workers(command):
    run, worker = command
    run.terminate()
    assert b"resume" in run.communicate()[1] and run.returncode == 143 and has_ended(worker)


def test_a_worker_leaves_when_its_parent_is_killed_outright():
    code = (
        "from eegdyn._runtime.workers import Worker; w = Worker(1); print(w._process.pid); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        os.kill(parent.pid, signal.SIGKILL)
    wait_for(lambda: has_ended(worker))


def test_a_busy_worker_leaves_when_its_parent_is_killed_outright():
    # The task reports that it has begun, and then sleeps for an hour.
    code = """
from eegdyn._runtime.workers import Worker
class Sleeper:
    def __reduce__(self):
        return eval, ("lambda tell: (tell('begun'), __import__('time').sleep(3600))",)
worker = Worker(1)
worker.start(Sleeper())
assert next(worker.events()) == ("news", "begun")
print(worker._process.pid, flush=True)
input()
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        os.kill(parent.pid, signal.SIGKILL)
    wait_for(lambda: has_ended(worker))


#: Closing standard input waits for any read of it that is pending, as loading NumPy does on
#: Windows.
CLOSE_INPUT = """lambda tell: (
    __import__("time").sleep(1),
    (closing := __import__("threading").Thread(target=__import__("sys").stdin.close)).start(),
    closing.join(20),
    closing.is_alive(),
)[-1]"""


class ClosesItsInput:
    def __reduce__(self):
        return eval, (CLOSE_INPUT,)


def test_no_read_of_standard_input_is_pending_while_a_task_runs():
    assert dict(in_workers({"task": ClosesItsInput()}, 1, 1)) == {"task": ("done", False)}


def test_workers_return_results_and_survive_a_task_that_raises():
    tasks = {"a": callable, "b": len, "c": partial(max, key=lambda: 0), "d": callable}
    events = dict(in_workers(tasks, 2, 1))
    assert events["a"] == events["d"] == ("done", True)
    assert events["b"][0] == events["c"][0] == "lost" and "TypeError" in events["b"][1]


def test_a_task_that_breaks_a_joblib_backend_costs_itself_only():
    events = {}
    with parallel_config(backend="threading", n_jobs=2):
        tasks = {"a": callable, "b": len, "c": callable, "d": callable}
        scheduling.run(None, False, tasks, events.__setitem__)
    assert {name: kind for name, (kind, _) in events.items()} == {
        "a": "done",
        "b": "lost",
        "c": "done",
        "d": "done",
    }
