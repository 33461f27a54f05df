#!/bin/bash
# packaging/check_wheel.sh WHEEL: installs it beside nothing but Debian's Python, NumPy and Pillow, checks that it
# loads no library from outside itself but the C and C++ runtimes, and runs the command and the README's example.
set -euo pipefail
wheel=$(realpath "$1")
cd "$(dirname "$0")/.."
source scripts/common.sh
install_packages python3-venv python3-numpy python3-pil
checkout=$PWD
outside=$(mktemp -d)
trap 'rm -rf "$outside"' EXIT
unset PYTHONPATH LD_LIBRARY_PATH
cd "$outside"

"$python" -m venv env
site=$(echo "$outside"/env/lib/python3*/site-packages)
ln -s /usr/lib/python3/dist-packages/{numpy,numpy-*-info,PIL} "$site"
env/bin/pip install --no-index --no-cache-dir "$wheel"

ldd "$site"/mrfcut/_core*.so "$site"/mrfcut.scripts/mrfcut >libraries.txt
if grep '=>' libraries.txt | grep -v "=> $site/" | grep -v -E 'lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+|z)\.so'; then
  echo "The wheel does not carry these libraries." >&2
  exit 1
fi

cp -r "$checkout/samples" .
sed -n '/^```python$/,/^```$/{//!p}' "$checkout/README.md" | env/bin/python -
test -s mask.png
test -f "$site/mrfcut/py.typed"
env/bin/mrfcut restore samples/camera.png --add-noise 20 -o restored.tif
test -s restored.tif
echo "The wheel works."
