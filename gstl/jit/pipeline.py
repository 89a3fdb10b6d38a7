"""Compiling one function: directly if it is gstl's own and allows that, and otherwise by numba."""

import contextlib
import gc
from collections.abc import Iterator
from typing import Any

from numba.core import compiler, compiler_machinery, typed_passes
from numba.core.registry import cpu_target

from gstl.jit import cache
from gstl.jit.direct import Untranslatable, translate
from gstl.jit.libraries import Fragment, Kernel
from gstl.jit.numba_lowering import Lower


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "gstl_lowering"
    lowering_class = Lower


class _Compiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [(_Lowering if p is typed_passes.NativeLowering else p, text) for p, text in pipeline.passes]
        pipeline.finalize()
        return [pipeline]


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Compiling makes millions of objects, which the collector would walk again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def compile_function(function: Any, arguments: tuple[Any, ...], result: Any, options: dict[str, Any]) -> Any:
    """Numba's compile result.

    The options are njit's, with "fragment" for code that only its callers finish, and "own" for gstl's.
    """
    options = dict(options)
    declared, is_fragment, is_own = options.pop("locals", {}), options.pop("fragment"), options.pop("own")
    flags = compiler.Flags()
    cpu_target.options.parse_as_flags(flags, {"nopython": True, **options})
    flags.no_compile, flags.nrt = is_fragment, True

    with _without_collection():
        if is_own and cache.IS_DIRECT:
            with contextlib.suppress(Untranslatable):
                return translate(function, arguments, flags, _new_library(function, is_fragment))
        contexts = cpu_target.typing_context, cpu_target.target_context
        library = _new_library(function, is_fragment)
        compiled = compiler.compile_extra(*contexts, function, arguments, result, flags, declared, library, _Compiler)
    for environment in () if is_fragment else compiled._find_referenced_environments():
        library.codegen.set_env(environment.env_name, environment)
    return compiled


def _new_library(function: Any, is_fragment: bool) -> Any:
    library = (Fragment if is_fragment else Kernel)(cpu_target.target_context.codegen(), function.__qualname__)
    if not is_fragment:
        library.enable_object_caching()
    return library
