#!/usr/bin/env bash
# Tries the GPU kit where there is no GPU, so that its own mistakes cost no time on a real one.
#
#   scripts/check-gpu-kit.sh
#
# It leaves both reports in the build folder, under kit-check/.
set -euo pipefail
source "$(dirname "$0")/common.sh"

install_missing jq
folder=$build/kit-check
bare=$folder/root
kit=$bare/tilt-gpu-kit
rm -rf "$folder"
mkdir -p "$bare"
"$root/scripts/gpu-kit.sh" --this-build "$folder/kit.tar.gz"
tar --extract --file "$folder/kit.tar.gz" --directory "$bare"

# expect REPORT_FOLDER WHAT JQ_TEST, where rows("title") are those of a part.
expect() {
  # shellcheck disable=SC2016
  local definitions='def rows($title): [.parts[] | select(.title == $title) | .rows[]];'
  if ! jq --exit-status "$definitions $3" "$1/report.json" > /dev/null; then
    cat "$1/report.txt"
    die "expected that $2"
  fi
}

in_a_root_with_only_glibc() {
  local library enter=(chroot)
  for library in $(ldd "$kit/run" | grep -oP '/\S+'); do
    cp --parents -L "$library" "$bare"
  done
  ((EUID == 0)) || enter=(unshare --map-root-user chroot)
  if env -u LD_LIBRARY_PATH "${enter[@]}" "$bare" /tilt-gpu-kit/run --quick /report; then
    die "the kit passed without a GPU"
  fi
  expect "$bare/report" "it fails for want of a driver" \
    '.verdict == "failed" and any(.parts[0].notes[]; contains("no driver"))'
  expect "$bare/report" "no part passes without a GPU" 'all(.parts[]; .status != "passed")'
  expect "$bare/report" "the CPU rectifies every photograph" \
    'rows("Real photographs") | length == 10 and all(.cpu_confidence > 0.5)'
  for part in "The paper's Table 1" "Matrices in device memory" "Whole windows" "A batch" \
    "Stacks of pictures"; do
    expect "$bare/report" "the CPU is timed in \"$part\"" "rows(\"$part\") | length > 0 and
      all(.cpu_1_thread_seconds > 0 and .cpu_all_threads_seconds > 0)"
  done
}

# The stand-ins take the places of the driver, the back end and the tests that link it.
on_the_stand_ins() {
  compile "$build" tilt_cuda_stand_in tilt_cuda_host_tests tilt_fake_driver
  cp "$build/tests/cli/driver/libcuda.so.1" "$build"/tests/cuda/host/stand-in/libtilt_cuda.so.* "$kit/lib"
  cp "$build/tests/tilt_cuda_host_tests" "$kit/bin/tilt_gpu_tests"
  mkdir "$folder/tools"
  # This compute-sanitizer skips its options, which each have a value, and runs the program.
  # shellcheck disable=SC2016
  printf '%s\n' '#!/bin/sh' 'while [ "${1#--}" != "$1" ]; do shift 2; done' 'exec "$@"' \
    > "$folder/tools/compute-sanitizer"
  chmod +x "$folder/tools/compute-sanitizer"
  PATH=$folder/tools:$PATH OPENBLAS_NUM_THREADS=1 "$kit/run" --quick "$folder/rehearsal" || true
  expect "$folder/rehearsal" "every part passes, as a rehearsal" \
    '.verdict == "passed" and .rehearsal and all(.parts[]; .status == "passed")'
  expect "$folder/rehearsal" "the stand-in rectifies every photograph" \
    'rows("Real photographs") | length == 10 and all(.gpu_confidence > 0.5)'
}

in_a_root_with_only_glibc
on_the_stand_ins
