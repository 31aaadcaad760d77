import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info, threadpool_limits

from smp_gui.numerics import thread_limits, threads
from smp_gui.numerics.thread_limits import on_free_cores, on_one_core
from smp_gui.numerics.threads import with_threads


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library.get("threading_layer") == "pthreads"}


def in_a_thread(call, *arguments):
    """While the thread that set OpenBLAS's limit lives, threadpoolctl lets no other thread change it."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(call, *arguments).result()


@pytest.fixture
def two_threads():
    limits = in_a_thread(threadpool_limits, 2, "blas")
    if blas_threads() != {2}:
        pytest.skip("this is not OpenBLAS with one limit for the whole process")
    yield
    in_a_thread(limits.restore_original_limits)


def test_jobs_that_overlap_give_the_threads_back(two_threads):
    first_began, second_began = threading.Event(), threading.Event()

    def first_job():
        first_began.set()
        second_began.wait(60)
        return blas_threads()

    def second_job():
        second_began.set()
        first.result()

    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(on_one_core, first_job)
        first_began.wait(60)
        pool.submit(on_one_core, second_job).result()
    assert 1 in first.result()
    assert blas_threads() == {2}


def threads_of_products(monkeypatch, seconds, job=on_free_cores):
    """The threads that each product is given, where one thread takes 1 ms for it and the others take these seconds."""
    now, given = [0.0], []
    monkeypatch.setattr(threads, "perf_counter", lambda: now[0])
    monkeypatch.setattr(threads, "_seconds_per_multiplication", lambda: 1e-3)
    monkeypatch.setattr(threads, "_ACCOUNT", threads._Account())
    library = thread_limits._libraries(True, "blas")[0]

    def call(threaded):
        given.append(library.get_num_threads())
        now[0] += threaded if given[-1] > 1 else 1e-3

    def solve():
        for threaded in seconds:
            with_threads(1, lambda threaded=threaded: call(threaded))
            assert library.get_num_threads() == 1

    in_a_thread(job, solve)
    assert library.get_num_threads() == 2
    return given, now[0]


def test_threads_are_used_while_they_gain(two_threads, monkeypatch):
    given, _ = threads_of_products(monkeypatch, [6e-4] * 500)
    assert given[20:] == [2] * 480


def test_threads_that_stall_cost_little_and_come_back(two_threads, monkeypatch):
    _, seconds = threads_of_products(monkeypatch, [8e-3] * 3000)
    assert seconds < 3.15
    given, _ = threads_of_products(monkeypatch, [8e-3] * 100 + [6e-4] * 1000)
    assert given[50] == 1 and given[-1] == 2


def test_a_job_on_one_core_stays_there(two_threads, monkeypatch):
    given, _ = threads_of_products(monkeypatch, [6e-4] * 100, lambda solve: on_one_core(on_free_cores, solve))
    assert set(given) == {1}
