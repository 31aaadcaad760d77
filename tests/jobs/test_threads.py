import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info, threadpool_limits

from smp_gui.jobs.threads import _libraries, on_one_core


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


@pytest.mark.skipif(not blas_threads(), reason="this BLAS has no limit to set")
def test_jobs_that_overlap_keep_one_thread_until_the_last_ends_and_then_give_the_others_back():
    _libraries.cache_clear()  # other tests load libraries with a BLAS of their own
    first_began, second_began = threading.Event(), threading.Event()

    def first_job():
        first_began.set()
        second_began.wait(60)

    def second_job():
        second_began.set()
        first.result()
        return blas_threads()

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(1) as pool:
        before = blas_threads()
        first = pool.submit(on_one_core, first_job)
        first_began.wait(60)
        assert on_one_core(second_job) == {1}
        assert blas_threads() == before != {1}
