#!/usr/bin/env bash
# The library's tests on the toolchains that CI has no time for: clang, native, current, aarch64.
set -euo pipefail
cd "$(dirname "$0")/.."

check() { # a name, then CMake options
  cmake -S . -B "build-$1" -G Ninja -DLASRY_WERROR=ON -DLASRY_BUILD_EXAMPLES=OFF -DLASRY_INSTALL=OFF "${@:2}"
  cmake --build "build-$1"
  ctest --test-dir "build-$1" --output-on-failure
}

[ $# -gt 0 ] || set -- clang native current aarch64
for name in "$@"; do
  case $name in
    clang) check clang -DCMAKE_CXX_COMPILER=clang++-14 -DLASRY_OPENMP=ON ;;
    native) check native -DLASRY_NATIVE=ON -DLASRY_OPENMP=ON ;;
    current)
      prefix=${LASRY_CONDA_PREFIX:-$PWD/build-conda}
      if [ ! -d "$prefix" ]; then
        echo "Installing GCC, Eigen 5 and Catch2 3 from conda-forge into $prefix" >&2
        micromamba create -y -q -p "$prefix" -c conda-forge gxx_linux-64 'eigen>=5' 'catch2>=3'
      fi
      check current -DCMAKE_CXX_COMPILER="$prefix/bin/x86_64-conda-linux-gnu-g++" -DCMAKE_PREFIX_PATH="$prefix"
      ;;
    aarch64)
      # Debian's prebuilt Catch2 main is for this processor, so only its header is used.
      mkdir -p build-aarch64/catch2
      ln -sfn /usr/include/catch2 build-aarch64/catch2/catch2
      echo 'add_library(Catch2::Catch2 INTERFACE IMPORTED)
            target_include_directories(Catch2::Catch2 INTERFACE ${CMAKE_CURRENT_LIST_DIR})' >build-aarch64/catch2/Catch2Config.cmake
      check aarch64 -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
        -DCatch2_DIR="$PWD/build-aarch64/catch2" '-DCMAKE_CROSSCOMPILING_EMULATOR=qemu-aarch64;-L;/usr/aarch64-linux-gnu'
      ;;
    *) echo "unknown toolchain: $name" >&2 && exit 2 ;;
  esac
done
