# gausscard._native, the one module through which Python reaches the C.
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)

add_custom_command(
  OUTPUT _native.c
  COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/build_native.py _native.c
  DEPENDS build_native.py native.cdef ../firmware/card/wire/protocol.h ../sim/types.h ../sim/sim.h
          ../sim/controls.h turns.h
  VERBATIM)

python_add_library(_native MODULE _native.c turns.c WITH_SOABI)
set_source_files_properties(_native.c PROPERTIES COMPILE_OPTIONS "-w;-O1")
target_link_libraries(_native PRIVATE gc_sim)
install(TARGETS _native DESTINATION gausscard)
