import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest

from bms.db import cores
from bms.errors import BmsError

forks = pytest.mark.skipif(sys.platform != "linux", reason="only Linux uses a second core")


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(cores, "usable_cores", lambda: 2)


@pytest.mark.parametrize("count", [1, pytest.param(2, marks=forks)])
@pytest.mark.parametrize("tasks", [0, 1, 2, 5])
def test_results_come_in_the_order_of_the_tasks(monkeypatch, count, tasks):
    monkeypatch.setattr(cores, "usable_cores", lambda: count)
    assert cores.on_cores([partial(pow, number, 2) for number in range(tasks)]) == [n * n for n in range(tasks)]


@forks
def test_an_error_on_the_second_core_reaches_the_user_whole(two_cores):
    def refuse():
        raise BmsError("no year", "Give one.", file="a.csv", row=3)

    with pytest.raises(BmsError) as raised, cores.meanwhile(refuse) as wait:
        wait()
    assert "On the second core" in raised.value.__notes__[0]
    assert str(raised.value) == "a.csv, row 3: no year. Give one."


@forks
def test_a_task_whose_process_is_killed_is_done_by_the_parent(two_cores):
    parent = os.getpid()
    with cores.meanwhile(lambda: "done" if os.getpid() == parent else os.kill(os.getpid(), signal.SIGKILL)) as wait:
        assert wait() == "done"


@forks
def test_items_that_a_killed_process_had_not_sent_are_produced_by_the_parent(two_cores):
    parent = os.getpid()

    def produce():
        yield 1
        if os.getpid() != parent:
            time.sleep(0.1)
            os.kill(os.getpid(), signal.SIGKILL)
        yield from (2, 3)

    with cores.ahead(produce) as items:
        assert list(items) == [1, 2, 3]


@forks
def test_a_result_that_cannot_be_sent_is_computed_by_the_parent(two_cores):
    with cores.meanwhile(lambda: lambda: 7) as wait:
        assert wait()() == 7


@forks
def test_the_second_process_dies_with_the_first():
    program = (
        "import os, time; from bms.db import cores; cores.usable_cores = lambda: 2\n"
        "cores.on_cores([lambda: time.sleep(600), lambda: (print(os.getpid(), flush=True), time.sleep(600))])"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as parent:
        child = int(parent.stdout.readline())
        parent.kill()

    def is_alive():
        try:
            return "zombie" not in Path(f"/proc/{child}/status").read_text()
        except OSError:
            return False

    for _ in range(600):
        if is_alive():
            time.sleep(0.1)
    assert not is_alive()
