#!/usr/bin/env bash
# Builds a consumer outside the checkout in three ways: from an installation, the archive, and a git URL.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
build=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cp -r "$root/tests/package" source

consume() {
  cmake -G Ninja -S source -B "$1" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON "$2"
  cmake --build "$1"
  "$1/consumer"
  # None of our flags, tests or other packages may come along.
  if grep -E -- '-W|-march|test_|lasry_io' "$1/compile_commands.json" || grep -E 'Catch2|CLI11|MATIO' "$1/CMakeCache.txt"; then exit 1; fi
}

# The manual's command, as on a machine that has only Eigen.
cmake -S "$root" -B headers -DLASRY_BUILD_EXAMPLES=OFF -DBUILD_TESTING=OFF
if grep -E 'Catch2|CLI11|MATIO|UTF8PROC' headers/CMakeCache.txt; then exit 1; fi
cmake --install headers --prefix "$scratch/headers_only" >/dev/null
consume from_installation "-DCMAKE_PREFIX_PATH=$scratch/headers_only"
cmake --build from_installation --target quick_consumer
from_installation/quick_consumer
cmake --install from_installation --prefix "$scratch/wrapped" >/dev/null
grep -q 'INTERFACE_LINK_LIBRARIES "lasry::compiled"' wrapped/share/wrapper/wrapper-targets.cmake
if [ "$(uname -m)" = x86_64 ]; then
  if cmake --build from_installation --target mismatched_consumer >mismatch.log 2>&1; then exit 1; fi
  grep -q needs_the_same_vector_flags mismatch.log
fi

cmake --install "$build" --prefix "$scratch/installed" >/dev/null

cpack --config "$build/CPackConfig.cmake" -B "$scratch/archive"
mkdir unpacked
tar -xzf archive/lasry-*.tar.gz -C unpacked --strip-components=1
consume from_archive "-DCMAKE_PREFIX_PATH=$scratch/unpacked"
if [ -x "$build/bin/subset" ]; then
  installed/bin/qubo
  unpacked/bin/subset -k 3
fi

mkdir repository
cp -r "$root"/{CMakeLists.txt,cmake,include,src} repository
git -C repository init -q -b main
git -C repository add .
git -C repository -c user.name=lasry -c user.email=lasry@localhost commit -q -m Snapshot
consume from_git "-DLASRY_URL=file://$scratch/repository"
