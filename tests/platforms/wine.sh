#!/usr/bin/env bash
# Run the tests as Windows, under Wine, with conda-forge's Python for Windows and the win_amd64 wheels.
#
#     tests/platforms/wine.sh FOLDER [PYTEST ARGUMENT ...]
#
# It needs Debian's wine and wine64, micromamba and pip, and changes nothing outside FOLDER.
set -euo pipefail
mkdir -p "${1:?give a folder to work in}"
work=$(realpath "$1")
shift
cd "$(dirname "$0")/../.."
unset PYTHONPATH

# Python 3.12 and later call on CopyFile2 and WMI, which Wine 8 lacks.
version=3.11
export WINEPREFIX="$work/prefix" WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase,vcruntime140,msvcp140=n,b;mscoree,mshtml="
[ -d "$WINEPREFIX" ] || winecfg -v win10

if [ ! -d "$work/python" ]; then
    CONDA_OVERRIDE_WIN=10 micromamba create --quiet --yes --root-prefix "$work/conda" --platform win-64 \
        --prefix "$work/python" --channel conda-forge "python=$version"
fi

# pip reads the markers as Linux's, so what Windows alone needs is named here. Later mypy needs a DLL that Wine 8 lacks.
packages="$work/python/Lib/site-packages"
install=(pip install --quiet --target "$packages" --platform win_amd64 --python-version "$version" --only-binary :all:)
[ -d "$packages/numba" ] || "${install[@]}" '.[test]' colorama tzdata 'mypy<1.19'

# Dask waits for Windows' coarse clock to give the same time twice, which Wine's never does.
sed -i 's/^if WINDOWS and .*/if False:/' "$packages/distributed/metrics.py"

rm -rf "$packages"/gstl "$packages"/gstl-*
"${install[@]}" --no-deps .

export WINEPATH GSTL_CACHE_DIR OPENBLAS_NUM_THREADS=1
WINEPATH="$(winepath --windows "$work/python");$(winepath --windows "$work/python/Library/bin")"
GSTL_CACHE_DIR=$(winepath --windows "$work/cache")

# Python does not start under Wine if its output is a file, so that goes through a pipe.
run() { wine "$work/python/python.exe" -P "$@" 2>&1 </dev/null | cat; }
run -c 'import platform, numba; print(platform.platform(), platform.python_version(), numba.__version__)'
run -m pytest --quiet -rs -n auto "$@"
