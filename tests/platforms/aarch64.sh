#!/usr/bin/env bash
# Run tests on an emulated 64-bit Arm processor, with Debian's arm64 Python and the aarch64 wheels.
#
#     tests/platforms/aarch64.sh FOLDER [PYTEST ARGUMENT ...]
#
# It needs Debian with qemu-user and pip, and changes nothing outside FOLDER. The default tests take a quarter of an hour.
set -euo pipefail
mkdir -p "${1:?give a folder to work in}"
work=$(realpath "$1")
shift
cd "$(dirname "$0")/../.."

if [ ! -d "$work/root" ]; then
    mkdir -p "$work"/apt/{lists,archives}/partial
    touch "$work/apt/status"
    apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Debug::NoLocking=1
        -o Dir::State="$work/apt" -o Dir::State::status="$work/apt/status" -o Dir::Cache="$work/apt")
    "${apt[@]}" update
    "${apt[@]}" install --download-only --no-install-recommends python3 libstdc++6
    for package in "$work"/apt/archives/*.deb; do dpkg --extract "$package" "$work/root"; done
    [ -e "$work/root/lib" ] || ln -s usr/lib "$work/root/lib"
fi

if [ ! -d "$work/wheels" ]; then
    version=$(basename "$(realpath "$work/root/usr/bin/python3")")
    pip install --quiet --target "$work/wheels" --python-version "${version#python}" --only-binary :all: \
        --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64 \
        numba psutil scipy threadpoolctl typing-extensions "dask[array]" pandas scikit-learn pytest pytest-xdist
fi

# Python takes this script for its own program, so that the processes it starts are emulated too.
cat > "$work/python" <<END
#!/bin/sh
export PYTHONHOME="$work/root/usr" PYTHONPATH="$PWD:$work/wheels" PYTHONPYCACHEPREFIX="$work/bytecode"
exec qemu-aarch64 -cpu neoverse-n1 -L "$work/root" -0 "$work/python" "$work/root/usr/bin/python3" "\$@"
END
chmod +x "$work/python"

export GSTL_CACHE_DIR="$work/cache" OPENBLAS_NUM_THREADS=1
"$work/python" -c 'import platform, numba; print(platform.machine(), platform.python_version(), numba.__version__)'
if [ $# -eq 0 ]; then
    set -- tests/workflows/kriging/test_reference.py::test_{kriging,cokriging} \
        tests/models/test_search.py::test_many_targets_together_do_not_see_their_own_fold \
        tests/workflows/simulation/test_simulation_statistics.py::test_with_all_data_the_ensemble_is_the_conditional_distribution \
        tests/release/test_stored.py::test_seeded_calls \
        tests/jit/test_cache.py::test_{any_edit_to_a_model_changes_the_result,processes_compile_at_once_and_a_damaged_cache_recovers}
fi
"$work/python" -m pytest --quiet -n auto "$@"
