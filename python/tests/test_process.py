"""Threads, signals and forks. Those that could end an interpreter get one of their own."""

import json
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from conftest import COMMAND, command, eddies, posix_only, script

import kbc_gpu as kbc


@pytest.mark.parametrize("backend", ["cpu", "gpu"])
def test_threads_take_turns_on_one_simulation(backend):
    shared, alone = (kbc.Simulation(init=eddies(), nu=0.01, backend=backend) for _ in range(2))

    def work(_):
        shared.advance(25)
        return shared.field("density").mean(dtype=float)

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_allclose(list(pool.map(work, range(12))), 1, rtol=1e-6)
    alone.advance(300)
    np.testing.assert_array_equal(shared.field("populations"), alone.field("populations"))


@posix_only
@pytest.mark.parametrize("backend", ["cpu", "gpu"])
def test_ctrl_c_leaves_a_simulation_that_goes_on(backend):
    script(f"""
        sim, again = (kbc.Simulation("shear-layer", n=64, re=1000, backend="{backend}") for _ in range(2))
        def interrupt():
            # This thread reads while the other steps.
            while sim.statistics()["step"] < 2:
                time.sleep(0.001)
            os.kill(os.getpid(), signal.SIGINT)
        try:
            threading.Thread(target=interrupt).start()
            sim.advance(10**9)
        except KeyboardInterrupt:
            sim.advance(5)
        again.advance(sim.step)
        assert (sim.field("populations") == again.field("populations")).all()
    """)


@posix_only
def test_ctrl_c_leaves_a_run_that_resumes():
    script("""
        def interrupt():
            while not os.path.exists("run/velocity_00000000.npy"):
                time.sleep(0.01)
            os.kill(os.getpid(), signal.SIGINT)
        threading.Thread(target=interrupt).start()
        try:
            kbc.run("cavity", n=64, re=100, steps=10**9, out="run")
        except KeyboardInterrupt as interruption:
            assert "checkpoint is written" in str(interruption)
        stopped = kbc.open("run")
        assert stopped.status == "interrupted"
        sim = kbc.Simulation("cavity", n=64, re=100)
        sim.advance(stopped.record["steps_done"] + 30)
        assert (kbc.resume("run", steps=sim.step).field("velocity") == sim.field("velocity")).all()
    """)


def test_ctrl_c_in_a_set_up_keeps_the_earlier_run_and_the_next_try_waits_for_the_folder(monkeypatch):
    run = kbc.run("taylor-green", n=16, steps=1, out="run")
    before, released = run.record, threading.Event()
    start = kbc._task.start

    def interrupt(_):
        raise KeyboardInterrupt

    # The set-ups begin only once they have been interrupted.
    with monkeypatch.context() as patch:
        patch.setattr(kbc._task, "start", lambda work, case: start(lambda: released.wait() and work(), case))
        patch.setattr(kbc._task, "is_done", interrupt)
        with pytest.raises(KeyboardInterrupt):
            kbc.run("taylor-green", n=32, out="run", force=True)
        with pytest.raises(KeyboardInterrupt):
            kbc.resume("run", steps=100)
    released.set()
    assert kbc.resume("run").record == before


@posix_only
def test_a_forked_process_has_the_cpu_and_is_told_how_to_get_the_gpu():
    script("""
        import multiprocessing
        keys = dict(case="turbulence", n=64, k0=4, re=500)
        on_cpu, on_gpu = (kbc.Simulation(backend=backend, **keys) for backend in ("cpu", "gpu"))
        on_gpu.advance(1)

        def inherited():
            on_cpu.advance(20)
            return on_cpu.field("vorticity")
        def new():
            return kbc.run(steps=20, backend="cpu", **keys).field("vorticity")
        def inherited_gpu():
            global on_gpu
            try:
                on_gpu.advance(1)
            finally:
                del on_gpu
        def new_gpu():
            kbc.Simulation(backend="gpu", **keys)

        with multiprocessing.get_context("fork").Pool(1) as pool:
            results = [pool.apply(work) for work in (inherited, new)]
            for work in (inherited_gpu, new_gpu):
                try:
                    pool.apply(work)
                    raise AssertionError(work)
                except kbc.DeviceError as error:
                    assert "spawn" in str(error)
        expected = inherited()
        assert all((result == expected).all() for result in results)
        on_gpu.advance(1)
    """)


@posix_only
def test_a_fork_or_the_exit_while_a_thread_steps_hangs_nothing():
    script("""
        sim = kbc.Simulation("cavity", n=64, re=100, backend="cpu")
        threading.Thread(target=sim.advance, args=[10**9], daemon=True).start()
        keys = dict(n=64, re=100, steps=10**9, backend="cpu", out="run")
        threading.Thread(target=kbc.run, args=["cavity"], kwargs=keys, daemon=True).start()
        while not (sim.step and os.path.exists("run/stats.csv")):
            time.sleep(0.01)
        def is_refused_in_a_child():
            if child := os.fork():
                return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7
            try:
                sim.statistics()
            except kbc.DeviceError:
                os._exit(7)
            os._exit(0)
        # The fork may fall between two strides.
        assert any(is_refused_in_a_child() for _ in range(20))
    """)


@posix_only
def test_the_command_has_its_statuses_and_answers_ctrl_c():
    assert "Did you mean `cavity`" in command("run", "--case", "cavty", status=2).stderr
    flags = "run --case cavity --n 64 --re 100 --steps 1e9 --out run".split()
    with subprocess.Popen([COMMAND, *flags], stderr=subprocess.PIPE, text=True) as running:
        while not Path("run/velocity_00000000.npy").exists() and running.poll() is None:
            time.sleep(0.01)
        running.send_signal(signal.SIGINT)
        messages = running.communicate(timeout=60)[1]
    assert running.returncode == 130 and "Traceback" not in messages and "error" not in messages
    assert json.loads(Path("run/run.json").read_text())["status"] == "interrupted"


@posix_only
def test_a_run_keeps_its_folder_through_a_chdir_and_lets_go_of_it_despite_a_fork():
    script("""
        import multiprocessing
        other = kbc.run("taylor-green", n=16, steps=1, out="elsewhere/run")
        pools = []
        def meanwhile():
            while not os.path.exists("run/velocity_00000000.npy"):
                time.sleep(0.01)
            os.chdir("elsewhere")
            pools.append(multiprocessing.get_context("fork").Pool(1))
            os.kill(os.getpid(), signal.SIGINT)
        threading.Thread(target=meanwhile).start()
        try:
            kbc.run("cavity", n=64, re=100, steps=10**9, out="run", backend="cpu")
        except KeyboardInterrupt:
            steps = kbc.open("../run").record["steps_done"]
        assert kbc.resume("../run", steps=steps + 1).status == other.status == "complete"
        assert other.shape == (16, 16)
        pools[0].terminate()
    """)


@posix_only
def test_ctrl_c_in_the_first_reading_is_no_panic():
    script("""
        sim = kbc.Simulation("shear-layer", n=512, backend="cpu")
        try:
            signal.signal(signal.SIGALRM, signal.default_int_handler)
            signal.setitimer(signal.ITIMER_REAL, 0.001)
            while True:
                sim.field("vorticity")
        except KeyboardInterrupt:
            assert sim.field("vorticity").shape == (512, 512)
    """)
