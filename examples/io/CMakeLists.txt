file(GLOB io_sources CONFIGURE_DEPENDS *.cpp)
add_library(lasry_io STATIC ${io_sources})
set_target_properties(lasry_io PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(command_line.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(lasry_io SYSTEM PRIVATE ${MATIO_INCLUDE_DIR} ${STB_INCLUDE_DIR} ${UTF8PROC_INCLUDE_DIR}
                                                   ${FAST_FLOAT_INCLUDE_DIR})
target_link_libraries(lasry_io PUBLIC lasry_build nlohmann_json::nlohmann_json PRIVATE CLI11::CLI11 ${MATIO_LIBRARY}
                                       ${UTF8PROC_LIBRARY} Iconv::Iconv)
