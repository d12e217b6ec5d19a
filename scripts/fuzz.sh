#!/usr/bin/env bash
# Runs libFuzzer on the job-list reader, the picture decoders and the reader of a PDF's contents.
# Inputs and findings stay in build/fuzz/corpus, so a later run goes on from there.
#
#   scripts/fuzz.sh [SECONDS for each, 120 by default]
set -euo pipefail
source "$(dirname "$0")/common.sh"

install_missing "${build_packages[@]}" clang libclang-rt-dev
fuzz=$build/fuzz
CC=clang CXX=clang++ configure "$fuzz" -DTILT_FUZZ=ON -DTILT_CUDA=OFF -DTILT_CLI=OFF \
  -DBUILD_SHARED_LIBS=OFF -DTILT_SANITIZE=address,undefined,fuzzer-no-link \
  -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS='-O1 -g1'
compile "$fuzz" fuzz_job_list fuzz_picture fuzz_pdf_content write_seeds

mkdir -p "$fuzz/corpus"
cd "$fuzz/corpus"
"$fuzz/bin/write_seeds"
mkdir -p pdf_content
echo 'q 1 0 0 1 2.5 -3 cm /I#20 Do Q BT 3 Tr [(a\)(b))<6162>] TJ ET BI /W 1 ID x EI % c' > pdf_content/seed
for target in job_list picture pdf_content; do
  "$fuzz/bin/fuzz_$target" "$target" -max_total_time="${1:-120}" -timeout=10 -print_final_stats=1
done
