#!/usr/bin/env bash
# clang-format, then clang-tidy with Clang's strict warnings, on all code.
set -euo pipefail
cd "$(dirname "$0")/.."
find include src examples bench tests -name '*.[ch]pp' -print0 | xargs -0 clang-format-14 --dry-run --Werror

# clang-tidy spends most of its time in Eigen, so many files are checked as one unit. Files that
# may share names, such as main, each get a namespace, after all the headers that they need.
mkdir -p build-lint
include() { for file in "$@"; do echo "#include \"$PWD/$file\""; done; }
include_apart() {
  grep -h '^#include' "$@"
  for file in "$@"; do printf 'namespace %s {\n%s\n}\n' "${file//[\/.]/_}" "$(include "$file")"; done
}
# The AMPL Solver Library's macros would reach whatever followed it.
{ include examples/{common,io}/*.cpp examples/model/{mps,mps_cards,program,read,solve,standard_form}.cpp \
    examples/programs/lasry/ampl.cpp examples/programs/unmix/{output,passes,pictures,scene,team,tiling}.cpp
  include_apart examples/*.cpp examples/programs/*.cpp examples/programs/*/main.cpp bench/*.cpp
  include examples/model/nl.cpp; } >build-lint/programs.cpp
{ include src/*.cpp tests/{core,envelopes,smooth,solvers,models,io,programs,fuzz}/*.cpp tests/structure/second_unit.cpp
  include_apart tests/structure/{released_names,allocations,row_major}.cpp tests/package/*.cpp; } >build-lint/tests.cpp

flags=(-std=c++20 -Wall -Wextra -Wconversion -Wreserved-identifier -Werror -Iinclude -Iexamples -Ibench -Itests -isystem /usr/include/eigen3
  -DLASRY_COMPILED -DLASRY_ONE_PRECISION -DEIGEN_RUNTIME_NO_MALLOC -DLASRY_PARSER=table -DLASRY_WITH_MPI -DOMPI_SKIP_MPICXX)
for name in VERSION DEFAULT_DATA_DIR PROGRAMS BENCH_DIR; do flags+=("-DLASRY_$name=\"unused\""); done
for folder in $(mpicxx --showme:incdirs); do flags+=(-isystem "$folder"); done
printf '%s\n' build-lint/*.cpp | xargs -P "${CMAKE_BUILD_PARALLEL_LEVEL:-2}" -I{} clang-tidy-14 --quiet {} -- "${flags[@]}"

bash tests/structure/headers_alone.sh
