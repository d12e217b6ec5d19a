#!/usr/bin/env bash
# Builds tilt for other platforms, on Debian 12 for x86-64. docs/install.md has the findings.
#
#   scripts/check-platforms.sh libc++      clang with libc++: everything but CUDA, and the tests
#   scripts/check-platforms.sh aarch64     cross-compiled, with the core tests under qemu-user
#   scripts/check-platforms.sh mingw       the core library as a DLL, and a program that links it
#   scripts/check-platforms.sh mingw-io    compiles tilt::io and the command, without linking them
#   scripts/check-platforms.sh oldest      GCC 11, CMake 3.22, libtiff 4.2 and a fetched Highway
#   scripts/check-platforms.sh debian NAME the README's two commands in a new root, such as trixie
set -euo pipefail
source "$(dirname "$0")/common.sh"

place=$build/platforms
mkdir -p "$place"
without_extras=(-DTILT_CUDA=OFF -DTILT_BENCH=OFF -DTILT_EXAMPLES=OFF -DTILT_WERROR=ON)
quickly=(-DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS=-O1)

# from_mirror PATH downloads a file of Debian's archive, and prints where it lies.
from_mirror() {
  local mirror file=$place/${1##*/}
  mirror=$(cd "$place" && apt-get download --print-uris libhwy-dev | grep -o "^'.*/pool/" | tr -d "'")
  [[ -e $file ]] || /usr/lib/apt/apt-helper -qq download-file "$mirror$1" "$file" >&2
  echo "$file"
}

# The options with which CMake fetches Highway, here from Debian's copy of the pinned archive.
fetched_highway() {
  echo -DCMAKE_DISABLE_FIND_PACKAGE_hwy=ON
  echo "-DTILT_HIGHWAY_URL=$(from_mirror main/h/highway/highway_1.0.3.orig.tar.gz)"
}

# googletest FOLDER [CMAKE_OPTION...] builds it for another ABI than the system's.
googletest() {
  install_missing googletest
  cmake -S /usr/src/googletest -B "$1/googletest" -G Ninja -DCMAKE_INSTALL_PREFIX="$1/prefix" "${@:2}"
  compile "$1/googletest" install
}

with_libcxx() {
  install_missing clang libc++-dev libc++abi-dev
  local tools=(-DCMAKE_CXX_COMPILER=clang++ '-DCMAKE_CXX_FLAGS=-stdlib=libc++ -O1')
  googletest "$place/libc++" "${tools[@]}"
  configure "$place/libc++" "${without_extras[@]}" -DCMAKE_BUILD_TYPE=None "${tools[@]}" \
    -DCMAKE_PREFIX_PATH="$place/libc++/prefix" -DTILT_OPENCV_CORE=OFF
  compile "$place/libc++"
  run_tests "$place/libc++"
}

for_aarch64() {
  install_missing g++-aarch64-linux-gnu qemu-user
  local highway tools=(-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64
    -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++
    '-DCMAKE_CROSSCOMPILING_EMULATOR=qemu-aarch64;-L;/usr/aarch64-linux-gnu')
  mapfile -t highway < <(fetched_highway)
  googletest "$place/aarch64" "${tools[@]}"
  configure "$place/aarch64" "${without_extras[@]}" "${tools[@]}" "${highway[@]}" -DTILT_IO=OFF \
    -DCMAKE_PREFIX_PATH="$place/aarch64/prefix"
  compile "$place/aarch64" tilt_core_tests
  # qemu-user has threads of its own, and cannot start one after a fork.
  run_tests "$place/aarch64" --label-regex core --exclude-regex 'Forked|Helpers'
}

for_mingw() {
  install_missing g++-mingw-w64-x86-64-posix
  local highway
  mapfile -t highway < <(fetched_highway)
  configure "$place/mingw" "${without_extras[@]}" "${highway[@]}" -DTILT_IO=OFF -DTILT_TESTS=OFF \
    -DCMAKE_BUILD_TYPE=None -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_CXX_FLAGS=-Wa,-mbig-obj \
    -DCMAKE_C_COMPILER=x86_64-w64-mingw32-gcc-posix -DCMAKE_CXX_COMPILER=x86_64-w64-mingw32-g++-posix
  compile "$place/mingw"
  x86_64-w64-mingw32-g++-posix -std=c++17 -I"$root/include" "$root/examples/plain_buffer.cpp" \
    -L"$place/mingw/lib" -ltilt -o "$place/mingw/bin/plain_buffer.exe"
}

# Debian has no codecs for MinGW, so the host's headers stand in for theirs.
io_for_mingw() {
  install_missing g++-mingw-w64-x86-64-posix
  local headers=$place/mingw-headers
  mkdir -p "$headers"
  cp -r /usr/include/{CLI,nlohmann,webp,libpng16/*} \
    /usr/include/{jpeglib,jmorecfg,jerror,utf8proc,expat,expat_external,zlib,zconf}.h \
    /usr/include/x86_64-linux-gnu/{jconfig.h,expat_config.h,tiff*.h,libheif} \
    "$(pkg-config --variable=includedir libopenjp2)"/*.h "$headers"
  echo '#include <stddef.h>
    typedef void* iconv_t;
    iconv_t iconv_open(const char*, const char*);
    size_t iconv(iconv_t, char**, size_t*, char**, size_t*);
    int iconv_close(iconv_t);' > "$headers/iconv.h"
  find "$root"/src/{io,cli,loader} -name '*.cpp' ! -path '*/qpdf/*' -print0 |
    xargs -0 -n 1 -P "$jobs" x86_64-w64-mingw32-g++-posix -std=c++17 -fsyntax-only -Wall -Werror \
      -I"$root/include" -I"$root/src" -isystem "$headers" -DNOMINMAX -DWIN32_LEAN_AND_MEAN \
      -DTILT_CUDA_PLUGIN='""' -DTILT_CUDA_ADVICE='""' -DTILT_HEIF_LIBRARY='"h"' -DTILT_OPENJPEG_LIBRARY='"j"'
}

# Ubuntu 22.04's compiler and CMake; and Debian 11's libtiff, which like Ubuntu's is from before 4.5.
oldest() {
  install_missing g++-11 python3-venv
  local highway package old=$place/oldest/prefix
  mapfile -t highway < <(fetched_highway)
  /usr/bin/python3 -m venv "$old"
  "$old/bin/pip" install --quiet cmake==3.22.1
  for package in t/tiff/libtiff{5,-dev}_4.2.0-1+deb11u5 libw/libwebp/libwebp6_0.6.1-2.1+deb11u2; do
    dpkg-deb --extract "$(from_mirror "main/${package}_amd64.deb")" "$old"
  done
  export PATH=$old/bin:$PATH LD_LIBRARY_PATH=$old/usr/lib/x86_64-linux-gnu
  configure "$place/oldest" "${without_extras[@]}" "${quickly[@]}" "${highway[@]}" \
    -DCMAKE_CXX_COMPILER=g++-11 -DTIFF_LIBRARY="$LD_LIBRARY_PATH/libtiff.so.5" \
    -DTIFF_INCLUDE_DIR="$old/usr/include/x86_64-linux-gnu"
  compile "$place/oldest" tilt_io_tests tilt_cli_tests
  run_tests "$place/oldest" --label-regex 'io|cli'
}

in_new_debian() {
  install_missing debootstrap git
  local system=$place/$1
  as_root debootstrap --variant=minbase "$1" "$system"
  as_root mkdir -p "$system/tilt"
  git -C "$root" archive HEAD | as_root tar -x -C "$system/tilt"
  # pip trusts there what it trusts here, which matters behind a proxy.
  as_root cp "${PIP_CERT:-/etc/ssl/certs/ca-certificates.crt}" "$system/trusted.crt"
  as_root unshare --mount --pid --fork --mount-proc="$system/proc" sh -c \
    "mount --rbind /dev '$system/dev' &&
     env -i PATH=/usr/sbin:/usr/bin PIP_CERT=/trusted.crt chroot '$system' \
       sh -c 'cd /tilt && scripts/demo.sh && scripts/test.sh'"
}

install_for_tests
case ${1:-} in
  libc++) with_libcxx ;;
  aarch64) for_aarch64 ;;
  mingw) for_mingw ;;
  mingw-io) io_for_mingw ;;
  oldest) oldest ;;
  debian) in_new_debian "${2:?name a release, such as trixie}" ;;
  *) die "say which platform: libc++, aarch64, mingw, mingw-io, oldest or debian" ;;
esac
