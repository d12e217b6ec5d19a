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
