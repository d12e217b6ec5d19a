#!/usr/bin/env bash
# Uses tilt as other projects do.
#
#   scripts/check-package.sh installed BUILD [FLAG]  installs, moves the tree, and builds against it
#   scripts/check-package.sh deb BUILD               makes the .deb, unpacks it and runs the command
#   scripts/check-package.sh fetched                 builds through FetchContent
#   scripts/check-package.sh no-cuda BUILD           proves that a Ninja build used nothing of CUDA's
#
# FLAG is a compiler flag that the build's users need too, such as a sanitizer's.
set -euo pipefail
source "$(dirname "$0")/common.sh"

photograph=/usr/share/doc/opencv-doc/examples/data/imageTextR.png
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

check_exports() {
  local library strays
  while read -r library; do
    strays=$(nm --dynamic --defined-only --demangle "$library" | cut -d ' ' -f 3- |
      grep -Ev '^((typeinfo( name)?|vtable) for )?tilt(::|_cuda_plugin$)' || true)
    strays+=$(nm --dynamic --defined-only --demangle "$library" |
      grep -E ' tilt::(\w+::)?detail::' || true)
    [[ -z $strays ]] || die "$library exports more than the public API: $strays"
    readelf -d "$library" | grep 'SONAME.*\.so\.[0-9]' || die "$library has no version"
  done < <(find "$1" -type f -name 'libtilt*.so.*')
}

installed() {
  local tree=$1 flag=${2:-} prefix=$scratch/moved outside=$scratch/outside pkg_flags
  cmake --install "$tree" --prefix "$scratch/first" > /dev/null
  mv "$scratch/first" "$prefix"
  check_exports "$prefix"
  if grep -rlF --include='*.cmake' --include='*.pc' -e "$root/" -e "$scratch/first" "$prefix"; then
    die "these files name the source tree or the first prefix"
  fi
  "$prefix/bin/tilt" rectify "$photograph" -o "$scratch/patch.png"

  cmake -S "$root/tests/package/installed" -B "$outside" -G Ninja \
    -DCMAKE_PREFIX_PATH="$prefix" -DCMAKE_CXX_FLAGS="$flag"
  compile "$outside"
  "$outside/plain_buffer"
  "$outside/photograph" "$photograph"
  if [[ -e $prefix/include/tilt/cuda.hpp ]]; then
    "$outside/photograph_cuda" "$photograph"
  fi

  PKG_CONFIG_PATH=$(dirname "$(find "$prefix" -name tilt.pc)")
  export PKG_CONFIG_PATH
  read -ra pkg_flags <<< "$flag $(pkg-config --cflags --libs tilt-io)"
  c++ -std=c++17 "$root/examples/straighten_file.cpp" "${pkg_flags[@]}" -o "$scratch/straighten"
  LD_LIBRARY_PATH=$(pkg-config --variable=libdir tilt) \
    "$scratch/straighten" "$photograph" "$scratch/straight.png"
}

deb() {
  install_missing dpkg-dev file
  cpack --config "$1/CPackConfig.cmake" -B "$scratch"
  dpkg-deb --field "$scratch"/tilt_*.deb Depends | grep libtiff || die "the .deb lacks dependencies"
  dpkg-deb --extract "$scratch"/tilt_*.deb "$scratch/unpacked"
  "$scratch/unpacked/usr/bin/tilt" rectify "$photograph"
  [[ -e $1/lib/libtilt_cuda.so ]] || return 0
  dpkg-deb --extract "$scratch"/tilt-cuda_*.deb "$scratch/unpacked"
  architectures_in "$(find "$scratch/unpacked" -type f -name 'libtilt_cuda.so*')" |
    grep '^75 80 86 89 90' || die "the .deb lacks machine code for some GPUs"
}

fetched() {
  install_missing git
  # A repository of its own, so that uncommitted work is what gets checked.
  local git=(git --git-dir="$scratch/tilt.git" --work-tree="$root") package absent=()
  git init --quiet --bare --initial-branch=main "$scratch/tilt.git"
  "${git[@]}" add --all "$root"
  "${git[@]}" -c user.name=check -c user.email=check@example.org commit --quiet --message=Check
  for package in JPEG PNG TIFF CLI11 nlohmann_json GTest benchmark; do
    absent+=("-DCMAKE_DISABLE_FIND_PACKAGE_$package=ON")
  done
  cmake -S "$root/tests/package/fetched" -B "$scratch/outside" -G Ninja --no-warn-unused-cli \
    -DREPOSITORY="file://$scratch/tilt.git" -DCOMMIT=main -DTILT_CUDA=OFF "${absent[@]}"
  compile "$scratch/outside"
  "$scratch/outside/plain_buffer"
  [[ ! -e $scratch/outside/_deps/tilt-build/tests ]] || die "FetchContent builds tilt's tests"
}

# A toolkit may lie on the compiler's default paths, so that building is no proof.
no_cuda() {
  local headers libraries
  headers=$(ninja -C "$1" -t deps | grep '^ ' | grep -vF "$root/" | sort -u)
  libraries=$(find "$1/bin" "$1/lib" "$1/tests" -maxdepth 1 -type f -executable \
    -exec readelf -d {} + | grep NEEDED | sort -u)
  [[ $headers == *stdio.h* && $libraries == *libc.so* ]] || die "$1 has not been built"
  if grep -Ei 'cuda|cublas|cusolver|thrust|cccl|/cub/|/nv/' <<< "$headers$libraries"; then
    die "the build without CUDA uses these"
  fi
  "$1/bin/tilt" devices | grep 'built without CUDA'
}

case ${1:-} in
  installed) installed "${@:2}" ;;
  deb) deb "${@:2}" ;;
  fetched) fetched ;;
  no-cuda) no_cuda "${@:2}" ;;
  *) die "say which check: installed, deb, fetched or no-cuda" ;;
esac
