"""The load of typed blocks, which is the mean rise of the level over its mean fall, and the factor that sets it."""

import re
from dataclasses import replace
from math import exp, isfinite, log

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.model import editing
from smp_gui.model.chain import Chain, Row
from smp_gui.model.validation import with_diagonal
from smp_gui.model.writing import FILL, RATE, Cell, typed
from smp_gui.numerics.roots import find_root
from smp_gui.solver.drift import Drift
from smp_gui.solver.stability import checked

_WIDEST = 40  # e to this power is the most by which the upward blocks are scaled, either way
_REACHED = 1e-9  # of the load that is asked for
_SCALED = re.compile(r"(\d+(?:\.\d+)?(?:e[+-]\d+)?) \* \(([^()]*)\)")


def load_of(chain: Chain, upward: float = 1.0) -> float:
    """Of checked blocks, with those upwards times this factor. It is that of the fullest closed class of phases."""
    down = chain.reach()[0]
    series = chain.series()
    series[down + 1 :] *= upward
    drift = Drift.of(series, down)
    with np.errstate(all="ignore"):
        return float((drift.rise / drift.fall).max())


def with_load(chain: Chain, load: float) -> Chain:
    """Raises ModelError where no factor on the upward blocks gives it."""
    if not 0 < load < np.inf:
        raise ModelError(f"The load must be a positive number, not {load:g}.")
    sound = checked(chain)[0]
    if not (isfinite(now := load_of(sound)) and now > 0):
        raise ModelError("The level must both rise and fall for the chain to have a load.")
    factor = exp(find_root(lambda power: log(load_of(sound, exp(power)) / load), -_WIDEST, _WIDEST))
    if abs((found := load_of(sound, factor)) - load) > _REACHED * load:
        raise ModelError(f"No factor on the upward blocks gives a load of {load:g}; the nearest is {found:.4g}.")
    return with_upward(chain, factor)


def with_upward(chain: Chain, factor: float) -> Chain:
    """The diagonal makes up the difference. Where probabilities would pass 1, all steps are made shorter alike."""
    if factor < 0:
        raise ModelError(f"The factor on the upward blocks cannot be negative, as {factor:g} is.")
    chain = checked(chain)[0]
    chain = editing.as_numbers(chain) if chain.script else chain
    rows = [_as_rates(row, factor) for _, row in chain.rows()]
    pace = 1.0
    if chain.time == "discrete":
        pace = max(1, *(-row[0].diagonal().min() for row in rows))
        rows = [_as_probabilities(row, pace) for row in rows]
    rate = chain.arrival_rate * factor / pace if chain.arrival_rate and factor else None
    formulas = _scaled_formulas(chain, factor, pace)
    if RATE in chain.formulas and rate:
        formulas[RATE] = _times(chain.formulas[RATE], factor / pace)
    return replace(chain, A=rows[0], B=tuple(rows[1:]), arrival_rate=rate, formulas=formulas)


def _as_rates(row: Row, upward: float) -> Row:
    scaled = {jump: block * (upward if jump > 0 else 1) for jump, block in row.items()}
    return dict(sorted(with_diagonal(scaled, 0).items()))


def _as_probabilities(rates: Row, pace: float) -> Row:
    return {jump: block / pace + (0 if jump else np.eye(len(block))) for jump, block in rates.items()}


def _scaled_formulas(chain: Chain, upward: float, pace: float) -> dict[Cell, str]:
    """The diagonal of a row with formulas fills itself from now on."""
    written = editing.cell_formulas(chain)
    scaled = {cell: _times(formula, (upward if cell[1] > 0 else 1) / pace) for cell, formula in written.items()}
    return scaled | {(level, 0, i, i): FILL for level, _, i, _ in written}


def _times(formula: str, factor: float) -> str:
    """An earlier factor is taken into this one."""
    if earlier := _SCALED.fullmatch(formula):
        return _times(earlier[2], factor * float(earlier[1]))
    return formula if factor == 1 else f"{typed(factor)} * ({formula})"
