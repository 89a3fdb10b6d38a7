"""LLVM's part of compiling: each kernel is optimized once, after its fragments have been linked in as they are."""

import contextlib
from collections.abc import Iterator
from typing import Any

from llvmlite import binding
from numba.core import codegen
from numba.core.runtime import rtsys

from gstl.jit.diagnostics import Spot, without_remarks


class Fragment(codegen.JITCodeLibrary):
    """The library of a function that has no machine code of its own, and is inlined into its callers."""

    takes_whole_arguments = True
    gives_view = False  # whether all arrays in its result belong to its arguments, and so come uncounted
    can_raise = True
    is_foreign = False  # whether it is a user's
    is_pointwise = False  # whether it works on locations and numbers alone
    may_wrap = False  # whether its integers overflow in silence, as those of an njit function do anywhere
    looks_up = False  # whether it may index an array by a location, which is slower in vectors than one by one
    allocating_line: int | None = None
    allocation: Spot | None = None
    _shared_module: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def gains_by_deferring(self) -> bool:
        """Return whether the fragment calls users' code that may raise or warn, and that is faster in vectors."""
        foreign = [callee for callee in _callees(self) if isinstance(callee, Fragment) and callee.is_foreign]
        return any(each.can_raise for each in foreign) and not any(each.looks_up for each in foreign)

    def _get_module_for_linking(self) -> Any:
        """Return the module with its callees linked in, for callers that numba itself compiles."""
        if self._shared_module is None:
            self._shared_module = module = self._final_module.clone()
            _link_callees(self, module)
            for function in module.functions:
                if not function.is_declaration and function.linkage == binding.Linkage.external:
                    function.linkage = "linkonce_odr"
        return self._shared_module


class Kernel(codegen.JITCodeLibrary):
    takes_whole_arguments = gives_view = False
    slow_spot: Spot | None = None  # where a user's model makes an array each time that it is evaluated
    _optimize_functions = Fragment._optimize_functions

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if module.name == "wrapper" and not function.is_declaration:  # the wrapper runs once a call, and is long
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def finalize(self) -> None:
        module = self._final_module
        entries = {function.name for function in module.functions if not function.is_declaration}
        counts_references = _link_callees(self, module)
        for function in module.functions:
            if not function.is_declaration and function.name not in entries and not function.name.startswith("NRT_"):
                # Not "internal": the loader would offer it to other modules, though its arguments may have changed.
                function.linkage = "private"

        entered = _foreign_entries(self)
        self.slow_spot = next(filter(None, (_allocation_in(each) for each in entered if each.is_pointwise)), None)
        with without_remarks() if entered else contextlib.nullcontext():
            self._optimize(counts_references)
        self._finalize_final_module()

    def _optimize(self, counts_references: bool) -> None:
        if counts_references:  # numba's first round of passes is there to remove the counts
            self._optimize_final_module()
            return
        manager = self._codegen._module_pass_manager()
        if isinstance(manager, tuple):  # LLVM's new kind comes with its builder
            manager[0].run(self._final_module, manager[1])
        else:
            manager.run(self._final_module)


def hand_over(module: Any, library: Fragment | Kernel) -> None:
    """Add a module to a library, and free its instructions. They form cycles, which the collector is slow to find."""
    library.add_ir_module(module)
    for function in module.functions:
        for block in function.blocks:
            for instruction in block.instructions:
                vars(instruction).clear()
            vars(block).clear()
        function.blocks.clear()


def _foreign_entries(kernel: Kernel) -> list[Fragment]:
    """Return the users' functions that gstl's own code calls."""
    pending, seen = [kernel], set()
    entered: list[Fragment] = []
    while pending:
        for callee in pending.pop()._linking_libraries:
            if callee not in seen and isinstance(callee, Fragment | Kernel):
                seen.add(callee)
                (entered if isinstance(callee, Fragment) and callee.is_foreign else pending).append(callee)
    return entered


def _allocation_in(fragment: Fragment) -> Spot | None:
    callees = (callee for callee in fragment._linking_libraries if isinstance(callee, Fragment))
    return fragment.allocation or next(filter(None, map(_allocation_in, callees)), None)


def _callees(library: Any) -> Iterator[Any]:
    """Yield once each library that this one reaches through fragments, except numba's runtime."""
    pending, seen = list(library._linking_libraries), {rtsys.library}
    while pending:
        if (callee := pending.pop()) not in seen:
            seen.add(callee)
            pending += callee._linking_libraries if isinstance(callee, Fragment) else ()
            yield callee


def _link_callees(library: Any, module: Any) -> bool:
    """Link the library's callees into the module, and return whether the code uses numba's runtime."""
    for callee in _callees(library):
        code = callee._final_module if isinstance(callee, Fragment) else callee._get_module_for_linking()
        module.link_in(code, preserve=True)

    uses_runtime = any(function.name in ("NRT_incref", "NRT_decref") for function in module.functions)
    if uses_runtime:
        module.link_in(rtsys.library._get_module_for_linking(), preserve=True)
    return uses_runtime
