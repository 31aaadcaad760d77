"""Solving a model at many settings, on this computer's cores or on a Dask cluster."""

import queue
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from functools import partial

from smp_gui.errors import SolverError
from smp_gui.files.models.loading import Model
from smp_gui.jobs.worker import Worker
from smp_gui.model.caveats import Kind, warning
from smp_gui.model.options import Options
from smp_gui.numerics.thread_limits import on_one_core
from smp_gui.simulation.run import cores
from smp_gui.solver.records import Report, ignore
from smp_gui.studies.parameters import Setting
from smp_gui.studies.points import Point, first_look, solve_point
from smp_gui.studies.sweep import cluster

POINT_BUDGET = 64_000_000  # customers: a few seconds for the hardest points

Solve = Callable[[Setting], Point]
Spread = Callable[[Solve, list[Setting]], Iterator[tuple[int, Point]]]
"""Solves each setting somewhere, and yields the points with their indices as they are finished."""


def sweep(model: Model, settings: list[Setting], options: Options, scheduler: str, report: Report) -> None:
    """Reports (index, Point) for each setting as its chain is solved, and again for each that is then simulated."""
    spread = partial(on_cluster, address=scheduler) if scheduler else _on_cores
    in_two_passes(model, settings, options, spread, report)


def in_two_passes(model: Model, settings: list[Setting], options: Options, spread: Spread, report: Report) -> None:
    pending: dict[int, Point] = {}
    for index, point in spread(partial(first_look, model, options=options), settings):
        if point.pending:
            pending[index] = point
        report((index, point))
    if indices := sorted(pending):
        options = replace(options, customers=options.customers or POINT_BUDGET)
        refine = partial(solve_point, model, options=options, rough=True)
        for place, point in _to_the_end(spread, refine, [settings[index] for index in indices]):
            report((indices[place], _better_of(pending[indices[place]], point)))


def _to_the_end(spread: Spread, solve: Solve, settings: list[Setting]) -> Iterator[tuple[int, Point]]:
    """Losing the cluster must not lose the first pass: it fails only the points that are left."""
    left = dict(enumerate(settings))
    try:
        for index, point in spread(solve, settings):
            del left[index]
            yield index, point
    except SolverError as error:
        yield from ((index, _failed(setting, error)) for index, setting in left.items())


def _better_of(first: Point, second: Point) -> Point:
    """Where the simulation was lost, the chain's answer stands, and says so."""
    if second.result or not first.result or second.status != SolverError.status:
        return second
    note = warning(Kind.NOT_SIMULATED, f"Not simulated: {second.error} This is the answer of a roughly fitted chain.")
    return Point(first.setting, first.result.with_caveats(*first.result.caveats, note))


def in_this_process(solve: Solve, settings: list[Setting]) -> Iterator[tuple[int, Point]]:
    return enumerate(map(solve, settings))


def _job(solve: Solve, setting: Setting, report: Report = ignore) -> Point:
    """The points already fill the cores."""
    return on_one_core(solve, setting)


def _on_cores(solve: Solve, settings: list[Setting]) -> Iterator[tuple[int, Point]]:
    workers = [Worker() for _ in range(min(cores(), len(settings), 16))]
    idle: queue.SimpleQueue[int] = queue.SimpleQueue()
    for slot in range(len(workers)):
        idle.put(slot)

    def run(index: int) -> tuple[int, Point]:
        slot = idle.get()
        try:
            if not workers[slot].alive:
                workers[slot] = Worker()
            return index, workers[slot].call(_job, solve, settings[index])
        except SolverError as error:  # a crash costs one point
            return index, _failed(settings[index], error)
        finally:
            idle.put(slot)

    pool = ThreadPoolExecutor(len(workers))
    try:
        yield from (
            future.result() for future in as_completed([pool.submit(run, index) for index in range(len(settings))])
        )
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.kill()
        pool.shutdown()
        for worker in workers:
            worker.close()


def on_cluster(solve: Solve, settings: list[Setting], address: str) -> Iterator[tuple[int, Point]]:
    for index, outcome in cluster.results([partial(_job, solve, setting) for setting in settings], address):
        yield index, _failed(settings[index], outcome) if isinstance(outcome, SolverError) else outcome


def _failed(setting: Setting, error: SolverError) -> Point:
    return Point(setting, error=str(error), status=error.status)
