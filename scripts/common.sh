# shellcheck shell=bash disable=SC2034
# Shared by the other scripts, which source it. BUILD_DIR, JOBS and PYTHON override the defaults.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$(realpath -m "${BUILD_DIR:-$root/build}")
jobs=${JOBS:-$(nproc)}

build_packages=(
  g++ cmake ninja-build pkg-config libopenblas-dev libeigen3-dev libhwy-dev
  libjpeg-dev libpng-dev libtiff-dev libwebp-dev libutf8proc-dev libheif-dev libopenjp2-7-dev
  libexpat1-dev libqpdf-dev
  libcli11-dev nlohmann-json3-dev libgtest-dev libgmock-dev libbenchmark-dev
)
test_packages=(
  libopencv-core-dev libopencv-imgproc-dev libopencv-videoio-dev opencv-doc
  libzbar-dev libqrencode-dev libtiff-tools libheif-examples libopenjp2-tools
  libimage-exiftool-perl python3-dev python3-venv tesseract-ocr poppler-utils qpdf
)
# These take from ten seconds to minutes each, so scripts/test.sh leaves them to CI.
slow_tests='^cuda-.*(Million|Budgets.(Many|Large|Worst)|EachCallOf|LockStep.WindowsGive|LockStepModels)|TenThousand'

die() {
  echo "$(basename "$0"): $*" >&2
  exit 1
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# install_missing PACKAGE...
install_missing() {
  if ! command -v apt-get > /dev/null; then
    echo "No apt here; assuming that the equivalents of these are installed: $*" >&2
    return
  fi
  local package missing=()
  for package; do
    if [[ $(dpkg-query -W -f '${db:Status-Abbrev}' "$package" 2> /dev/null) != *ii* ]]; then
      missing+=("$package")
    fi
  done
  if ((${#missing[@]} > 0)); then
    echo "Installing ${missing[*]}"
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive \
      apt-get install -y -qq --no-install-recommends "${missing[@]}"
  fi
}

# All that the build and the tests need. Newer releases package libheif's codecs apart.
install_for_tests() {
  install_missing "${build_packages[@]}" "${test_packages[@]}"
  if [[ $(dpkg-query --status libheif1 2> /dev/null) == *libheif-plugin-* ]]; then
    install_missing libheif-plugin-{x265,libde265,aomenc,dav1d}
  fi
}

# python_environment FOLDER [PIP_ARGUMENT...] makes it if need be, and installs into it.
python_environment() {
  [[ -x $1/bin/pip ]] || "${PYTHON:-/usr/bin/python3}" -m venv "$1"
  "$1/bin/pip" install --quiet --disable-pip-version-check "${@:2}"
}

# configure FOLDER [CMAKE_OPTION...] uses Ninja, unless the folder already has a generator.
configure() {
  local generator=()
  if [[ ! -e $1/CMakeCache.txt ]] && command -v ninja > /dev/null; then
    generator=(-G Ninja)
  fi
  cmake -S "$root" -B "$1" "${generator[@]}" "${@:2}"
}

# cached VARIABLE prints its value in the build's CMake cache.
cached() { sed -n "s/^$1:[A-Z]*=//p" "$build/CMakeCache.txt"; }

# architectures_in LIBRARY prints those that it has machine code for, such as "75 80".
architectures_in() {
  grep -aoP -- '-arch sm_\K[0-9]+' "$1" | sort -nu | paste -sd ' '
}

# compile FOLDER [TARGET...]
compile() {
  cmake --build "$1" --parallel "$jobs" ${2:+--target} "${@:2}"
}

# run_tests FOLDER [CTEST_OPTION...]
run_tests() {
  ctest --test-dir "$1" --parallel "$jobs" --output-on-failure --no-tests=error "${@:2}"
}
