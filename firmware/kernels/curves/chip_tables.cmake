# Makes a library with gc_chip_tables, for curve names that are separated by commas.
function(add_chip_tables library names)
  set(folder ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  add_custom_command(
    OUTPUT ${library}.c
    COMMAND Python::Interpreter ${folder}/generate_tables.py "${names}," ${library}.c
    DEPENDS ${folder}/generate_tables.py ${folder}/curves.toml ${folder}/dstu_curves.toml
            ${folder}/others.toml ${folder}/twins.toml
    VERBATIM)
  add_library(${library} STATIC ${library}.c)
endfunction()
