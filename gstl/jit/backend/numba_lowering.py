"""Numba's lowering, with gstl's convention for fragments and without needless reference counts."""

from typing import Any

from llvmlite import ir
from numba.core import lowering

from gstl.jit.backend import calls, interrupts
from gstl.jit.backend.ownership import Uncounted, allocating_line, borrowed, is_counted, is_plain, owns_nothing


class Lower(lowering.Lower):
    _has_doubts = False  # whether the function may leave a warning, which travels as an exception does

    def init(self) -> None:
        super().init()
        interrupts.guard_results(self.context)
        descriptor, library = self.fndesc, self.library
        library.takes_whole_arguments &= self.generator_info is None
        has_plain_arguments = all(map(is_plain, descriptor.argtypes)) and self.generator_info is None
        gives_counted = is_counted(descriptor.restype)

        self._is_uncounted = (
            has_plain_arguments
            and (library.takes_whole_arguments or not gives_counted)
            and owns_nothing(self.blocks, descriptor.typemap, descriptor.calltypes)
        )
        self._borrows = has_plain_arguments and not gives_counted and not self._is_uncounted
        library.gives_view = self._is_uncounted and gives_counted
        library.allocating_line = allocating_line(self.blocks, descriptor.typemap)

    def setup_function(self, descriptor: Any) -> None:
        if not self.library.takes_whole_arguments:
            return super().setup_function(descriptor)
        self.function = calls.declare_fragment(self.context, self.module, descriptor)
        self.function.attributes.add("alwaysinline")
        self.entry_block = self.function.append_basic_block("entry")
        self.builder = ir.IRBuilder(self.entry_block)
        self.call_helper = self.call_conv.init_call_helper(self.builder)

    def extract_function_arguments(self) -> Any:
        if self.library.takes_whole_arguments:
            self.fnargs = list(self.call_conv.get_arguments(self.function))
        else:
            super().extract_function_arguments()
        if self._borrows:
            self.fnargs = [
                borrowed(self.context, self.builder, *pair) for pair in zip(self.fndesc.argtypes, self.fnargs)
            ]
        return self.fnargs

    def lower_normal_function(self, descriptor: Any) -> None:
        counting = self.context.nrt  # Python's wrapper is made later, and must release the arrays that it took
        self.context.nrt = Uncounted(self.context, True) if self._is_uncounted else counting
        super().lower_normal_function(descriptor)
        self.context.nrt = counting
        self.library.can_raise = self._has_doubts or calls.can_raise(self.function)
