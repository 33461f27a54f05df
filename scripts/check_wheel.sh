#!/bin/bash
# Installs the last commit in two clean environments, from a wheel and from a git URL, and runs the README's
# example in each. It compiles the library twice, and needs no network: the build tools are Debian's wheels.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/common.sh
install_packages "${build_packages[@]}" "${python_packages[@]}" git make python3-venv python3-wheel-whl \
  python3-pil

export PIP_NO_INDEX=1 PIP_FIND_LINKS=/usr/share/python-wheels PIP_NO_CACHE_DIR=1
unset PYTHONPATH
checkout=$PWD
outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT
cd "$outside"

# new_environment FOLDER: of the system's modules it sees only NumPy, and Pillow for the example.
new_environment() {
  "$python" -m venv "$1"
  ln -s /usr/lib/python3/dist-packages/{numpy,numpy-*-info,PIL} "$1"/lib/python3*/site-packages/
}

run_example() {
  rm -f mask.png
  sed -n '/^```python$/,/^```$/{//!p}' "$checkout/README.md" | "$1/bin/python" -
  test -s mask.png
  test -f "$1"/lib/python3*/site-packages/mrfcut/py.typed
  echo "$1: the example works"
}

cp -r "$checkout/samples" .
git clone --quiet "$checkout" source
new_environment from-wheel
from-wheel/bin/pip wheel --no-deps --wheel-dir wheels ./source
rm -rf source
from-wheel/bin/pip install wheels/mrfcut-*.whl
run_example from-wheel

new_environment from-git
from-git/bin/pip install "git+file://$checkout"
run_example from-git
