#!/usr/bin/env bash
# Installs what is missing, makes a quick build of the command, and rectifies a picture:
# by default one that it draws.
#
#   scripts/demo.sh [PICTURE [OPTION of tilt rectify]...]
set -euo pipefail
source "$(dirname "$0")/common.sh"

if (($# > 0)) && [[ ! -r $1 ]]; then
  die "cannot read $1"
fi
install_missing "${build_packages[@]}"
demo=$build/demo
# Without optimisation or CUDA it compiles in under half the time, and one picture does not need them.
quick=$demo/build
configure "$quick" -DCMAKE_BUILD_TYPE=None -DTILT_CUDA=OFF -DTILT_TESTS=OFF -DTILT_BENCH=OFF \
  -DTILT_EXAMPLES=ON
compile "$quick" tilt_cli draw_sample

if (($# == 0)); then
  "$quick/examples/draw_sample" "$demo/sample.png"
  set -- "$demo/sample.png"
fi
echo
"$quick/bin/tilt" rectify "$@" -o "$demo/patch.png" --overlay "$demo/overlay.png" \
  --full-image "$demo/straight.png" --low-rank "$demo/low-rank.png" --sparse "$demo/sparse.png"
echo
echo "This build is not optimised. For the real one, in build/, run scripts/test.sh."
