"""The functions that a script may call. Nothing else can be reached from one.

A function whose result may outgrow its arguments asks `sized` first. One that returns a tuple has several outputs.
"""

from collections.abc import Callable
from functools import partial, reduce
from importlib import import_module
from math import comb, prod
from typing import Any

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.model.chain import Array
from smp_gui.scripts.budget import sized
from smp_gui.scripts.evaluation import indexing, structs
from smp_gui.scripts.evaluation.operators import COMPLEX, entrywise, inverse, joined, real_power, square, transposed
from smp_gui.scripts.evaluation.values import (
    CELL_ENTRIES,
    EMPTY,
    Value,
    array_of,
    as_logical,
    blank,
    is_cells,
    is_vector,
    like,
    matrix,
    numbers,
    scalar,
    shaped,
    whole,
    with_dimensions,
)

Function = Callable[..., Any]
_MOST_DIMENSIONS = 8
# the most pieces of an integral, and the error past which it is refused
_PIECES = 200
_INTEGRAL_ERROR = 1e-10
_LARGEST_CHOICE = 1000  # beyond this, n over k is near the largest float


def _from_scipy(module: str, name: str) -> Function:
    """Loaded on first use, which most scripts never make."""
    return lambda *arguments: getattr(import_module(f"scipy.{module}"), name)(*arguments)


def _lengths(sizes: tuple[Value, ...]) -> list[int]:
    """From (n), (m, n, …) or ([m n …])."""
    if sum(array_of(size).size for size in sizes) > _MOST_DIMENSIONS or not all(map(is_vector, sizes)):
        raise ModelError(f"a size is a row of at most {_MOST_DIMENSIONS} numbers.")
    lengths = [max(whole(it), 0) for it in (map(shaped, numbers(sizes[0]).flat) if len(sizes) == 1 else sizes)]
    return lengths if len(lengths) > 1 else (lengths or [1]) * 2


def _filled(value: float, *sizes: Value) -> Array:
    return np.full(sized(*_lengths(sizes)), value)


def _eye(*sizes: Value) -> Array:
    rows, columns = sized(*_lengths(sizes))
    return np.eye(rows, columns)


def _cell(*sizes: Value) -> Array:
    return blank(sized(*_lengths(sizes), CELL_ENTRIES)[:-1], np.dtype(object))


def _sparse(*arguments: Value) -> Array:
    """A full matrix all the same. Values at one place add up."""
    if len(arguments) <= 2:
        return like(matrix(arguments[0]), *arguments) if len(arguments) == 1 else _filled(0.0, *arguments)
    rows, columns, values = np.broadcast_arrays(*(numbers(it).ravel("F") for it in arguments[:3]))
    if min(rows.min(initial=1), columns.min(initial=1)) < 1 or (rows % 1).any() or (columns % 1).any():
        raise ModelError("the subscripts of `sparse` are whole numbers from 1 on.")
    full = _filled(0.0, *(arguments[3:5] or (shaped(rows.max()), shaped(columns.max()))))
    np.add.at(full, (rows.astype(int) - 1, columns.astype(int) - 1), values)
    return like(full, arguments[2])


def _diag(value: Value, offset: Value = None) -> Array:
    above = 0 if offset is None else whole(offset)
    if not is_vector(matrix(value)):
        return like(np.diag(matrix(value), above)[:, None], value) if value.size else value
    sized(value.size + abs(above), value.size + abs(above))
    return like(np.diag(matrix(value).ravel(), above), value)


def _kron(first: Value, *others: Value) -> Array:
    factors = [matrix(it) for it in (first, *others)]
    sized(*(length for factor in factors for length in factor.shape))
    return reduce(np.kron, factors)


def _repmat(value: Value, *sizes: Value) -> Array:
    counts = _lengths(sizes)
    sized(array_of(value).size, *counts, CELL_ENTRIES if is_cells(value) else 1)
    return np.tile(with_dimensions(value, len(counts)), counts + [1] * (value.ndim - len(counts)))


def _reshape(value: Value, *sizes: Value) -> Array:
    """An empty size, [], is whatever is left."""
    if len(sizes) == 1:
        return array_of(value).reshape(_lengths(sizes), order="F")
    return array_of(value).reshape([max(whole(size), 0) if size.size else -1 for size in sizes], order="F")


def _blkdiag(*values: Value) -> Array:
    blocks = [matrix(value) for value in values]
    sized(*(sum(block.shape[axis] for block in blocks) for axis in (0, 1)))
    return _from_scipy("linalg", "block_diag")(*blocks)


def _banded(name: str, column: Value, row: Value = None) -> Array:
    sides = [numbers(side).ravel("F") for side in (column, row) if side is not None]
    sized(len(sides[0]), len(sides[-1]))
    return _from_scipy("linalg", name)(*sides)


def _triangle(keep: Function, value: Value, offset: Value = None) -> Array:
    return like(keep(matrix(value), 0 if offset is None else whole(offset)), value)


def _linspace(first: Value, last: Value, count: Value = None) -> Array:
    points = sized(100 if count is None else whole(count))[0]
    return np.linspace(scalar(last if points == 1 else first), scalar(last), points)


def _axis(value: Value, dimension: Value = None) -> int:
    """From 0. Unless it is stated, the first whose length is not 1."""
    if dimension is None:
        return next((axis for axis, length in enumerate(array_of(value).shape) if length != 1), 0)
    if not 1 <= whole(dimension) <= _MOST_DIMENSIONS:
        raise ModelError(f"there is no dimension {whole(dimension)}.")
    return whole(dimension) - 1


def _along(operation: Function, value: Value, dimension: Value = None) -> Array:
    axis = _axis(value, dimension)
    return operation(with_dimensions(value, axis + 1), axis=axis)


def _total(operation: Function, value: Value, dimension: Value = None) -> Array:
    if (isinstance(dimension, str) and dimension == "all") or (dimension is None and numbers(value).shape == (0, 0)):
        return operation(numbers(value))
    return _along(partial(operation, keepdims=True), numbers(value), dimension)


def _running(operation: Function, value: Value, dimension: Value = None) -> Array:
    return _along(operation, numbers(value), dimension)


def _mean(array: Array, **how: Any) -> Array:
    return array.sum(**how) / np.ones_like(array).sum(**how)


def _extreme(pick: Any, value: Value, other: Value = None, dimension: Value = None, outputs: int = 1) -> Any:
    if other is not None and dimension is None:
        return like(entrywise(pick, value, other), value, other)
    if not numbers(value).size:
        return (value,) * outputs
    found = like(_total(pick.reduce, value, dimension), value)
    return found if outputs == 1 else (found, _along(partial(np.argmax, keepdims=True), value == found, dimension) + 1)


def _spdiags(columns: Value, offsets: Value, rows: Value, width: Value) -> Array:
    """A diagonal takes its entries by column, or in a wide matrix by row."""
    full = _filled(0.0, rows, width)
    for column, offset in zip(matrix(columns).T, map(whole, map(shaped, numbers(offsets).flat)), strict=True):
        i = np.arange(max(-offset, 0), min(len(full), full.shape[1] - offset))
        full[i, i + offset] = column[i + offset if len(full) >= full.shape[1] else i]
    return full


def _conv(one: Value, other: Value) -> Array:
    sized(numbers(one).size, numbers(other).size)  # its work, which may far outgrow its result
    found = np.convolve(one.ravel(), other.ravel())
    return found if len(max(other, one, key=np.size)) == 1 else found[:, None]


def _sub2ind(size: Value, *subscripts: Value) -> Array:
    return np.ravel_multi_index([numbers(it).astype(int) - 1 for it in subscripts], _lengths((size,)), order="F") + 1


def _arrayfun(function: Function, *values: Value) -> Array:
    entries = zip(*(like(numbers(value), value).flat for value in values), strict=True)
    found = [function(*map(shaped, each)) for each in entries]
    return like(np.reshape(list(map(scalar, found)), values[0].shape), *found or [EMPTY])


def _integral(function: Function, low: Value, high: Value, *options: Value) -> Array:
    """Always to about twelve digits, and for a function of any size, so its options change nothing."""
    quad = import_module("scipy.integrate").quad_vec
    total, error = quad(lambda x: numbers(function(shaped(x))), scalar(low), scalar(high), 1e-15, 1e-12, limit=_PIECES)
    if not error <= _INTEGRAL_ERROR * max(np.abs(total).max(), 1):
        raise ModelError("the integral does not converge.")
    return total


def _circshift(value: Value, shift: Value, dimension: Value = None) -> Array:
    if numbers(shift).size == 1:
        return _along(partial(np.roll, shift=whole(shift)), value, dimension)
    return np.roll(array_of(value), [whole(shaped(it)) for it in shift.flat], range(shift.size))


def _permute(value: Value, order: Value) -> Array:
    return with_dimensions(array_of(value), order.size).transpose([length - 1 for length in _lengths((order,))])


def _squeeze(value: Value) -> Array:
    kept = [length for length in array_of(value).shape if length != 1]
    return value if value.ndim == 2 else value.reshape(kept + [1] * (2 - len(kept)))


def _cell2mat(cells: Value) -> Array:
    sized(sum(np.size(cell) for cell in array_of(cells).flat))
    return joined(0, *(joined(1, *row) for row in cells))


def _size(value: Value, dimension: Value = None, outputs: int = 1) -> Any:
    if outputs > 1:
        return indexing.extents(array_of(value), outputs)
    if dimension is None:
        return list(array_of(value).shape)
    return with_dimensions(array_of(value), _MOST_DIMENSIONS).shape[_axis(value, dimension)]


def _find(value: Value, count: Value = None, outputs: int = 1) -> Any:
    found = np.flatnonzero(numbers(value).ravel("F"))[: None if count is None else max(whole(count), 0)]
    found = found[None] if value.shape == (1, value.size) else found[:, None]
    if outputs == 1:
        return found + 1
    return found % max(len(value), 1) + 1, found // max(len(value), 1) + 1, value.ravel("F")[found]


def _norm(value: Value, kind: Value = None) -> float:
    if isinstance(kind, str) and kind == "fro":
        return float(np.linalg.norm(matrix(value)))
    order = 2 if kind is None else {"inf": np.inf}[kind.lower()] if isinstance(kind, str) else scalar(kind)
    return float(np.linalg.norm(matrix(value).ravel() if is_vector(value) else matrix(value), order))


def _null(value: Value) -> Array:
    sized(max(matrix(value).shape), max(value.shape))
    return _from_scipy("linalg", "null_space")(matrix(value))


def _of_positives(operation: Function, array: Array, least: float = 0) -> Array:
    if (array < least).any():
        raise ModelError(COMPLEX)
    return operation(array)


def _factorial(array: Array) -> Array:
    if (array < 0).any() or (array % 1).any():
        raise ModelError("`factorial` takes whole numbers from 0 on.")
    return np.rint(_from_scipy("special", "gamma")(array + 1))


def _nchoosek(count: Value, chosen: Value) -> float:
    n = whole(count)
    k = whole(chosen)
    return float(comb(n, k)) if min(k, n - k) <= _LARGEST_CHOICE else np.inf


def _remainder(towards: Function, top: Array, bottom: Array) -> Array:
    """A quotient that rounding alone keeps from being whole counts as whole, as in mod(0.3, 0.1)."""
    quotient = top / bottom
    is_whole = (bottom % 1 != 0) & (np.abs(quotient - np.round(quotient)) <= np.finfo(float).eps * np.abs(quotient))
    return np.where(is_whole, 0, top - towards(quotient) * bottom)


def _density(law: str, shift: int, count: Array, *parameters: Array) -> Array:
    return getattr(import_module("scipy.stats"), law).pmf(count + shift, *parameters)


def _of_entries(operation: Function, count: int) -> Function:
    def call(*values: Value) -> Array:
        if len(values) != count:  # NumPy would write into a further argument
            raise TypeError
        return entrywise(operation, *values)

    return call


OF_ONE: dict[str, Function] = {
    **{name: getattr(np, name) for name in ("abs", "sign", "exp", "expm1", "floor", "ceil", "sin", "cos", "tan")},
    **{name: partial(_of_positives, getattr(np, name)) for name in ("sqrt", "log", "log2", "log10")},
    **{name: _from_scipy("special", name) for name in ("gamma", "gammaln", "erf", "erfc")},
    **dict.fromkeys(("double", "real"), np.positive),
    "log1p": partial(_of_positives, np.log1p, least=-1),
    "fix": np.trunc,
    "round": lambda array: np.trunc(array) + np.sign(array) * (np.abs(array - np.trunc(array)) >= 0.5),
    "factorial": _factorial,
    "logical": as_logical,
}
OF_TWO: dict[str, Function] = {
    "power": real_power,
    "plus": np.add,
    "minus": np.subtract,
    "times": np.multiply,
    "rdivide": np.divide,
    "mod": lambda top, bottom: np.where(bottom == 0, top, _remainder(np.floor, top, bottom)),
    "rem": partial(_remainder, np.trunc),
    "poisspdf": partial(_density, "poisson", 0),
    "geopdf": partial(_density, "geom", 1),
}
CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "true": True, "false": False}
_TOTALS: dict[str, Function] = {"sum": np.sum, "prod": np.prod, "mean": _mean, "any": np.any, "all": np.all}

FUNCTIONS: dict[str, Function] = {
    **{name: _of_entries(operation, 1) for name, operation in OF_ONE.items()},
    **{name: _of_entries(operation, 2) for name, operation in OF_TWO.items()},
    **{name: partial(_filled, value) for name, value in (CONSTANTS | {"zeros": 0.0, "ones": 1.0}).items()},
    **{name: partial(_total, operation) for name, operation in _TOTALS.items()},
    **{name: partial(_running, getattr(np, name)) for name in ("cumsum", "cumprod")},
    **{name: partial(_triangle, getattr(np, name)) for name in ("tril", "triu")},
    "toeplitz": lambda *sides: like(_banded("toeplitz", *sides), *sides),
    "hankel": partial(_banded, "hankel"),
    "full": lambda value: like(numbers(value), value),
    "binopdf": _of_entries(partial(_density, "binom", 0), 3),
    "nchoosek": _nchoosek,
    "eps": lambda: np.finfo(float).eps,
    "eye": _eye,
    "speye": _eye,
    "sparse": _sparse,
    "cell": _cell,
    "linspace": _linspace,
    "diag": _diag,
    "kron": _kron,
    "blkdiag": _blkdiag,
    "repmat": _repmat,
    "reshape": _reshape,
    "permute": _permute,
    "squeeze": _squeeze,
    "transpose": transposed,
    "circshift": _circshift,
    "flip": partial(_along, np.flip),
    "flipud": lambda value: array_of(value)[::-1],
    "fliplr": lambda value: array_of(value)[:, ::-1],
    "cat": lambda dimension, *parts: joined(_axis(None, dimension), *parts),
    "vertcat": partial(joined, 0),
    "horzcat": partial(joined, 1),
    "cell2mat": _cell2mat,
    "deal": lambda *values, outputs=1: values * outputs if len(values) == 1 else values,
    "size": _size,
    "numel": lambda value: prod(array_of(value).shape),
    "length": lambda value: max(value.shape) if array_of(value).size else 0,
    "ndims": lambda value: array_of(value).ndim,
    "isempty": lambda value: not array_of(value).size,
    "strcmp": lambda one, other: isinstance(one, str) and isinstance(other, str) and one == other,
    "lower": str.lower,
    "struct": structs.struct,
    "isfield": structs.has_field,
    "nargin": lambda: 0,
    "find": _find,
    "sub2ind": _sub2ind,
    "spdiags": _spdiags,
    "sort": lambda value, *dimension: like(_running(np.sort, value, *dimension), value),
    "diff": lambda value: _running(np.diff, value),
    "dot": lambda one, other: numbers(one).reshape(max(one.shape)) @ numbers(other).reshape(max(other.shape)),
    "conv": _conv,
    "bsxfun": lambda function, one, other: function(one, other),
    "arrayfun": _arrayfun,
    "integral": _integral,
    "min": partial(_extreme, np.fmin),
    "max": partial(_extreme, np.fmax),
    "trace": lambda value: np.trace(square(value)),
    "inv": inverse,
    "det": lambda value: np.linalg.det(square(value)),
    "expm": lambda value: _from_scipy("linalg", "expm")(square(value)),
    "norm": _norm,
    "null": _null,
}
TAKE_A_FUNCTION = ("bsxfun", "arrayfun", "integral")
_COUNT_OUTPUTS = ("size", "deal", "min", "max", "find")
_PRODUCTS = {"inv": 25, "det": 1, "expm": 60, "norm": 20, "null": 40}  # roughly what each costs, in matrix products


def multiplications(name: str, arguments: list[Value]) -> float:
    shape = np.shape(arguments[0]) if name in _PRODUCTS and arguments else ()
    return _PRODUCTS[name] * prod(shape) * min(shape) if shape else 0


def call(name: str, arguments: list[Value], outputs: int) -> list[Value]:
    try:
        found = FUNCTIONS[name](*arguments, **({"outputs": outputs} if name in _COUNT_OUTPUTS else {}))
    except ModelError:
        raise
    except (TypeError, ValueError, LookupError, ArithmeticError, AttributeError):
        raise ModelError(f"`{name}` cannot take these arguments.") from None
    return [_as_value(it) for it in (found if isinstance(found, tuple) else (found,))]


def _as_value(found: Any) -> Value:
    if not isinstance(found, np.ndarray | np.generic | float | int | list):
        return found
    array = shaped(found)
    return array.astype(float) if array.dtype.kind in "iu" else array
