"""Arithmetic on many expressions at once: arrays go by position, as in numpy, and dictionaries by label."""

from __future__ import annotations

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from itertools import product
from typing import Any, NoReturn

import numpy as np

from .arguments import by_label, is_labelled
from .conditions import Condition
from .errors import ModelError
from .expression import total
from .terms.ceiling import ceil
from .terms.extremes import maximum, minimum

_FUNCTIONS: dict[np.ufunc, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.power: operator.pow,
    np.square: lambda one: one * one,
    np.negative: operator.neg,
    np.absolute: abs,
    np.ceil: ceil,
    np.maximum: maximum,
    np.minimum: minimum,
    np.less_equal: operator.le,
    np.greater_equal: operator.ge,
    np.equal: operator.eq,
    np.less: operator.lt,
    np.greater: operator.gt,
    np.not_equal: operator.ne,
    **dict.fromkeys((np.bitwise_and, np.logical_and), operator.and_),
    **dict.fromkeys((np.bitwise_or, np.logical_or), operator.or_),
    **dict.fromkeys((np.invert, np.logical_not), lambda one: not one if isinstance(one, bool) else ~one),
}
_FOLDS: dict[np.ufunc, Callable[..., Any]] = {np.add: total, np.maximum: maximum, np.minimum: minimum}


def elementwise(function: Callable[..., Any], *operands: Any) -> Any:
    labelled = [one for one in operands if is_labelled(one)]
    if labelled and not any(isinstance(one, Array) for one in operands):
        # The longest keys lead, and of those the variables' own order.
        keys = list(max(map(by_label, labelled), key=lambda one: (_depth(one), isinstance(one, Keyed))))
        return Keyed(zip(keys, map(function, *(along(keys, one) for one in operands)), strict=True))
    arrays = [by_position(one) for one in operands]
    try:
        np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        raise ModelError(f"The shapes {' and '.join(str(one.shape) for one in arrays)} do not broadcast.") from None
    with np.errstate(all="ignore"):
        return _wrapped(np.frompyfunc(function, len(arrays), 1)(*arrays))


def by_position(data: Any) -> np.ndarray[Any, Any]:
    """Labels are dropped only where they are the positions themselves."""
    if not is_labelled(data):
        return np.asarray(data, dtype=object)
    values = by_label(data)
    shape = tuple(map(len, _axes(list(values))))
    if list(values) != positions(shape):
        raise ModelError(
            "An array goes by position, and this has labels of its own. Declare the variables by those labels, "
            "or drop them with .to_numpy()."
        )
    return np.fromiter(values.values(), dtype=object, count=len(values)).reshape(shape)


def positions(shape: tuple[int, ...]) -> list[Any]:
    """The keys of an array's elements."""
    return list(range(shape[0]) if len(shape) == 1 else np.ndindex(shape))


def along(keys: Sequence[Hashable], data: Any, *, spare_labels: bool = False) -> list[Any]:
    """A value for each key. Labels are the keys, or those of one of their axes; an array follows the keys' order."""
    if not is_labelled(data):
        array, shape = by_position(data), (len(keys),)
        if array.ndim and array.shape != shape and list(keys) == list(product(*_axes(keys))):
            return broadcast(array, tuple(map(len, _axes(keys))))
        return broadcast(array, shape)
    values = by_label(data)
    missing = [key for key in keys if key not in values]
    if not missing and (spare_labels or len(values) == len(keys)):
        return [values[key] for key in keys]
    if _depth(values) == 1 < _depth(keys):
        axes = _axes(keys)
        matching = [axis for axis, labels in enumerate(axes) if set(labels) == set(values)]
        if len(matching) == 1:
            return [values[key[matching[0]]] for key in keys]  # type: ignore[index]
        raise ModelError(
            f"The labels {', '.join(map(repr, list(values)[:3]))}, ... are those of {len(matching)} axes of keys such "
            f"as {keys[0]!r}. They must be those of exactly one; or give a value for each key."
        )
    odd = (missing or [label for label in values if label not in set(keys)])[0]
    raise ModelError(f"The label {odd!r} is on one side only. Fill it in, or select the labels that you mean.")


def broadcast(array: np.ndarray[Any, Any], shape: tuple[int, ...]) -> list[Any]:
    try:
        return list(np.broadcast_to(array, shape).flat)
    except ValueError:
        raise ModelError(f"The shape {array.shape} does not broadcast to {shape}.") from None


def _depth(keys: Any) -> int:
    lengths = {len(key) if isinstance(key, tuple) else 1 for key in keys}
    return lengths.pop() if len(lengths) == 1 else 1


def _axes(keys: Sequence[Any]) -> list[list[Any]]:
    return [list(dict.fromkeys(axis)) for axis in zip(*keys, strict=True)] if _depth(keys) > 1 else [list(keys)]


def _wrapped(result: Any) -> Any:
    if not isinstance(result, np.ndarray) or result.dtype != object:
        return result
    return result.view(Array) if result.ndim else result.item()


def _folded(fold: Callable[..., Any], array: np.ndarray[Any, Any], axis: int | tuple[int, ...] | None) -> Any:
    axes = tuple(range(array.ndim)) if axis is None else axis if isinstance(axis, tuple) else (axis,)
    moved, kept = np.moveaxis(array, axes, range(-len(axes), 0)), array.ndim - len(axes)
    rows = moved.reshape(math.prod(moved.shape[:kept]), math.prod(moved.shape[kept:])).tolist()
    return _wrapped(np.fromiter(map(fold, rows), dtype=object, count=len(rows)).reshape(moved.shape[:kept]))


def _matmul(left: Any, right: Any) -> Any:
    if is_labelled(left) and is_labelled(right):
        depths = _depth(by_label(left)), _depth(by_label(right))
        if depths[0] == depths[1] and not hasattr(right, "columns"):
            return total(elementwise(operator.mul, left, right))
        if depths[0] > 1 == depths[1] or depths[0] == 1 < depths[1]:
            matrix, vector, axis = (by_label(left), right, -1) if depths[0] > 1 else (by_label(right), left, 0)
            labels = _axes(list(matrix))[axis]
            factor = dict(zip(labels, along(labels, vector), strict=True))
            return Keyed({key: entry * factor[key[axis]] for key, entry in matrix.items()}).sum(axis)
        raise ModelError("With labels, one side of @ is a vector. For a sum of products, write (a * b).sum().")
    keyed = not isinstance(left, Array) and not isinstance(right, Array)
    a, b = (by_position(list(one.values()) if keyed and isinstance(one, Keyed) else one) for one in (left, right))
    if not (0 < a.ndim <= 2 and 0 < b.ndim <= 2 and a.shape[-1] == b.shape[0]):
        raise ModelError(f"@ takes vectors and matrices whose inner sizes agree, not {a.shape} and {b.shape}.")
    rows, columns = np.atleast_2d(a).tolist(), np.atleast_2d(b.T).tolist()
    sums = [total(map(operator.mul, row, column)) for row in rows for column in columns]
    return _wrapped(np.fromiter(sums, dtype=object, count=len(sums)).reshape(a.shape[:-1] + b.shape[1:]))


def _operator(function: Callable[..., Any], reflected: bool = False) -> Any:
    return lambda *operands: elementwise(function, *(operands[::-1] if reflected else operands))


class _Operators:
    __pandas_priority__ = 5000  # Makes a Series or a DataFrame hand arithmetic to us.

    __add__ = __iadd__ = _operator(operator.add)
    __sub__ = __isub__ = _operator(operator.sub)
    __mul__ = __imul__ = _operator(operator.mul)
    __truediv__, __pow__ = _operator(operator.truediv), _operator(operator.pow)
    __radd__, __rsub__, __rmul__ = (_operator(one, True) for one in (operator.add, operator.sub, operator.mul))
    __neg__, __abs__, __invert__ = (_operator(_FUNCTIONS[one]) for one in (np.negative, np.absolute, np.invert))
    __and__ = __rand__ = __iand__ = _operator(operator.and_)
    __or__ = __ror__ = __ior__ = _operator(operator.or_)
    __le__, __ge__, __lt__, __gt__ = map(_operator, (operator.le, operator.ge, operator.lt, operator.gt))
    __eq__, __ne__ = _operator(operator.eq), _operator(operator.ne)

    def __matmul__(self, other: Any) -> Any:
        return _matmul(self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return _matmul(other, self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        """numpy's own loops would ask a comparison for its truth, and add up in quadratic time."""
        out = options.pop("out", None)
        if method == "__call__" and options.get("where", True) is True and ufunc in (np.matmul, *_FUNCTIONS):
            result = _matmul(*inputs) if ufunc is np.matmul else elementwise(_FUNCTIONS[ufunc], *inputs)
        elif method == "reduce" and ufunc in _FOLDS and _by_axis_alone(options):
            result = _folded(_FOLDS[ufunc], by_position(self), options.get("axis", 0))
        else:
            result = _wrapped(getattr(ufunc, method)(*map(by_position, inputs), **options))
        if out is None:
            return result
        out[0][...] = result
        return out[0]


def _by_axis_alone(options: dict[str, Any]) -> bool:
    return not options.get("keepdims") and options.get("where", True) is True and "initial" not in options


class Array(_Operators, np.ndarray[Any, Any]):
    """A numpy array of expressions or conditions."""

    def __array_function__(self, *arguments: Any) -> Any:
        return _wrapped(np.ndarray.__array_function__(self, *arguments))


class Keyed(_Operators, dict[Any, Any]):
    """A dictionary of expressions or conditions."""

    ndim = 1

    def sum(self, axis: int | None = None) -> Any:
        """Of everything, or over one part of the keys, which are then tuples."""
        if axis is None or _depth(self) == 1:
            return total(self)
        groups = defaultdict(list)
        for key, value in self.items():
            rest = list(key)
            del rest[axis]
            groups[rest[0] if len(rest) == 1 else tuple(rest)].append(value)
        return Keyed({key: total(values) for key, values in groups.items()})

    def __bool__(self) -> bool:
        return all(bool(one) for one in self.values() if isinstance(one, Condition)) and len(self) > 0

    def __array__(self, *arguments: Any, **options: Any) -> NoReturn:
        # pandas takes `series @ x` by position, and gives no other way to stop it.
        raise ModelError("The labels would be lost. For `series @ x`, write `x @ series` or `(series * x).sum()`.")


class Variables(Keyed):
    """As declared. `|` merges, as for any dictionary, unless the other has the same keys and is one of ours."""

    def __bool__(self) -> bool:
        return len(self) > 0

    def __or__(self, other: Any) -> Any:
        merges = isinstance(other, dict) and not (isinstance(other, Keyed) and other.keys() == self.keys())
        return {**self, **other} if merges else elementwise(operator.or_, self, other)

    def __ror__(self, other: Any) -> Any:
        merges = isinstance(other, dict) and not isinstance(other, Keyed)
        return {**other, **self} if merges else elementwise(operator.or_, other, self)

    __ior__ = dict.__ior__
