"""The loop over the data of a Family that is written for single numbers."""

from gstl.concepts import Family, Floats
from gstl.jit import kernel


@kernel
def log_densities(family: Family, values: Floats, latent: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = family.log_density(values[i], latent[i])
