#!/usr/bin/env bash
# Makes the GPU kit for this machine's GPU, and runs it. It succeeds only if every part passes.
#
#   scripts/validate-gpu.sh [REPORT]      the default is gpu-report.txt in the build folder
#
# The same report as JSON goes beside it.
set -euo pipefail
source "$(dirname "$0")/common.sh"

report=$(realpath -m "${1:-$build/gpu-report.txt}")
folder=$build/gpu-kit
rm -rf "$folder"
"$root/scripts/gpu-kit.sh" --this-build "$folder/kit.tar.gz"
tar --extract --file "$folder/kit.tar.gz" --directory "$folder"

status=0
CUDA_HOME=$(dirname "$(dirname "$(cached CMAKE_CUDA_COMPILER)")") \
  "$folder/tilt-gpu-kit/run" "$folder" || status=$?
install -D -m 644 "$folder/report.txt" "$report"
install -D -m 644 "$folder/report.json" "${report%.txt}.json"
echo "A copy is $report"
exit "$status"
