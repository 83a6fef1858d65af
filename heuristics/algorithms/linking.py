"""Lets a compiled algorithm call a model's kernels, and Python, by address.

numba would compile each algorithm again for each model, and cannot cache a kernel that takes another as an argument.
With addresses an algorithm is compiled once, and so is a model's operator. Only a few lines of relay, which fetch the
model's data from memory and pass it on, depend on both.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...core.compiled import kernel, known_options, step

F = TypeVar("F", bound=Callable[..., Any])

# Every call leaves room for the widest result, that of `cost`.
_RESULT = types.UniTuple(types.float64, 2)
# An array's record takes 5 words, and 2 more for each dimension.
_WORDS_PER_FIELD = 5 + 2 * 8


def borrowing_kernel(function: F) -> F:
    """A kernel that allocates nothing and counts no references, so that an exception can end it without a leak."""
    compiled: Any = kernel(function)
    compiled.targetoptions.update(known_options(_nrt=False))
    return cast(F, compiled)


def view_step(function: F) -> F:
    """A step that gives part of an array, which numba allows only where references are counted."""
    compiled: Any = step(function)
    compiled.targetoptions.update(known_options(_nrt=True))
    return cast(F, compiled)


class Link(NamedTuple):
    """The addresses that make one operator callable; all 0 where the model has none."""

    relay: int = 0
    operator: int = 0
    data: int = 0


class Linker:
    """Links operators to one model's data. The links are valid while it lives."""

    def __init__(self, data: tuple[Any, ...]) -> None:
        self._data = data  # Only borrowed by the memory below, so it is kept alive here.
        self._layout = numba.typeof(_unnamed(data))
        self._memory = np.zeros(_field_count(data) * _WORDS_PER_FIELD, np.int64)
        _kernel_for(_remember, self._layout)(self._memory, _unnamed(data))

    def link(self, operator: Any, *example_arguments: Any) -> Link:
        if operator is None:
            return Link()
        arguments = numba.typeof(example_arguments)
        relayed = types.intp, types.CPointer(self._layout), arguments
        return Link(
            _address(_kernel_for(_relay, relayed), relayed),
            _address(operator, (numba.typeof(self._data), *arguments)),
            self._memory.ctypes.data,
        )


def _unnamed(value: Any) -> Any:
    """The same layout in plain tuples. A cache that named a class would be unreadable wherever that is missing."""
    return tuple(map(_unnamed, value)) if isinstance(value, tuple) else value


def _field_count(value: Any) -> int:
    return sum(map(_field_count, value)) if isinstance(value, tuple) else 1


@cache
def _kernel_for(function: Any, signature: Any) -> Any:
    """A copy of the function with cache files of its own. Processes that add types to one index can corrupt it."""
    twin = FunctionType(function.__code__, function.__globals__)
    twin.__qualname__ = f"{function.__name__}_{hashlib.sha256(str(signature).encode()).hexdigest()[:16]}"
    return borrowing_kernel(twin)


def _address(function: Any, signature: tuple[Any, ...]) -> int:
    function.compile(signature)
    compiled = function.overloads[signature]
    if compiled.signature.return_type not in (_RESULT, types.none):
        raise TypeError(f"{function.__name__} must return two floats or nothing, not {compiled.signature.return_type}")
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _call(typing_context: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention, kinds = context.call_conv, tuple(arguments)
        function = builder.inttoptr(values[0], convention.get_function_type(_RESULT, kinds).as_pointer())
        unpacked = cgutils.unpack_tuple(builder, values[1])
        status, result = convention.call_function(builder, function, _RESULT, kinds, unpacked)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return _RESULT(address, arguments), generate


def _store(typing_context: Any, memory: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        start = context.make_array(memory)(context, builder, values[0]).data
        context.pack_value(builder, value, values[1], builder.bitcast(start, context.get_data_type(value).as_pointer()))

    return types.none(memory, value), generate


def _fetch(typing_context: Any, pointer: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.unpack_value(builder, pointer.dtype, values[0])

    return pointer.dtype(pointer), generate


def _call_python(typing_context: Any, identity: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        result = python.call_function_objargs(builder.inttoptr(values[0], python.pyobj), ())
        python.decref(result)
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)

    return types.none(identity), generate


call_address = intrinsic(_call)
store = intrinsic(_store)
fetch = intrinsic(_fetch)
call_python = intrinsic(_call_python)
"""`call_python(id(function))`, from a kernel. An exception that the function raises ends the kernel."""


def _remember(memory: Any, data: Any) -> None:
    store(memory, data)


def _relay(operator: int, data: Any, arguments: Any) -> Any:
    return call_address(operator, (fetch(data), *arguments))


@step
def operate(link: Link, arguments: tuple[Any, ...]) -> tuple[float, float]:
    """Call the operator, with arguments of the types that it was linked for. Only `cost` gives a meaningful result."""
    result: tuple[float, float] = call_address(link.relay, (link.operator, link.data, arguments))
    return result
