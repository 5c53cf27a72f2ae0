# The flags of our own programs, tests and benchmarks. None reaches a consumer of lasry::lasry.
option(LASRY_NATIVE "Compile for this processor" OFF)
option(LASRY_OPENMP "Run threads through OpenMP" OFF)
option(LASRY_WERROR "Treat warnings as errors" OFF)
set(LASRY_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

add_library(lasry_flags INTERFACE)
if(MSVC)
  target_compile_options(lasry_flags INTERFACE /W4 /permissive- /bigobj /utf-8 $<$<BOOL:${LASRY_WERROR}>:/WX>
                                               $<$<BOOL:${LASRY_NATIVE}>:/arch:AVX2>)
else()
  target_compile_options(lasry_flags INTERFACE -Wall -Wextra -Wconversion $<$<BOOL:${LASRY_WERROR}>:-Werror>
                                               $<$<BOOL:${LASRY_NATIVE}>:-march=native>)
endif()
if(LASRY_NATIVE AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # GCC 12 warns about its own AVX-512 intrinsics.
  target_compile_options(lasry_flags INTERFACE -Wno-uninitialized -Wno-maybe-uninitialized -Wno-array-bounds)
endif()
if(LASRY_OPENMP)
  find_package(OpenMP REQUIRED)
  target_link_libraries(lasry_flags INTERFACE OpenMP::OpenMP_CXX)
endif()
if(LASRY_SANITIZE)
  target_compile_options(lasry_flags INTERFACE -fsanitize=${LASRY_SANITIZE} -fno-sanitize-recover=all)
  target_link_options(lasry_flags INTERFACE -fsanitize=${LASRY_SANITIZE})
endif()

target_link_libraries(lasry_compiled PRIVATE lasry_flags)
set_target_properties(lasry_compiled PROPERTIES CXX_EXTENSIONS OFF CXX_SCAN_FOR_MODULES OFF)

add_library(lasry_build INTERFACE)
target_link_libraries(lasry_build INTERFACE lasry::compiled lasry_flags)
target_include_directories(lasry_build INTERFACE ${PROJECT_SOURCE_DIR}/examples)
target_compile_definitions(lasry_build INTERFACE LASRY_VERSION="${PROJECT_VERSION}")

cmake_path(SET lasry_data_dir NORMALIZE ${PROJECT_SOURCE_DIR}/../shared/data)
