#!/usr/bin/env bash
# Packs all that it takes to check and time tilt on a GPU into one archive. On the machine with the
# GPU, unpack it and start tilt-gpu-kit/run.
#
#   scripts/gpu-kit.sh [--this-build] [ARCHIVE]    by default tilt-gpu-kit.tar.gz in the build folder
#
# The kit has machine code for every supported GPU; with --this-build, only for the build's own.
set -euo pipefail
source "$(dirname "$0")/common.sh"

most_bytes=25000000
target=tilt_cuda_for_every_gpu
back_end=$build/lib/every-gpu
if [[ ${1:-} == --this-build ]]; then
  target=tilt_cuda
  back_end=$build/lib
  shift
fi
[[ $# -le 1 && ${1:-} != -* ]] || die "usage: gpu-kit.sh [--this-build] [ARCHIVE]"
archive=$(realpath -m "${1:-$build/tilt-gpu-kit.tar.gz}")

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
kit=$scratch/tilt-gpu-kit

# The machine brings glibc and NVIDIA's libraries, and as a rule a C++ library.
pack_libraries() {
  local name path
  while read -r name _ path _; do
    case $name in
      libc.so* | libm.so* | libdl.so* | librt.so* | libpthread.so* | libcu* | libnv*) ;;
      libstdc++* | libgcc_s*) cp -L "$path" "$kit/lib/spare/$name" ;;
      libtilt_cuda*) cp -L "$back_end/$name" "$kit/lib/$name" ;;
      *) cp -L "$path" "$kit/lib/$name" ;;
    esac
  done < <(ldd "$@" | grep ' => ' | sort -u -k 1,1)
}

pack_photographs() {
  local name
  cat > "$kit/photographs/jobs.csv" << 'END'
image,x,y,width,height,model
building.jpg,,,,,
home.jpg,,,,,
leuvenA.jpg,,,,,
board.jpg,,,,,
sudoku.png,,,,,
imageTextR.png,,,,,euclidean
left01.jpg,,,,,
left05.jpg,250,90,260,300,
left01.jpg,230,70,290,210,lens
sudoku.png,80,80,380,420,cylinder
END
  for name in $(tail -n +2 "$kit/photographs/jobs.csv" | cut -d , -f 1 | sort -u); do
    cp "/usr/share/doc/opencv-doc/examples/data/$name" "$kit/photographs"
  done
  cp /usr/share/doc/opencv-doc/copyright "$kit/photographs"
}

write_manifest() {
  local commit toolkit architectures glibc
  commit=$(git -C "$root" describe --always --dirty 2> /dev/null || echo unknown)
  toolkit=$("$(cached CMAKE_CUDA_COMPILER)" --version | grep -oP 'release \K[0-9.]+')
  architectures=$(architectures_in "$kit"/lib/libtilt_cuda.so*)
  glibc=$(objdump -T "$kit"/run "$kit"/bin/* "$kit"/lib/*.so* | grep -oP 'GLIBC_\K[0-9.]+' | sort -V)
  echo "$("$build/bin/tilt" --version), commit $commit, packed on $(date --utc +%F)."
  echo "It was built with CUDA $toolkit for architectures $architectures, and needs glibc ${glibc##*$'\n'}."
}

install_missing "${build_packages[@]}" opencv-doc binutils
configure "$build" -DTILT_TESTS=ON -DTILT_BENCH=ON
[[ -d $build/tests/kit ]] || die "the kit needs the CUDA toolkit, the command and shared libraries"
compile "$build" "$target" tilt_cli tilt_bench tilt_gpu_tests tilt_kit_run

mkdir -p "$kit"/{bin,lib/spare,photographs} "$(dirname "$archive")"
programs=("$build/bin/tilt" "$build/bin/tilt_bench" "$build/tests/tilt_gpu_tests")
cp "${programs[@]}" "$kit/bin"
cp "$build/tests/tilt_kit_run" "$kit/run"
pack_libraries "${programs[@]}"
strip "$kit/run" "$kit"/bin/* "$kit"/lib/libtilt*
pack_photographs
write_manifest | tee "$kit/manifest.txt"

tar --create --directory "$scratch" --owner=0 --group=0 tilt-gpu-kit | gzip --best > "$scratch/packed"
bytes=$(stat --format=%s "$scratch/packed")
((bytes <= most_bytes)) || die "the kit would have $bytes bytes, and may have $most_bytes"
mv "$scratch/packed" "$archive"
echo "Wrote $archive, of $bytes bytes"
