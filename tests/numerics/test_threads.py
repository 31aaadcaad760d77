import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info, threadpool_limits

from smp_gui.numerics.threads import on_one_core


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
