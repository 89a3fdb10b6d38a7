"""Many random generators as one argument. Numba converts a Generator anew in each call, which takes a while."""

import ctypes
from collections.abc import Sequence
from dataclasses import field
from typing import Any

import numpy as np
from numba.core import cgutils, types
from numpy.random import Generator

from gstl.jit.backend.primitive import Emission, compiles
from gstl.jit.decorator import model
from gstl.jit.fields import PYTHON_ONLY
from gstl.jit.scalars import in_bounds
from gstl.jit.users.special import capsule_address

_GENERATOR = types.NumPyRandomGeneratorType("NumPyRandomGeneratorType")
_BITGEN_FIELDS = ("state", "fnptr_next_uint64", "fnptr_next_uint32", "fnptr_next_double")  # as in NumPy's bitgen_t


@model
class Streams:
    """A sequence of NumPy Generators. It holds their addresses, so it must stay in its process."""

    generators: Sequence[Generator] = field(metadata=PYTHON_ONLY)
    addresses: Any = field(init=False)  # of each object, and of its bitgen_t

    def __post_init__(self) -> None:
        pairs = [(id(rng), capsule_address(rng.bit_generator.capsule, b"BitGenerator")) for rng in self.generators]
        self.addresses = np.array(pairs, np.uintp)

    def generator(self, index: int) -> Generator:
        at = in_bounds(index, len(self.addresses))
        return _generator_at(self.addresses[at, 0], self.addresses[at, 1])


def _generator_at(address: int, bitgen: int) -> Generator:
    return ctypes.cast(int(address), ctypes.py_object).value


@compiles(_generator_at)
def _compiled_generator_at(*_: Any) -> Emission:
    def emit(context: Any, builder: Any, address: Any, bitgen: Any) -> Any:
        generator = context.make_helper(builder, _GENERATOR)  # all null, so that nothing counts references to it
        bits = context.make_helper(builder, context.data_model_manager[_GENERATOR].get_type("bit_generator"))
        words = builder.inttoptr(bitgen, cgutils.intp_t.as_pointer())
        for position, name in enumerate(_BITGEN_FIELDS):
            setattr(bits, name, builder.load(builder.gep(words, [cgutils.intp_t(position)])))
        generator.bit_generator = bits._getvalue()
        generator.parent = builder.inttoptr(address, generator.parent.type)
        return generator._getvalue()

    return _GENERATOR, emit
