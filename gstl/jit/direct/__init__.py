"""gstl's own compiled functions, translated from their source straight to LLVM.

They are loops over numbers and views of arrays. Numba takes several times longer to analyze their bytecode than LLVM
takes to make their machine code. One pass over the syntax tree does the same, with numba's types and its meaning for
each operation. Whatever allocates, or uses other syntax, is `Untranslatable` and goes to numba, as users' code does.
"""
# ruff: noqa: F401

from gstl.jit.direct.function import translate
from gstl.jit.direct.values import Untranslatable
