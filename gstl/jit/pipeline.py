"""Compiling one function: directly if it is gstl's own and allows that, and otherwise by numba."""

import contextlib
from typing import Any

from numba.core import compiler, compiler_machinery
from numba.core.registry import cpu_target
from numba.core.typed_passes import NativeLowering, NopythonTypeInference
from numba.core.untyped_passes import InlineClosureLikes

from gstl.jit import cache
from gstl.jit.backend.libraries import Fragment, Kernel
from gstl.jit.backend.numba_lowering import Lower
from gstl.jit.backend.registries import load_registries
from gstl.jit.direct import Untranslatable, translate
from gstl.jit.users.retyping import insert_conversion
from gstl.jit.users.unassigned import CheckedLocals
from gstl.machine import without_collection

_register = compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)


@_register
class _Lowering(NativeLowering):
    _name = "gstl_lowering"
    lowering_class = Lower


@_register
class _CheckedLowering(NativeLowering):
    _name = "gstl_checked_lowering"
    lowering_class = CheckedLocals


@_register
class _Retyping(NopythonTypeInference):
    _name = "gstl_retyping"

    def run_pass(self, state: Any) -> bool:
        declared = state.return_type
        while super().run_pass(state) and insert_conversion(state.func_ir, state.typemap):
            state.return_type = declared
        return True


@_register
class _KeepingLists(InlineClosureLikes):
    """Numba's pass for closures, changed to build the list in `np.array([...

    for ...])`. Numba would fill the array without the list, but fails at that for most nested comprehensions.
    """

    _name = "gstl_keeping_lists"

    def run_pass(self, state: Any) -> bool:
        from numba.core import inline_closurecall  # it is slow to import, and loading cached code does without

        was_enabled, inline_closurecall.enable_inline_arraycall = inline_closurecall.enable_inline_arraycall, False
        try:
            return super().run_pass(state)
        finally:
            inline_closurecall.enable_inline_arraycall = was_enabled


_OWN = {NativeLowering: _Lowering}
_FOREIGN = {NativeLowering: _CheckedLowering, NopythonTypeInference: _Retyping}


@without_collection()
def compile_function(function: Any, arguments: tuple[Any, ...], result: Any, options: dict[str, Any]) -> Any:
    """Compile a function for these argument types, and return numba's compile result.

    The options are njit's, with "fragment" for code that only its callers finish, and "own" for gstl's. A function
    has "locals" if it comes from an njit function.
    """
    load_registries()
    options = dict(options)
    declared, is_fragment, is_own = options.pop("locals", None), options.pop("fragment"), options.pop("own")
    flags = compiler.Flags()
    cpu_target.options.parse_as_flags(flags, {"nopython": True, **options})
    flags.no_compile, flags.nrt = is_fragment, True

    def by_numba(replacements: dict[type, Any]) -> Any:
        library = _new_library(function, is_fragment)
        library.may_wrap = declared is not None
        contexts = cpu_target.typing_context, cpu_target.target_context
        pipeline = _Compiler(replacements, *contexts, library, arguments, result, flags, declared or {})
        compiled = pipeline.compile_extra(function)
        for environment in () if is_fragment else compiled._find_referenced_environments():
            library.codegen.set_env(environment.env_name, environment)
        return compiled

    if is_own and cache.IS_DIRECT:
        with contextlib.suppress(Untranslatable):
            return translate(function, arguments, flags, _new_library(function, is_fragment))
    try:
        return by_numba(_OWN if is_own else _FOREIGN)
    except Exception:
        if is_own or "array" not in function.__code__.co_names:
            raise
    return by_numba(_FOREIGN | {InlineClosureLikes: _KeepingLists})


class _Compiler(compiler.CompilerBase):
    """Numba's compiler, with some of its passes replaced."""

    def __init__(self, replacements: dict[type, Any], *arguments: Any) -> None:
        super().__init__(*arguments)
        self._replacements = replacements

    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [(self._replacements.get(step, step), text) for step, text in pipeline.passes]
        pipeline.finalize()
        return [pipeline]


def _new_library(function: Any, is_fragment: bool) -> Any:
    library = (Fragment if is_fragment else Kernel)(cpu_target.target_context.codegen(), function.__qualname__)
    if not is_fragment:
        library.enable_object_caching()
    return library
