"""What a variable holds: an array of at least two dimensions, a text, or a function. A cell array has dtype object."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.model.chain import Array

Value = Any
EMPTY = np.zeros((0, 0))
CELL_ENTRIES = 200  # what a cell counts for: its upkeep takes as long as copying so many numbers
_MOST_WHOLE = 2.0**53  # beyond this, a float skips whole numbers


@dataclass(frozen=True)
class Closure:
    """@(inputs) body, with the variables as they were when it was made."""

    inputs: list[str]
    body: Any
    variables: dict[str, Value]


@dataclass(frozen=True)
class Handle:
    """@name."""

    name: Any


def is_cells(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind == "O"


def shaped(value: Any) -> Array:
    """With two dimensions at least, and no last dimension of 1 beyond them."""
    array = np.asarray(value)
    while array.ndim > 2 and array.shape[-1] == 1:
        array = array[..., 0]
    return array if array.ndim >= 2 else array.reshape(1, -1)


def with_dimensions(array: Array, count: int) -> Array:
    return array.reshape(array.shape + (1,) * (count - array.ndim))


def array_of(value: Value) -> Array:
    if not isinstance(value, np.ndarray):
        raise ModelError(f"{'a text' if isinstance(value, str) else 'a function'} stands where a matrix is needed.")
    return value


def numbers(value: Value) -> Array:
    if is_cells(array_of(value)):
        raise ModelError("a cell array stands where a matrix is needed; take a block out of it with { }.")
    return value.astype(float, copy=False)


def matrix(value: Value) -> Array:
    if numbers(value).ndim > 2:
        raise ModelError(f"an array of size {size_of(value)} stands where a matrix is needed.")
    return numbers(value)


def scalar(value: Value) -> float:
    if numbers(value).size != 1:
        raise ModelError(f"a matrix of size {size_of(value)} stands where one number is needed.")
    return float(value.item())


def whole(value: Value) -> int:
    number = scalar(value)
    if not (abs(number) < _MOST_WHOLE and number.is_integer()):
        raise ModelError(f"{number:g} stands where a whole number is needed.")
    return int(number)


def is_true(value: Value) -> bool:
    if np.isnan(numbers(value)).any():
        raise ModelError("the condition is NaN.")
    return bool(value.size and value.all())


def is_vector(array: Array) -> bool:
    return array.ndim == 2 and 1 in array.shape


def size_of(array: Array) -> str:
    return "×".join(map(str, array.shape))


def one_cell(value: Value) -> Array:
    if is_cells(value) or isinstance(value, Closure | Handle):
        raise ModelError("a cell holds a matrix or a text, not cells or a function.")
    cells = np.empty((1, 1), object)
    cells[0, 0] = value
    return cells


def blank(shape: tuple[int, ...], kind: np.dtype[Any]) -> Array:
    array = np.zeros(shape, kind)
    if is_cells(array):
        array.fill(EMPTY)
    return array


def entries(value: Value) -> int:
    """How much memory it takes, in numbers."""
    if isinstance(value, Closure):
        return sum(CELL_ENTRIES + entries(it) for it in value.variables.values())
    if is_cells(value):
        return sum(CELL_ENTRIES + np.size(cell) for cell in value.flat)
    return getattr(value, "size", 0)
