"""Calls of separately compiled functions, repeated in turn by compiled code.

A batch of targets is worked through in short runs, so that what one stage leaves for the next stays in the cache.
Python would be too slow to make those calls, and one kernel of all the stages would be compiled again for each
combination of models. So each stage stores its arguments and its address, and one loop serves them all.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target

from gstl.jit.backend.arrays import array_field
from gstl.jit.backend.ownership import borrowed, is_plain
from gstl.jit.backend.primitive import Emission, compiles
from gstl.jit.kernel import kernel

_RECORD_WORDS = 640  # an array takes 7 to 13
_RESUME = (types.voidptr, types.intp)  # the record, and the start of the run


class Stage:
    """A stored call of `function(start, *arguments)`, for any `start`.

    The function is `@compiled`, and returns nothing.

    An argument may be a Stage itself, for the function to `call_stage`. It is then compiled once for all callers.
    """

    def __init__(self, function: Callable[..., None], *arguments: Any) -> None:
        self._function = function
        self._arguments = arguments  # the record points into them
        self.record = np.empty((1, _RECORD_WORDS), np.int64)
        self._inner = [argument for argument in arguments if isinstance(argument, Stage)]
        if self._inner:
            self._arguments = tuple(
                each.record if isinstance(each, Stage) and each.is_recorded else each for each in arguments
            )
        self.is_recorded: bool = _record(function, self.record, *self._arguments)

    def __call__(self, start: int) -> None:
        if self.is_recorded:
            _repeat(self.record, start, start + 1, 1)
        else:
            _call(self._function, start, *self._arguments)


def run_stages(stages: Sequence[Callable[[int], None]], starts: range) -> None:
    """Run the stages in turn, at each start.

    The loop runs in Python only if some stage is a plain Python function, or could not be recorded.
    """
    records = [stage.record for stage in stages if isinstance(stage, Stage) and stage.is_recorded]
    if len(records) == len(stages):
        _repeat(np.concatenate(records), starts.start, starts.stop, starts.step)
        return
    for start in starts:
        for stage in stages:
            stage(start)


def call_stage(stage: Stage, start: int) -> None:
    """Run a Stage that was given as an argument to another."""
    if isinstance(stage, np.ndarray):
        _repeat(stage, start, start + 1, 1)
    else:
        stage(start)


@compiles(call_stage)
def _compiled_call_stage(record: Any, start: Any) -> Emission:
    def emit(context: Any, builder: Any, array: Any, at: Any) -> None:
        _emit_resume(context, builder, record, array, cgutils.intp_t(0), at)

    return types.none, emit


@kernel
def _record(function: Callable[..., None], record: Any, *arguments: Any) -> bool:
    return _store(function, record, arguments)


@kernel
def _call(function: Callable[..., None], start: int, *arguments: Any) -> None:
    function(start, *arguments)


@kernel
def _repeat(records: Any, start: int, stop: int, step: int) -> None:
    for first in range(start, stop, step):
        for stage in range(len(records)):
            _resume(records, stage, first)


def _store(function: Any, record: Any, arguments: Any) -> bool:
    return False


@compiles(_store)
def _compiled_store(function: Any, record: Any, arguments: Any) -> Emission:
    signature = cpu_target.typing_context.resolve_function_type(function, (types.intp, *arguments), {})

    def emit(context: Any, builder: Any, _: Any, array: Any, values: Any) -> Any:
        layout = ir.LiteralStructType([cgutils.voidptr_t, context.get_value_type(arguments)])
        if not is_plain(arguments) or context.get_abi_sizeof(layout) > 8 * _RECORD_WORDS:
            return cgutils.false_bit  # what is not plain may not outlive the call that converted it
        resume = _define_resume(context, builder.module, function, signature, layout)
        content = builder.insert_value(layout(ir.Undefined), builder.bitcast(resume, cgutils.voidptr_t), 0)
        content = builder.insert_value(content, borrowed(context, builder, arguments, values), 1)
        start = array_field(context, builder, record, array, "data")
        builder.store(content, builder.bitcast(start, layout.as_pointer()), align=8)
        return cgutils.true_bit

    return types.boolean, emit


def _define_resume(context: Any, module: Any, function: Any, signature: Any, layout: Any) -> Any:
    convention = context.call_conv
    resume = ir.Function(module, convention.get_function_type(types.none, _RESUME), module.get_unique_name("resume"))
    resume.linkage = "internal"
    builder = ir.IRBuilder(resume.append_basic_block())
    record, start = convention.get_arguments(resume)
    stored = builder.extract_value(builder.load(builder.bitcast(record, layout.as_pointer()), align=8), 1)
    values = cgutils.unpack_tuple(builder, stored, len(signature.args) - 1)
    context.get_function(function, signature)(builder, (context.get_constant_undef(function), start, *values))
    convention.return_native_none(builder)
    return resume


def _resume(records: Any, stage: int, start: int) -> None:
    raise NotImplementedError("only compiled code makes records")


@compiles(_resume)
def _compiled_resume(records: Any, *_: Any) -> Emission:
    return types.none, lambda context, builder, *values: _emit_resume(context, builder, records, *values)


def _emit_resume(context: Any, builder: Any, records: Any, array: Any, stage: Any, start: Any) -> None:
    convention = context.call_conv
    first = array_field(context, builder, records, array, "data")
    record = builder.gep(first, [builder.mul(stage, stage.type(_RECORD_WORDS))])
    address = builder.inttoptr(builder.load(record), convention.get_function_type(types.none, _RESUME).as_pointer())
    values = builder.bitcast(record, cgutils.voidptr_t), start
    status, _ = convention.call_function(builder, address, types.none, _RESUME, values)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
