# lasry::compiled holds the solver in double precision, compiled once. It is built from source, in the project
# that links to it and with that project's flags, and only if something does link to it.
function(lasry_add_compiled sources)
  add_library(lasry_compiled STATIC EXCLUDE_FROM_ALL ${sources}/engine.cpp ${sources}/linalg.cpp ${sources}/heuristics.cpp
                                                    ${sources}/constraints.cpp ${sources}/dive.cpp ${sources}/prover.cpp)
  set_target_properties(lasry_compiled PROPERTIES POSITION_INDEPENDENT_CODE ON)
  target_link_libraries(lasry_compiled PUBLIC lasry::lasry)
  target_compile_definitions(lasry_compiled PUBLIC LASRY_COMPILED)
  # An imported target is exported by its name. An alias would ask for lasry_compiled in the consumer's export set.
  add_library(lasry::compiled INTERFACE IMPORTED GLOBAL)
  target_link_libraries(lasry::compiled INTERFACE lasry_compiled)
endfunction()
