"""The releases of numba that this package is tested with. It uses numba's internals, which any other may change."""

import contextlib
from collections.abc import Iterator

import numba

OLDEST, NEWEST = (0, 61), (0, 68)


def is_tested() -> bool:
    return OLDEST <= tuple(numba.version_info.short) <= NEWEST


def mismatch() -> str:
    """Return a sentence for error messages, which says that this numba is untested and what to do."""
    oldest, newest = (f"{major}.{minor}" for major, minor in (OLDEST, NEWEST))
    return (
        f"this gstl is tested with numba {oldest} to {newest}, and not with {numba.__version__}. "
        f"Upgrade gstl, or run: pip install 'numba=={newest}.*'"
    )


@contextlib.contextmanager
def importing_internals() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if is_tested():
            raise
        raise ImportError(f"numba lacks what gstl needs: {mismatch()}") from error
