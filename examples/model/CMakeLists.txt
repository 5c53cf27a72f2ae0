file(GLOB model_sources CONFIGURE_DEPENDS *.cpp)
add_library(lasry_model STATIC ${model_sources})
set_target_properties(lasry_model PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# The AMPL Solver Library's macros would reach whatever followed it.
set_source_files_properties(nl.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(lasry_model SYSTEM PRIVATE ${AMPL_INCLUDE_DIR} ${COINUTILS_INCLUDE_DIR})
target_link_libraries(lasry_model PUBLIC lasry_io PRIVATE ${AMPL_LIBRARY} ${COINUTILS_LIBRARY})
