add_custom_command(
  OUTPUT named_tables.c
  COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/curves/generate_named.py
          ${CMAKE_CURRENT_SOURCE_DIR}/curves/curves.toml named_tables.c
  DEPENDS curves/generate_named.py curves/curves.toml curves/dstu_curves.toml
  VERBATIM)
add_custom_command(
  OUTPUT other_tables.c
  COMMAND Python::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/curves/generate_others.py
          ${CMAKE_CURRENT_SOURCE_DIR}/curves/others.toml
          ${CMAKE_CURRENT_SOURCE_DIR}/curves/curves.toml other_tables.c
  DEPENDS curves/generate_others.py curves/generate_named.py curves/others.toml curves/curves.toml
  VERBATIM)
foreach(part domains tables)
  add_custom_command(
    OUTPUT edwards_${part}.c
    COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/curves/generate_edwards.py ${part}
            edwards_${part}.c
    DEPENDS curves/generate_edwards.py
    VERBATIM)
endforeach()

file(GLOB sources CONFIGURE_DEPENDS numbers/*.c symmetric/*.c fields/*.c curves/*.c schemes/*.c)
add_library(gc_kernels STATIC ${sources} named_tables.c other_tables.c edwards_domains.c)
if(GAUSSCARD_PORT)
  enable_language(ASM)
  file(GLOB assembly CONFIGURE_DEPENDS */armv6m_*.S)
  target_sources(gc_kernels PRIVATE ${assembly})
endif()

set(GAUSSCARD_FIELDS "prime,polynomial,normal,extension" CACHE STRING "The field kinds to build")
string(REPLACE "," ";" kinds "${GAUSSCARD_FIELDS}")
foreach(kind prime polynomial normal extension)
  string(TOUPPER ${kind} name)
  target_compile_definitions(gc_kernels PRIVATE "GC_WITH_${name}=$<IN_LIST:${kind},${kinds}>")
  list(REMOVE_ITEM kinds ${kind})
endforeach()
if(kinds OR NOT GAUSSCARD_FIELDS)
  message(FATAL_ERROR "GAUSSCARD_FIELDS takes one or more of prime,polynomial,normal,extension")
endif()

string(COMPARE EQUAL "${GAUSSCARD_PORT}" "" on_the_desktop)
option(GAUSSCARD_DSTU "Build DSTU 4145 and its named curves" ${on_the_desktop})
target_compile_definitions(gc_kernels PRIVATE "GC_WITH_DSTU=$<BOOL:${GAUSSCARD_DSTU}>")
if(NOT GAUSSCARD_PORT)
  target_sources(gc_kernels PRIVATE fast/kupyna_vector.c)
endif()

add_subdirectory(fast)
add_subdirectory(fast/edwards)
add_subdirectory(symmetric/desktop)

# Arithmetic has no branches for a fuzzer to find, and would otherwise take most of its time.
if(GAUSSCARD_FUZZ)
  target_compile_options(gc_kernels PRIVATE -O3 -fno-sanitize=fuzzer-no-link)
endif()
