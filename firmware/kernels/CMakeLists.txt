add_custom_command(
  OUTPUT named_tables.c
  COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/generate_named.py
          ${CMAKE_CURRENT_SOURCE_DIR}/curves.toml named_tables.c
  DEPENDS generate_named.py curves.toml
  VERBATIM)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(gc_kernels STATIC ${sources} named_tables.c)
add_subdirectory(fast)
