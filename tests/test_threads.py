"""The choice between one thread and several, on a clock that the test moves."""

import threading
from types import SimpleNamespace

import pytest

from eegdyn._runtime import threads


@pytest.mark.parametrize(
    ("alone", "together", "run_here"),
    [(0.01, 0.02, range(4, 40)), (0.02, 0.01, range(4, 8)), (0.1, 0.2, [])],
)
def test_the_rest_runs_in_the_way_that_was_quicker(monkeypatch, alone, together, run_here):
    spent, here, caller = [], [], threading.current_thread()
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    monkeypatch.setattr(threads, "time", SimpleNamespace(perf_counter=lambda: sum(spent)))

    def square(number):
        is_here = threading.current_thread() is caller
        spent.append(alone if is_here else together)
        here.extend([number] * is_here)
        return number**2, threads.thread_count()

    assert threads.quicker_map(square, range(40)) == [(n * n, 1) for n in range(40)]
    assert here == list(run_here) and len(spent) == 40 and threads.thread_count() == 2


def test_an_error_on_one_thread_leaves_the_others_available(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "2")
    monkeypatch.setattr(threads, "time", SimpleNamespace(perf_counter=lambda: 0))
    with pytest.raises(ZeroDivisionError):
        threads.quicker_map(lambda number: 1 / (number - 5), range(40))
    assert threads.thread_count() == 2
