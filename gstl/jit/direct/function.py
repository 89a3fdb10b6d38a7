"""Translating a whole function, into what numba's compiler would have given."""

import ast
import itertools
from types import CodeType
from typing import Any

from llvmlite import ir
from numba.core import callconv, cgutils, compiler, funcdesc, itanium_mangler, targetconfig, types, typing
from numba.core.environment import Environment
from numba.core.registry import cpu_target

from gstl.jit import cache
from gstl.jit.backend import calls, interrupts
from gstl.jit.backend.libraries import hand_over
from gstl.jit.backend.ownership import is_counted
from gstl.jit.backend.structs import describe
from gstl.jit.direct.statements import LoopTypes, Statements, Widened
from gstl.jit.direct.values import Constant, Untranslatable, Value, kind_of, unify
from gstl.jit.direct.wrapper import can_borrow, define_wrapper


def translate(function: Any, arguments: tuple[Any, ...], flags: Any, library: Any) -> Any:
    """Return the compile result, with its code in `library`."""
    definition = definition_of(function.__code__)
    if definition is None or function.__closure__:
        raise Untranslatable("there is no source")
    cpu_target.target_context.refresh()
    context = compiler._make_subtarget(cpu_target.target_context, flags)
    interrupts.guard_results(context)

    loop_types: LoopTypes = {}
    with targetconfig.ConfigStack().enter(flags.copy()), context.push_code_library(library):
        while True:
            try:
                body, result = _body(context, library, function, definition, arguments, loop_types)
                break
            except Widened:
                continue
        if is_counted(result) and not library.takes_whole_arguments:
            raise Untranslatable("Python would own its result")
        library.gives_view = is_counted(result)
        library.can_raise = calls.can_raise(body)
        descriptor = _describe(context, function, arguments, result)
        _define_entry(context, library, body, descriptor)
        return _finish(context, library, body.module, descriptor, flags)


def definition_of(code: CodeType) -> ast.FunctionDef | None:
    """Parse one function or method. Whole files would take longer, and leave many objects for the collector to walk."""
    lines = cache.SOURCE_FILES.get(code.co_filename, b"").splitlines(keepends=True)[code.co_firstlineno - 1 :]
    if not lines or "<" in code.co_qualname:  # a lambda, or a function within another
        return None
    indent = lines[0].removesuffix(lines[0].lstrip())
    header, *rest = itertools.dropwhile(lambda line: not line.startswith(indent + b"def "), lines)
    within = itertools.takewhile(lambda line: line.isspace() or line.startswith((indent + b" ", indent + b")")), rest)
    tree = ast.parse(b"".join([b"class Owner:\n" if indent else b"", header, *within]))
    return next(node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))


def _body(
    context: Any,
    library: Any,
    function: Any,
    definition: ast.FunctionDef,
    arguments: tuple[Any, ...],
    loop_types: LoopTypes,
) -> tuple[Any, Any]:
    """Return an LLVM function that writes its result through an untyped pointer, and the type of that result."""
    module = library.create_ir_module(function.__qualname__)
    form = calls.FragmentConvention(context).get_function_type(types.int8, arguments)
    body = ir.Function(module, form, "body")
    body.linkage = "internal"
    body.attributes.add("alwaysinline")
    builder = ir.IRBuilder(body.append_basic_block("entry"))
    first = builder.append_basic_block()  # the entry block is kept for what numba allocates on the stack
    builder.branch(first)
    builder.position_at_end(first)

    names = function.__code__.co_varnames
    translator = Statements(context, builder, function.__globals__, names, loop_types)
    translator.variables = dict(zip(names, map(Value, body.args[2:], arguments)))
    if translator.run(definition.body):
        translator.returns.append((builder.block, Constant(None)))

    result = unify([kind_of(term) for _, term in translator.returns] or [types.none])
    if result is None or not translator.returns:
        raise Untranslatable("it has no one type of result")
    for block, term in translator.returns:
        builder.position_at_end(block)
        code = context.get_return_value(builder, result, translator.cast(term, result))
        builder.store(code, builder.bitcast(body.args[0], code.type.as_pointer()))
        builder.ret(callconv.RETCODE_OK)
    return body, result


def _describe(context: Any, function: Any, arguments: tuple[Any, ...], result: Any) -> Any:
    """Return numba's descriptor of the function.

    Its symbol is the same in two processes only if its code is, since kernels that several processes cached are loaded
    into one.
    """
    name = f"{function.__qualname__}.{cache.digest(cache.SOURCE, function.__module__, list(map(describe, arguments)))}"
    parameters = function.__code__.co_varnames[: len(arguments)]
    return funcdesc.PythonFunctionDescriptor(
        True,
        function.__module__,
        name,
        name,
        "",
        None,
        result,
        None,
        parameters,
        (),
        lambda qualified, *_, **__: itanium_mangler.mangle(qualified, ()),
        arguments,
    )


def _define_entry(context: Any, library: Any, body: Any, descriptor: Any) -> None:
    if library.takes_whole_arguments:
        entry = calls.declare_fragment(context, body.module, descriptor)
        entry.attributes.add("alwaysinline")
    else:
        entry = context.declare_function(body.module, descriptor)
    builder = ir.IRBuilder(entry.append_basic_block("entry"))
    values = entry.args[2:]
    if not library.takes_whole_arguments:
        values = context.call_conv.decode_arguments(builder, descriptor.argtypes, entry)
    builder.ret(builder.call(body, [builder.bitcast(entry.args[0], cgutils.voidptr_t), entry.args[1], *values]))


def _finish(context: Any, library: Any, module: Any, descriptor: Any, flags: Any) -> Any:
    environment = Environment.from_fndesc(descriptor)
    context.post_lowering(module, library)
    hand_over(module, library)
    entry_point = None
    if not flags.no_cpython_wrapper:
        if all(map(can_borrow, descriptor.argtypes)):
            define_wrapper(context, library, descriptor)
        else:
            context.create_cpython_wrapper(library, descriptor, environment, None, release_gil=flags.release_gil)
        entry_point = context.get_executable(library, descriptor, environment)
    return compiler.compile_result(
        typing_context=cpu_target.typing_context,
        target_context=context,
        entry_point=entry_point,
        library=library,
        signature=typing.signature(descriptor.restype, *descriptor.argtypes),
        objectmode=False,
        lifted=(),
        fndesc=descriptor,
        environment=environment,
        reload_init=[],
    )
