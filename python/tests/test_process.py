"""What the package does to the interpreter around it: threads, signals, forks and memory."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from conftest import ENDS, script

import msgfem

ROUGH = np.exp(2 * np.random.default_rng(1).standard_normal((40, 40)))


def test_progress_comes_in_order_on_the_calling_thread() -> None:
    seen: list[tuple[int, msgfem.Progress]] = []
    with msgfem.Solver(ROUGH, boundary=ENDS, subdomains=(3, 3),
                       progress=lambda p: seen.append((threading.get_ident(), p))) as solver:
        solution = solver.solve(1)
    assert {thread for thread, _ in seen} == {threading.get_ident()}
    assert list(dict.fromkeys(p.phase for _, p in seen)) == ["local spaces", "coarse problem", "solve"]
    assert [(p.done, p.total) for _, p in seen if p.phase == "local spaces"][-1] == (9, 9)
    assert seen[-1][1].done == solution.iterations and seen[-1][1].estimate < 1e-5


def test_a_callback_that_raises_stops_the_call_and_leaves_no_trace() -> None:
    fails, heard = False, 0

    def callback(progress: msgfem.Progress) -> None:
        nonlocal heard
        if fails:
            heard += 1
            raise LookupError("from the callback")

    with msgfem.Solver(ROUGH, boundary=ENDS, subdomains=(3, 3), progress=callback) as solver:
        before, fails = solver.solve(1), True
        for work in (lambda: solver.solve(1, out="u.vti"), lambda: solver.update(2 * ROUGH),
                     lambda: msgfem.upscale(ROUGH, progress=callback, out="u.vti"),
                     lambda: msgfem.Solver(ROUGH, progress=callback)):
            with pytest.raises(LookupError, match="from the callback"):
                work()
        assert heard == 4 and not os.listdir()
        fails = False
        assert solver.solve(1).energy_norm == pytest.approx(before.energy_norm)


def test_a_callback_may_use_the_package_but_not_its_own_solver() -> None:
    script("""
        import pytest
        use = series
        with msgfem.Solver(rough(9, 9), boundary={"xmin": "dirichlet"}, progress=lambda p: use()) as solver:
            for use in solver.solve, solver.close:
                with pytest.raises(RuntimeError, match="its own progress callback"):
                    solver.solve(1)
    """)


def test_threads_share_a_solver_and_run_others_beside_it() -> None:
    with msgfem.Solver(ROUGH, boundary=ENDS) as solver, ThreadPoolExecutor(4) as pool:
        def work(scale: int) -> tuple[float, float]:
            return solver.solve(scale).energy_norm / scale, msgfem.upscale(scale * ROUGH).effective["fv"]["x"] / scale

        np.testing.assert_allclose(list(pool.map(work, range(1, 9))), [work(1)] * 8, rtol=1e-5)


def test_other_threads_run_while_the_library_works() -> None:
    # A thread that holds the GIL is never made to give it up here, so the other runs only if it is released.
    script("""
        k, ticks = rough(40, 40, 40), []
        series()
        sys.setswitchinterval(1000)

        def tick():
            while True:
                ticks.append(None)
                time.sleep(0.0001)

        threading.Thread(target=tick, daemon=True).start()
        before = len(ticks)
        msgfem.upscale(k, axis="x")
        assert len(ticks) > before + 10
    """)


def interrupt_when_it_prints(child: "subprocess.Popen[str]") -> None:
    assert child.stdout is not None
    child.stdout.readline()
    child.send_signal(signal.SIGINT)


def test_ctrl_c_stops_a_solve_and_the_solver_lives_on() -> None:
    script("""
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with msgfem.Solver(rough(100, 100), boundary={"xmin": "dirichlet"}) as solver:
            def announce():
                while len(os.listdir()) < 2:
                    time.sleep(0.01)
                print(flush=True)

            threading.Thread(target=announce).start()
            try:
                solver.solve_all([{"source": 1}] * 5000, field=False, out="u.npy")
                sys.exit("it ran to the end")
            except KeyboardInterrupt:
                assert solver.solve(1).converged
        assert not os.listdir()
    """, started=interrupt_when_it_prints)


def test_the_interpreter_exits_cleanly_with_work_in_progress() -> None:
    errors = script("""
        solver, busy = msgfem.Solver(rough(9, 9)), threading.Event()

        def work():
            msgfem.upscale(rough(50, 50, 50), coarsen=0, progress=lambda p: busy.set())

        threading.Thread(target=work, daemon=True).start()
        busy.wait()
        sys.exit(7)
    """, status=7)
    assert errors == ""


def test_a_panic_is_an_exception() -> None:
    script("""
        # An array with no memory is a fault that the package itself never makes.
        class Nowhere:
            class ctypes:
                data = None

        arrays = msgfem._arrays.Arrays()
        name = arrays.lend("field", np.ones((2, 2)))
        arrays.buffers[0] = Nowhere
        try:
            msgfem._library.call({"do": "upscale", "sample": {"path": name}}, print, arrays)
            sys.exit("there was no panic")
        except RuntimeError as error:
            assert "bug in msgfem" in str(error) and "npy.View" in str(error), error
        series()
    """)


def test_forks_work_until_the_first_call_and_raise_after_it() -> None:
    script("""
        import multiprocessing
        fork = multiprocessing.get_context("fork")
        with fork.Pool(2) as pool:
            results = pool.map(msgfem.upscale, [np.full((4, 4), 2.0), np.full((4, 4), 3.0)])
        assert [round(r.effective["fv"]["x"], 5) for r in results] == [2, 3]

        solver = msgfem.Solver(rough(9, 9), boundary={"xmin": "dirichlet"})
        if os.fork() == 0:
            for use in series, solver.solve:
                try:
                    use()
                    os._exit(1)
                except RuntimeError as error:
                    assert "spawn" in str(error)
            solver.close()
            sys.exit(0)
        assert os.wait()[1] == 0 and solver.solve(1).converged
    """)


def test_forking_while_another_thread_factorizes() -> None:
    script("""
        from concurrent.futures import ThreadPoolExecutor
        k = rough(24, 24, 24)
        work = ThreadPoolExecutor().submit(msgfem.upscale, k, axis="x", scheme="fem", reference=True, workers=2)
        while not work.done():
            if os.fork() == 0:
                os._exit(0)
            os.wait()
        assert work.result().solves["fem"]["x"].reference_error < 1e-5
    """)


def test_a_hundred_cycles_do_not_grow_the_process() -> None:
    script("""
        k = rough(48, 48)

        def cycles(count):
            for i in range(count):
                with msgfem.Solver(k, boundary={"xmin": "dirichlet"}, **[{}, {"subdomains": 4}][i % 2]) as solver:
                    solver.solve(1)
            return np.array([status("RssAnon"), len(os.listdir("/proc/self/fd")), status("Threads")])

        before = cycles(20)
        growth = cycles(100) - before
        assert (growth <= [4096, 0, 16]).all(), growth  # Go keeps the threads of its busiest moment
    """)


def test_close_and_garbage_collection_return_the_memory() -> None:
    script("""
        k = rough(60, 60, 60)
        series()
        for close in True, False:
            before = status("RssAnon")
            solver = msgfem.Solver(k, boundary={"xmin": "dirichlet"})
            solver.solve(1, field=False)
            held = status("RssAnon") - before
            if close:
                solver.close()
            else:
                del solver
            left = status("RssAnon") - before
            assert held > 10_000 and left < held / 3, (held, left)
    """)


def test_signals_and_limits_stay_as_they_were() -> None:
    script("""
        import ctypes, resource

        def handlers():
            action = (ctypes.c_size_t * 32)()
            mine = set(signal.valid_signals()) - {signal.SIGSEGV, signal.SIGBUS, signal.SIGFPE, signal.SIGPIPE, signal.SIGURG}
            return {number: ctypes.CDLL(None).sigaction(number, None, action) or action[0] for number in mine}

        def state():
            return (handlers(), [signal.getsignal(number) for number in signal.valid_signals()], dict(os.environ),
                    signal.pthread_sigmask(signal.SIG_BLOCK, []), resource.getrlimit(resource.RLIMIT_NOFILE))

        heard = []
        signal.signal(signal.SIGALRM, lambda *_: heard.append(None))
        resource.setrlimit(resource.RLIMIT_NOFILE, (200, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
        before = state()
        signal.setitimer(signal.ITIMER_REAL, 0.001, 0.001)
        msgfem.upscale(rough(16, 16, 16), subdomains=8, reference=True, axis="x")
        signal.setitimer(signal.ITIMER_REAL, 0)
        assert state() == before and heard

        reader, writer = os.pipe()
        os.close(reader)
        try:
            os.write(writer, b"x")
            sys.exit("the write succeeded")
        except BrokenPipeError:
            pass
    """)


BLAS = """
    def blas():
        import hashlib, numpy, scipy.linalg, scipy.sparse.linalg, threadpoolctl
        a = numpy.random.default_rng(1).random((300, 300))
        results = a @ a, scipy.linalg.lu_factor(a)[0], scipy.sparse.linalg.eigsh(a + a.T, 2, v0=a[0])[0]
        pools = sorted((pool["filepath"], pool["num_threads"]) for pool in threadpoolctl.threadpool_info())
        return repr((pools, [hashlib.sha256(r.tobytes()).hexdigest() for r in results]))
"""


def test_the_blas_of_numpy_and_scipy_is_left_alone() -> None:
    script("""
        open("alone", "w").write(blas())
        during = {}
        msgfem.upscale(rough(30, 30), subdomains=4, eigen="pou", reference=True, workers=1, axis="x", scheme="fv",
                       progress=lambda p: p.phase in during or during.update({p.phase: blas()}))
        assert len(during) == 4 and {blas(), *during.values()} == {open("alone").read()}
    """, before=BLAS)
    script("""
        msgfem.upscale(rough(30, 30), subdomains=4, eigen="pou", reference=True)
        assert blas() == open("alone").read()
    """, before=BLAS)


def test_a_blas_that_is_visible_to_all_does_not_replace_ours() -> None:
    script("""
        import ctypes
        theirs = ctypes.CDLL("libopenblas.so.0", os.RTLD_GLOBAL)
        theirs.openblas_set_num_threads(3)
        counts = set()
        msgfem.upscale(rough(30, 30), subdomains=4, progress=lambda p: counts.add(theirs.openblas_get_num_threads()))
        assert counts == {3}, counts
    """)


def test_the_command_comes_along() -> None:
    def run(*arguments: Any) -> "subprocess.CompletedProcess[str]":
        return subprocess.run([sys.executable, "-m", "msgfem", *arguments], capture_output=True, text=True)

    assert "libmsgfem-arpack" in run("info").stdout
    failed = run("solve", Path("nowhere.toml"))
    assert failed.returncode == 2 and "nowhere.toml" in failed.stderr
