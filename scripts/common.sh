# What ./run and .ci/run share. Source it from the project's root.

build_packages=(g++ cmake ninja-build libeigen3-dev libtbb-dev libhwy-dev libfmt-dev libcli11-dev
  nlohmann-json3-dev libyaml-cpp-dev libpng-dev libjpeg-dev libtiff-dev zlib1g-dev liblzma-dev libhdf5-dev)
python_packages=(python3-dev pybind11-dev python3-numpy)
mpi_packages=(libopenmpi-dev openmpi-bin)
test_packages=("${python_packages[@]}" "${mpi_packages[@]}" doctest-dev python3-pytest python3-pil python3-png
  python3-tifffile python3-nibabel python3-h5py python3-scipy python3-tqdm python3-networkx libboost-graph-dev)
bench_packages=("${python_packages[@]}" "${mpi_packages[@]}" pkg-config time libmaxflow-dev libboost-graph-dev
  liblemon-dev toulbar2 python3-scipy python3-pil python3-nibabel python3-skimage python3-matplotlib python3-yaml python3-opencv)
lint_packages=(clang clang-format clang-tidy python3-flake8 python3-mypy)
ci_packages=(git file dpkg-dev pkg-config libclang-rt-dev g++-11 g++-aarch64-linux-gnu qemu-user)

# Whether the active conda environment has our libraries, as that of packaging/environment.yml does.
uses_conda() { [[ -n ${CONDA_PREFIX:-} && -d $CONDA_PREFIX/include/hwy && -d $CONDA_PREFIX/include/CLI ]]; }

if uses_conda; then
  environment=$CONDA_PREFIX
  python=${PYTHON:-$CONDA_PREFIX/bin/python}
else
  environment=
  # Debian's modules belong to Debian's interpreter, which need not be the first on the path.
  python=${PYTHON:-/usr/bin/python3}
fi
jobs=${JOBS:-$(nproc)}

# ON or OFF. A conda environment must have an MPI of its own.
mpi_if_there() { command -v "${environment:+$environment/bin/}mpicxx" >/dev/null && echo ON || echo OFF; }

show() {
  echo "+ $*"
  "$@"
}

install_packages() {
  ! uses_conda || return 0
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu. Use conda-forge (docs/building.md), or install the like of: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Abbrev}\n' "$package" 2>/dev/null) == *[ih]i* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing: ${missing[*]}" >&2
  if ((EUID != 0)); then
    command -v sudo >/dev/null || { echo "Install them as root, then try again." >&2 && return 1; }
    as_root=(sudo)
  fi
  # One unreachable source fails the update, though the others may have all that we need.
  "${as_root[@]}" apt-get update -qq >&2 || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq -y --no-install-recommends -o DPkg::Lock::Timeout=300 "${missing[@]}" >&2
}

# conda_create FOLDER PACKAGE...: a new environment, from conda-forge alone.
conda_create() {
  command -v micromamba >/dev/null || { echo "This needs micromamba, which is not on the path." >&2 && return 1; }
  micromamba create --yes --quiet --override-channels --channel conda-forge --prefix "$@"
}

# configure FOLDER [CMAKE ARGUMENTS...]
configure() {
  local folder=$1 generator=() extra
  read -ra extra <<<"${CMAKE_OPTIONS:-}"
  # CMake would keep the compiler and the libraries that it found in another environment.
  if [[ $(cat "$folder/environment" 2>/dev/null) != "$environment" ]]; then
    rm -rf "$folder/CMakeCache.txt" "$folder/CMakeFiles"
    mkdir -p "$folder" && echo "$environment" >"$folder/environment"
  fi
  # A folder that plain CMake made keeps its generator.
  [[ -f $folder/CMakeCache.txt ]] || generator=(-G Ninja)
  cmake -S . -B "$folder" "${generator[@]}" --log-level=WARNING "${extra[@]}" "${@:2}"
}

# build FOLDER TARGET...
build() { cmake --build "$1" --parallel "$jobs" --target "${@:2}"; }

# run_tests FOLDER [CTEST ARGUMENTS...]
run_tests() { ctest --test-dir "$1" --parallel "$jobs" --output-on-failure --no-tests=error "${@:2}"; }

# The files that match any of these patterns, each ended by a zero byte.
project_files() {
  local pattern
  for pattern in "$@"; do
    find apps bench compat energy examples graph moves packaging python regions scripts solvers support tests \
      -name 'build*' -type d -prune -o -name "$pattern" -print0 2>/dev/null || true
  done
}
