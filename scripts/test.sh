#!/usr/bin/env bash
# Installs what is missing, builds everything, and runs all but the slowest tests.
#
#   scripts/test.sh [CMAKE_OPTION]...
set -euo pipefail
source "$(dirname "$0")/common.sh"

install_for_tests
python_environment "$build/venv" --no-compile -r "$root/python/requirements-test.txt"
configure "$build" -DTILT_TESTS=ON -DTILT_BENCH=ON -DTILT_EXAMPLES=ON -DTILT_PYTHON=ON \
  -DPython_EXECUTABLE="$build/venv/bin/python" "$@"
compile "$build"
run_tests "$build" --exclude-regex "$slow_tests"
