#!/usr/bin/env bash
# Checks that includes point one way: a folder includes only itself and folders of a lower layer.
#
#   scripts/check-layers.sh
set -euo pipefail
source "$(dirname "$0")/common.sh"

declare -A layer=(
  [cli]=22 [bench]=22
  [loader]=21 [io]=21 [io/documents]=21
  [io/jobs]=20 [io/pdf/qpdf]=19
  [io/pdf]=18
  [io/pictures]=17
  [io/metadata]=16
  [io/files]=15
  [scan]=16
  [merge]=15 [repair]=15
  [api]=14
  [track]=13
  [pipeline]=12
  [detect]=11 [refine]=11
  [paper]=10 [detect/sheet]=10 [detect/text]=10 [detect/facade]=10 [detect/texture]=10
  [hypothesis]=9 [align]=9 [lens]=9
  [features]=8 [render]=8
  [rectify]=6 [standalone]=6
  [solver]=5
  [cpu]=4 [cuda]=4
  [kernels]=3
  [backend]=2 [support]=2
  [base]=1
  [tilt]=0
)

cd "$root"
faults=0
while IFS=: read -r file line directive; do
  from=${file#src/} && from=${from#include/} && from=${from%/*}
  to=${directive#*\"} && to=${to%/}
  [[ -v layer[$from] && -v layer[$to] ]] || die "$file:$line: $from or $to has no layer"
  if [[ $from != "$to" ]] && ((layer[$to] >= layer[$from])); then
    echo "$file:$line: $from may not include $to" >&2
    faults=$((faults + 1))
  fi
done < <(grep -rnoE --exclude='*.py' '^#include "[^"]+/' include src kernels bench)
((faults == 0)) || die "$faults includes point the wrong way"
