#!/bin/bash
# packaging/wheel.sh [PYTHON VERSION [FOLDER]]: builds an x86-64 wheel that carries its libraries, into FOLDER (dist).
# All that it needs but micromamba comes from conda-forge.
set -euo pipefail
version=${1:-3.11}
output=$(realpath -m "${2:-dist}")
cd "$(dirname "$0")/.."
source scripts/common.sh
work=$(mktemp -d)
trap 'if (($?)); then echo "What was built so far is in $work" >&2; else rm -rf "$work"; fi' EXIT

# A wheel must use the system's C++ runtime. So its compiler and libraries are those that ask no more of it than
# GCC 12 gives, as on Ubuntu 22.04. HDF5 is left out, since conda-forge's would bring curl and OpenSSL along.
platform=manylinux_2_35_x86_64
conda_create "$work/tools" "python=$version" gxx_linux-64=12 gcc_linux-64=12 sysroot_linux-64=2.28 cmake ninja pip \
  scikit-build-core pybind11 auditwheel patchelf
conda_create "$work/libraries" libstdcxx-ng=12 libgcc-ng=12 tbb-devel libhwy fmt eigen cli11 nlohmann_json \
  yaml-cpp libpng libjpeg-turbo libtiff zlib xz

"$work/tools/bin/python" packaging/licenses.py "$work/libraries" "$work/licenses" tbb libhwy fmt eigen cli11 \
  nlohmann_json yaml-cpp libpng libjpeg-turbo libtiff libzlib xz lerc libdeflate libwebp-base zstd
"$work/tools/bin/python" packaging/licenses.py "$work/tools" "$work/licenses" pybind11

# The environment is not activated, or its own zlib and runtime would come before those above.
export PATH=$work/tools/bin:$PATH CC=x86_64-conda-linux-gnu-gcc CXX=x86_64-conda-linux-gnu-g++
export LDFLAGS=-Wl,-rpath-link,$work/libraries/lib CMAKE_BUILD_PARALLEL_LEVEL=$jobs
export CMAKE_ARGS="-DCMAKE_PREFIX_PATH=$work/libraries -DMRFCUT_HDF5=OFF -DMRFCUT_BUNDLED_LICENSES=$work/licenses \
  ${CMAKE_OPTIONS:-}"
python -m pip wheel --verbose --no-build-isolation --no-deps --no-index --config-settings "build-dir=$work/build" \
  --wheel-dir "$work/plain" .
LD_LIBRARY_PATH=$work/libraries/lib \
  auditwheel repair --plat "$platform" --wheel-dir "$output" "$work"/plain/mrfcut-*.whl
