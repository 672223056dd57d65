"""Worker processes that fail one at a time, and never outlive their parent.

When one process of a shared pool is killed, every task of the pool is lost with it. Here each
worker has its own pipes and one task at a time. An idle worker leaves when its input closes, and a
busy one when nobody reads its output any more.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import suppress
from typing import IO, Any

from eegdyn._runtime.threads import limited_environment

#: A task is given a function, to which it may pass news of its progress.
Task = Callable[[Callable[[Any], None]], Any]
#: What befell a task: "news", "done" with its result, or "lost" with the cause.
Event = tuple[str, Any]
_HEARTBEAT_SECONDS = 0.5


def _send(pipe: IO[bytes], message: Any) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


class Worker:
    """A Python process that runs tasks on so many `threads`."""

    def __init__(self, threads: int) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=limited_environment(threads) | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,  # Ctrl-C is for the parent to answer.
        )
        assert self._process.stdin and self._process.stdout
        self._input = self._process.stdin
        self._output = self._process.stdout

    def start(self, task: Task) -> None:
        """Hand over a task. If the worker has died, `events` will say so."""
        # Pickled twice, so that a task whose imports fail is still read to its end.
        message = pickle.dumps(task)
        with suppress(OSError, ValueError):
            _send(self._input, message)

    def events(self) -> Iterator[Event]:
        """Wait for the task's news, and then for its end."""
        try:
            while (event := pickle.load(self._output))[0] in ("news", "heartbeat"):
                if event[0] == "news":
                    yield event
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            code = self._process.wait()
            how = f"signal {-code}" if code < 0 else f"exit status {code}"
            event = "lost", f"its worker process was killed ({how}), perhaps for lack of memory."
        yield event

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._input, self._output):
            with suppress(OSError):
                pipe.close()


def in_workers(
    tasks: Mapping[str, Task], count: int, threads: int
) -> Generator[tuple[str, Event], None, None]:
    """Run named tasks in `count` workers, and yield their events. Closing this ends the workers."""
    events: queue.SimpleQueue[tuple[str, Event]] = queue.SimpleQueue()
    waiting = list(tasks)[::-1]
    busy: dict[str, Worker] = {}
    workers: list[Worker] = []

    def relay(name: str, worker: Worker) -> None:
        try:
            worker.start(tasks[name])
            for event in worker.events():
                events.put((name, event))
        except Exception as error:  # As when a task cannot be pickled.
            events.put((name, ("lost", f"{type(error).__name__}: {error}")))

    def hand_out(worker: Worker | None) -> None:
        if worker is None:
            worker = Worker(threads)
            workers.append(worker)
        name = waiting.pop()
        busy[name] = worker
        threading.Thread(target=relay, args=(name, worker), daemon=True).start()

    try:
        for _ in range(min(count, len(waiting))):
            hand_out(None)
        while busy:
            name, (kind, content) = events.get()
            if kind != "news":
                worker = busy.pop(name)
                if kind == "lost" or not waiting:
                    worker.close()
                if waiting:
                    hand_out(None if kind == "lost" else worker)
            yield name, (kind, content)
    finally:
        for worker in workers:
            worker.close()


def _serve() -> None:
    """Be a worker: read a task, run it, and report, until the parent has gone."""
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Whatever a task prints must stay out of the pipe.
    lock = threading.Lock()

    def send(kind: str, content: Any) -> None:
        with lock:
            try:
                _send(output, (kind, content))
            except OSError:  # The parent has gone.
                os._exit(0)

    # A thread that waited on standard input would notice the parent's end too. But on Windows,
    # loading NumPy's libraries hangs while such a read is pending (numpy/numpy#24290). So the
    # input is read only between tasks, and it is a failed write that tells of the parent's end.
    def beat() -> None:
        while True:
            time.sleep(_HEARTBEAT_SECONDS)
            send("heartbeat", None)

    threading.Thread(target=beat, daemon=True).start()
    while True:
        try:
            message = pickle.load(sys.stdin.buffer)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            os._exit(0)
        try:
            task = pickle.loads(message)
            send("done", task(lambda news: send("news", news)))
        except Exception as error:
            send("lost", f"{type(error).__name__}: {error}")


if __name__ == "__main__":
    _serve()
