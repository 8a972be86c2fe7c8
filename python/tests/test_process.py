"""Limits, threads, Ctrl-C, other processes, and the command."""

import gc
import json
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import pscv
import pytest
from models import CLOCK, COMMAND, DEVICE, ENDLESS, ROOT, ROUTES, WALK, wins

# Only a test that fails waits so long.
PATIENCE = 60
posix = pytest.mark.skipif(os.name != "posix", reason="it needs forks, signals or named pipes")


def interrupt(call: Callable[[], object]) -> None:
    """The timer is Python code, so it only runs if the call has released the interpreter's lock."""
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    # A job in the background of a shell script starts with the signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            call()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)


def test_a_timeout_leaves_bounds_or_is_an_error() -> None:
    clock = pscv.Model.from_text(CLOCK)
    assert clock.check("R=? [ C<=10 ]", timeout=float("inf")).value == 5
    result = clock.check(ENDLESS, timeout=0.3)
    assert (result.verdict, result.stop, result.value) == ("undecided", "timeout", None)
    assert result.bounds is not None and result.bounds[0] <= 10**9 <= result.bounds[1]
    with pytest.raises(pscv.LimitError, match="raise `timeout`") as caught:
        clock.values(ENDLESS, timeout=0.1)
    assert caught.value.stop == "timeout"


def test_the_memory_limit() -> None:
    # It has hundreds of millions of states.
    ethernet = pscv.Model.from_file(ROOT / "case-studies" / "ethernet" / "ethernet.prism")
    with pytest.raises(pscv.LimitError, match="`max_memory`") as caught:
        ethernet.check('Pmax=? [ F "gave_up" ]', max_memory=1.1e6)
    assert caught.value.stop == "memory"


def test_ctrl_c_stops_one_job_and_leaves_the_model() -> None:
    clock = pscv.Model.from_text(CLOCK)
    with ThreadPoolExecutor() as pool:
        other = pool.submit(clock.check, ENDLESS, timeout=1)
        interrupt(lambda: clock.check(ENDLESS, timeout=PATIENCE))
        assert clock.check("R=? [ C<=10 ]").value == 5
        assert other.result().stop == "timeout"


@pytest.mark.skipif(sys.platform != "linux", reason="it looks at the threads in /proc")
def test_an_interrupted_job_leaves_no_thread_behind() -> None:
    before, deadline = set(os.listdir("/proc/self/task")), time.monotonic() + PATIENCE
    interrupt(lambda: pscv.Model.from_text(CLOCK).check(ENDLESS, timeout=2 * PATIENCE))
    gc.collect()
    while (left := set(os.listdir("/proc/self/task")) - before) and time.monotonic() < deadline:
        time.sleep(0.01)
    assert not left


def test_ctrl_c_stops_a_sweep() -> None:
    clock = pscv.Model.from_text(CLOCK)
    assert clock.sweep("R=? [ C<=K ]", {"K": 4})["value"].tolist() == [2]
    threads = threading.active_count()
    interrupt(lambda: clock.sweep(ENDLESS, {"K": range(1000)}))
    assert clock.sweep("R=? [ C<=K ]", {"K": [2, 4]})["value"].tolist() == [1, 2]
    assert threading.active_count() == threads


@posix
def test_a_second_ctrl_c_leaves_a_job_that_cannot_stop(tmp_path: Path) -> None:
    os.mkfifo(pipe := tmp_path / "silent.prism")
    again = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    again.start()
    interrupt(lambda: pscv.Model.from_file(pipe))
    again.join()
    # This would fail if the reader were not still there.
    os.close(os.open(pipe, os.O_WRONLY | os.O_NONBLOCK))


def test_threads_ask_one_model() -> None:
    walk = pscv.Model.from_text(WALK, constants={"N": 20, "p": 0.6})
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda goal: walk.check(f"P=? [ F s={goal} ]").value, range(2, 20)))
    assert found == pytest.approx([float(wins(1, goal, Fraction(3, 5))) for goal in range(2, 20)])


@posix
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_fork_and_a_pickle_can_ask_a_model_that_has_been_built() -> None:
    routes = pscv.Model.from_text(ROUTES)
    assert routes.check("Pmax=? [ F won ]").value == 0.9
    assert pickle.loads(pickle.dumps(routes)).check("Pmin=? [ F won ]").value == 0.5
    context = multiprocessing.get_context("fork")
    child = context.Process(target=lambda: sys.exit(round(10 * float(routes.check("Pmin=? [ F won ]")))), daemon=True)
    child.start()
    child.join(PATIENCE)
    assert child.exitcode == 5


def test_the_command() -> None:
    assert 'pscv = "pscv.__main__:main"' in (ROOT / "pyproject.toml").read_text()
    for name, verdict, status in ("safe", "holds", 0), ("strict", "violated", 1):
        words = ["verify", "sensor-device.prism", "sensor-device.props", "--prop", name, "--json"]
        done = subprocess.run([*COMMAND, *words], cwd=DEVICE, capture_output=True, check=False)
        assert (json.loads(done.stdout)["verdict"], done.returncode) == (verdict, status)


@posix
def test_ctrl_c_makes_the_command_print_its_bounds(tmp_path: Path) -> None:
    (tmp_path / "clock.prism").write_text(CLOCK)
    words = ["check", "clock.prism", "-f", "R=? [ C<=2 ]", "-f", ENDLESS, "--json", "--timeout", str(PATIENCE)]
    with subprocess.Popen([*COMMAND, *words], cwd=tmp_path, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None and json.loads(process.stdout.readline())["value"] == 1
        process.send_signal(signal.SIGINT)
        assert "interrupted" in process.stdout.read().decode()
    assert process.returncode == 3


def test_an_import_leaves_out_numpy_and_pandas() -> None:
    script = "import pscv, sys; print([it for it in ('pscv', 'numpy', 'pandas') if it in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "['pscv']\n"
