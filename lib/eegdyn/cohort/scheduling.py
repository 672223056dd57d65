"""Run one task for each file: here, in worker processes, or on joblib's backend."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from functools import partial
from typing import Any

from joblib import Parallel, delayed, effective_n_jobs
from joblib.parallel import LokyBackend, MultiprocessingBackend, get_active_backend

from eegdyn._runtime.threads import thread_count
from eegdyn._runtime.workers import Event, Task, in_workers

Listener = Callable[[str, Event], None]


def _quietly(name: str, task: Task) -> tuple[str, Any]:
    return name, task(lambda news: None)


def _on_backend(tasks: Mapping[str, Task], n_jobs: int | None) -> Iterator[tuple[str, Event]]:
    """A cluster gives up on all tasks when it loses one. Halving the rest finds which that was."""
    left, jobs = list(tasks), [delayed(_quietly)(*item) for item in tasks.items()]
    how = "generator_unordered" if get_active_backend()[0].supports_return_generator else "list"
    try:
        for name, result in Parallel(n_jobs, return_as=how, batch_size=1)(jobs):
            left.remove(name)
            yield name, ("done", result)
    except Exception as error:
        if len(tasks) == 1:
            yield from ((name, ("lost", f"its worker failed: {error!r}")) for name in left)
        else:
            for half in filter(None, (left[::2], left[1::2])):
                yield from _on_backend({name: tasks[name] for name in half}, n_jobs)


def run(n_jobs: int | None, isolate: bool, tasks: Mapping[str, Task], listen: Listener) -> None:
    """Pass every task's news and its end to `listen`."""
    backend, configured = get_active_backend()
    count = effective_n_jobs(configured or 1 if n_jobs is None else n_jobs)
    # Joblib's own processes would lose every task with one worker, so ours stand in for them.
    is_local = isinstance(backend, LokyBackend | MultiprocessingBackend)
    if not is_local and (count > 1 or backend.default_n_jobs != 1):
        for name, event in _on_backend(tasks, n_jobs):
            listen(name, event)
    elif tasks and (isolate or count > 1):
        count = min(count, len(tasks))
        with closing(in_workers(tasks, count, max(1, thread_count() // count))) as events:
            for name, event in events:
                listen(name, event)
    else:
        for name, task in tasks.items():
            listen(name, ("done", task(partial(_pass_on, listen, name))))


def _pass_on(listen: Listener, name: str, news: Any) -> None:
    listen(name, ("news", news))
