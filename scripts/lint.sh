#!/usr/bin/env bash
# Runs the formatters, linters and type checks on everything, after scripts/test.sh has built it.
#
#   scripts/lint.sh [REGEX of the paths for clang-tidy]
set -euo pipefail
source "$(dirname "$0")/common.sh"

install_missing clang-format jq shellcheck python3-venv
# Version 22 leaves the system's headers unread, which makes it three times as fast.
tidy=clang-tidy-22
apt-cache show "$tidy" &> /dev/null || tidy=clang-tidy
install_missing "$tidy"
cd "$root"
shellcheck --external-sources --source-path=scripts scripts/*.sh .ci/run
scripts/check-layers.sh

python_tools=$build/lint/python
python_environment "$python_tools" ruff==0.6.9 mypy==1.11.2
"$python_tools/bin/ruff" format --no-cache --check
"$python_tools/bin/ruff" check --no-cache
"$python_tools/bin/mypy" --cache-dir "$build/lint/mypy"
"$python_tools/bin/mypy" --cache-dir "$build/lint/mypy-package" \
  --python-executable "$build/venv/bin/python" python/tilt bench/python_speed.py bench/robust_pca.py \
  bench/separation_picture.py bench/stacks.py bench/stack_picture.py bench/archives.py \
  bench/calibration.py bench/signs.py bench/walls.py

find include src kernels tests bench examples python -regextype posix-extended \
  -regex '.*\.(cpp|hpp|h|cu|cuh)' -print0 | xargs -0 clang-format --dry-run --Werror

# Each of our files once, without nvcc's commands and GCC's precompiled headers.
database=$build/lint/compile_commands.json
mkdir -p "$build/lint"
jq 'map(select(.command | test("^\\S*nvcc |-c \\S*(/nanobind/|cmake_pch)") | not)) |
  map(.command |= sub("-include \\S*cmake_pch.hxx"; "")) | unique_by(.file)' \
  "$build/compile_commands.json" > "$database.host"
# Kernels are read as plain C++, with the flags of the tests' stand-in for the CUDA runtime.
jq --arg root "$root" '. + [
  (.[] | select(.file | endswith("tests/cuda/host/runtime.cpp"))) as $model |
  ($ARGS.positional[] | "\($root)/\(.)") as $file | select(all(.file != $file)) |
  $model + {file: $file, command: ($model.command |
    sub(" -c .*"; " -x c++ -include cuda/host/device_language.hpp -c \($file)"))}]' \
  "$database.host" --args kernels/*.cu tests/cuda/*.cu > "$database"

# What only other builds compile borrows the flags of a file near it.
{ jq -r '.[].file' "$database"; find "$root/tests/fuzz" "$root/tests/package" -name '*.cpp'; } |
  grep -E "${1:-.}" |
  xargs -d '\n' -n 1 -P "$jobs" "$tidy" --quiet -p "$build/lint" \
    --extra-arg=-Wno-unknown-warning-option --extra-arg=-Wno-error --extra-arg=-fno-caret-diagnostics
