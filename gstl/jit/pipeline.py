"""Numba's compiler, with two changes.

Arguments are not reference counted. A caller keeps them alive, so a function that cannot hand an array on may borrow
them. Left in, the counts are atomic calls in every hot loop and stop vectorization.

Helpers that are only ever inlined get no machine code of their own, which numba would make at every level of calls.
"""

import functools
from typing import Any

from numba.core import cgutils, codegen, compiler, compiler_machinery, ir, lowering, typed_passes, types
from numba.core.datamodel import default_manager
from numba.core.registry import cpu_target


def is_plain(kind: Any) -> bool:
    """Whether an argument offers no place to leave an array behind in, as a typed list or a jitclass does."""
    if isinstance(kind, types.BaseTuple):
        return all(map(is_plain, kind))
    if isinstance(kind, types.Callable) and hasattr(kind, "fields"):
        return all(is_plain(field) for _, field in kind.fields)
    return isinstance(kind, types.Array | types.NumPyRandomGeneratorType) or not _is_counted(kind)


def _is_counted(kind: Any) -> bool:
    return bool(default_manager[kind].contains_nrt_meminfo())


def borrowed(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        position = default_manager[kind].get_field_position("meminfo")
        return builder.insert_value(value, cgutils.get_null_value(value.type.elements[position]), position)
    if isinstance(kind, types.BaseTuple):
        inner = list(kind)
    elif isinstance(kind, types.Callable) and hasattr(kind, "fields"):
        inner = [field for _, field in kind.fields]
    else:
        return value
    for position, field in enumerate(inner):
        item = borrowed(context, builder, field, builder.extract_value(value, position))
        value = builder.insert_value(value, item, position)
    return value


class _Lower(lowering.Lower):
    @functools.cached_property
    def _borrows(self) -> bool:
        return not _is_counted(self.fndesc.restype) and all(map(is_plain, self.fndesc.argtypes))

    @functools.cached_property
    def _owns_nothing(self) -> bool:
        """Whether every array is a view of a borrowed one. Counting those does nothing, and is slow to compile."""
        assignments = (statement for block in self.blocks.values() for statement in block.find_insts(ir.Assign))
        counted = (statement.value for statement in assignments if _is_counted(self.typeof(statement.target.name)))
        return self._borrows and all(map(self._is_view, counted))

    def _is_view(self, value: Any) -> bool:
        if not isinstance(value, ir.Expr):
            return isinstance(value, ir.Arg | ir.Var)
        if value.op not in ("getattr", "static_getitem", "getitem"):
            return False
        source = self.typeof(value.value.name)
        if value.op == "getattr":
            return isinstance(source, types.BaseTuple) or value.attr in dict(getattr(source, "fields", ()))
        index = value.index if value.op == "getitem" else value.index_var
        is_basic = index is not None and isinstance(self.typeof(index.name), types.Integer | types.SliceType)
        return is_basic and isinstance(source, types.Array | types.BaseTuple)

    def incref(self, kind: Any, value: Any) -> None:
        if not self._owns_nothing:
            super().incref(kind, value)

    def decref(self, kind: Any, value: Any) -> None:
        if not self._owns_nothing:
            super().decref(kind, value)

    def lower_assign(self, kind: Any, statement: Any) -> Any:
        if isinstance(statement.value, ir.Arg) and self._borrows:
            position = statement.value.index
            declared = self.fndesc.argtypes[position]
            self.fnargs[position] = borrowed(self.context, self.builder, declared, self.fnargs[position])
        return super().lower_assign(kind, statement)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "gstl_lowering"
    lowering_class = _Lower


class _Compiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [(_Lowering if p is typed_passes.NativeLowering else p, text) for p, text in pipeline.passes]
        pipeline.finalize()
        return [pipeline]


class _Fragment(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def compile_function(function: Any, arguments: tuple[Any, ...], result: Any, options: dict[str, Any]) -> Any:
    """Numba's compile result. The options are njit's, and "fragment" for code that only its callers finish."""
    options, flags = dict(options), compiler.Flags()
    declared, fragment = options.pop("locals", {}), options.pop("fragment", False)
    cpu_target.options.parse_as_flags(flags, {"nopython": True, **options})
    flags.no_compile, flags.nrt = fragment, True
    contexts = (cpu_target.typing_context, cpu_target.target_context)
    library = _Fragment(contexts[1].codegen(), function.__qualname__) if fragment else None
    return compiler.compile_extra(*contexts, function, arguments, result, flags, declared, library, _Compiler)
