# A user's project. It takes lasry from LASRY_URL if that is given, and else from an installation.
cmake_minimum_required(VERSION 3.21)
project(consumer CXX)
option(BUILD_TESTING "The consumer's own tests" ON)

if(LASRY_URL)
  include(FetchContent)
  FetchContent_Declare(lasry GIT_REPOSITORY ${LASRY_URL} GIT_TAG main)
  FetchContent_MakeAvailable(lasry)
else()
  find_package(lasry 0.1 REQUIRED)
endif()

add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE lasry::lasry)

# A library of the user's that passes lasry::compiled on, and is itself installed as a package.
add_library(wrapper INTERFACE)
target_link_libraries(wrapper INTERFACE lasry::compiled)
install(TARGETS wrapper EXPORT wrapper-targets)
install(EXPORT wrapper-targets DESTINATION share/wrapper)

foreach(name quick_consumer mismatched_consumer)
  add_executable(${name} EXCLUDE_FROM_ALL solving.cpp)
  target_link_libraries(${name} PRIVATE wrapper)
endforeach()
target_compile_options(mismatched_consumer PRIVATE -mavx2)
