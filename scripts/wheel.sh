#!/usr/bin/env bash
# Builds a wheel in build/wheel/ that needs no compiler and no system package. With --check, installs
# it in a new environment and uses it there.
#
#   scripts/wheel.sh [--check] [SOURCE, such as git+URL; by default this folder]
set -euo pipefail
source "$(dirname "$0")/common.sh"

check=false
[[ ${1:-} == --check ]] && check=true && shift
install_missing "${build_packages[@]}" python3-dev python3-venv git
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

python_environment "$scratch/tools" auditwheel patchelf
export PATH=$scratch/tools/bin:$PATH CMAKE_BUILD_PARALLEL_LEVEL=$jobs
pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir "$scratch/raw" "${1:-$root}"
rm -f "$build"/wheel/*.whl
# NVIDIA's libraries are far larger than the wheel, and only the GPU back end loads them.
auditwheel repair --wheel-dir "$build/wheel" --exclude 'libcublas*' --exclude 'libcusolver*' \
  "$scratch"/raw/*.whl
$check || exit 0

python_environment "$scratch/user" "$build"/wheel/*.whl
cd "$scratch"
user/bin/python "$root/python/tests/check_installed.py"

back_end=$(find user -name libtilt_cuda.so)
[[ -n $back_end ]] || exit 0
architectures_in "$back_end" | grep '^75 80 86 89 90' || die "the wheel lacks some GPUs"
major=$(objdump -p "$back_end" | grep -oP 'NEEDED +libcublas\.so\.\K[0-9]+')
python_environment user "$(echo "$build"/wheel/*.whl)[cuda$major]"
if env -u LD_LIBRARY_PATH ldd "$back_end" | grep -E 'lib(cu|nv)' | grep -v '/nvidia/'; then
  die "the wheel does not take those libraries from NVIDIA's wheels"
fi
