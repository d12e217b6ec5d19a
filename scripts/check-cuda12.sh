#!/usr/bin/env bash
# Compiles the host side of libtilt_cuda against the headers of CUDA 12.2, from NVIDIA's wheels.
# Where micromamba is there to install conda-forge's nvcc 12.2, that compiles the kernels.
#
#   scripts/check-cuda12.sh
set -euo pipefail
source "$(dirname "$0")/common.sh"

install_missing python3-venv unzip
folder=$build/cuda12
if [[ ! -d $folder/nvidia ]]; then
  /usr/bin/python3 -m venv "$folder/python"
  "$folder/python/bin/pip" download --quiet --no-deps --no-cache-dir --dest "$folder/wheels" \
    nvidia-cuda-runtime-cu12==12.2.140 nvidia-cuda-nvcc-cu12==12.2.140 \
    nvidia-cuda-cccl-cu12==12.2.140 nvidia-cublas-cu12==12.2.5.6 nvidia-cusolver-cu12==11.5.2.141
  for wheel in "$folder"/wheels/*.whl; do
    unzip -q "$wheel" 'nvidia/*/include/*' -d "$folder"
  done
  rm -r "$folder/wheels"
fi

flags=(-std=c++17 -fsyntax-only -Wall -Wextra -Werror -DTILT_VERSION='"0"'
  -I "$root" -I "$root/src" -I "$root/include")
for headers in "$folder"/nvidia/*/include; do
  flags+=(-isystem "$headers")
done
for source in "$root"/src/cuda/*.cpp; do
  "${CXX:-c++}" "${flags[@]}" -MD -MF "$folder/used.d" "$source"
  # Some systems have another toolkit on the compiler's own path.
  if tr ' ' '\n' < "$folder/used.d" | grep -E '/(cuda_|cublas|cusolver)[^/]*\.h$' | grep -v "^$folder/"; then
    die "$source took those headers from another toolkit"
  fi
done

if ! command -v micromamba > /dev/null; then
  echo "There is no micromamba here, so the kernels are not compiled with nvcc 12." >&2
  exit 0
fi
nvcc=$folder/toolkit/bin/nvcc
[[ -x $nvcc ]] || micromamba create --quiet --yes --prefix "$folder/toolkit" --channel conda-forge \
  cuda-nvcc-impl=12.2 cuda-cudart-dev=12.2 cuda-cccl=12.2
"$nvcc" --version | grep 'release 12\.2'
# Architecture 80 allows a lean kernel the fewest registers.
printf '%s\n' "$root"/kernels/*.cu | xargs -d '\n' -n 1 -P "$jobs" \
  "$nvcc" -std=c++17 -O3 -arch=sm_80 --extended-lambda --Werror=all-warnings \
  -Xptxas=--warn-on-spills,--warn-on-local-memory-usage,--warning-as-error \
  -I "$root" -I "$root/src" -I "$root/include" --compile --output-directory "$folder"
