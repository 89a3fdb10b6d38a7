"""No reference counting on arguments.

A caller keeps its arguments alive, so a function that cannot hand an array on may treat them as borrowed. Their
reference counts then vanish at compile time; left in, they are atomic calls in every hot loop and stop vectorization.
"""

from typing import Any

from numba.core import cgutils, compiler, compiler_machinery, ir, lowering, typed_passes, types
from numba.core.datamodel import default_manager


def _is_plain(kind: Any) -> bool:
    """Whether an argument offers no place to leave an array behind in, as a typed list or a jitclass does."""
    if isinstance(kind, types.BaseTuple):
        return all(map(_is_plain, kind))
    if isinstance(kind, types.Callable) and hasattr(kind, "fields"):
        return all(_is_plain(field) for _, field in kind.fields)
    return isinstance(kind, types.Array | types.NumPyRandomGeneratorType) or not _is_counted(kind)


def _is_counted(kind: Any) -> bool:
    return bool(default_manager[kind].contains_nrt_meminfo())


def _borrowed(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        array.meminfo = cgutils.get_null_value(array.meminfo.type)
        return array._getvalue()
    if isinstance(kind, types.BaseTuple):
        inner = list(kind)
    elif isinstance(kind, types.Callable) and hasattr(kind, "fields"):
        inner = [field for _, field in kind.fields]
    else:
        return value
    for position, field in enumerate(inner):
        item = _borrowed(context, builder, field, builder.extract_value(value, position))
        value = builder.insert_value(value, item, position)
    return value


class _Lower(lowering.Lower):
    def lower_assign(self, kind: Any, statement: Any) -> Any:
        if isinstance(statement.value, ir.Arg):
            position, description = statement.value.index, self.fndesc
            if not _is_counted(description.restype) and all(map(_is_plain, description.argtypes)):
                declared = description.argtypes[position]
                self.fnargs[position] = _borrowed(self.context, self.builder, declared, self.fnargs[position])
        return super().lower_assign(kind, statement)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "gstl_lowering"
    lowering_class = _Lower


class BorrowingCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [(_Lowering if p is typed_passes.NativeLowering else p, text) for p, text in pipeline.passes]
        pipeline.finalize()
        return [pipeline]
