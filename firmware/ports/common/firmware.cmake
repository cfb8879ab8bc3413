# What the build of every port has. Set `usual_tables` and `linker_script` before including this.

# The usual tables depend on other options, so they stay out of the cache.
if(NOT DEFINED GAUSSCARD_TABLES)
  set(GAUSSCARD_TABLES "${usual_tables}")
endif()
include(${PROJECT_SOURCE_DIR}/firmware/kernels/curves/chip_tables.cmake)
add_chip_tables(gc_chip_tables "${GAUSSCARD_TABLES}")

file(GLOB sources CONFIGURE_DEPENDS *.c ${CMAKE_CURRENT_LIST_DIR}/*.c)

function(add_firmware name)
  add_executable(${name}.elf ${ARGN} ${sources})
  target_link_libraries(${name}.elf gc_card gc_chip_tables gc_kernels gcc)
  target_link_options(${name}.elf PRIVATE -nostdlib -T${linker_script} LINKER:--gc-sections)
  set_target_properties(${name}.elf PROPERTIES LINK_DEPENDS ${linker_script})
endfunction()

# Runs a command beside an image, each time that it was linked.
function(after_linking name)
  add_custom_command(TARGET ${name}.elf POST_BUILD COMMAND ${ARGN}
                     WORKING_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} VERBATIM)
endfunction()

add_firmware(gausscard)

# For the leakage test: every mask is a constant.
add_firmware(unblinded EXCLUDE_FROM_ALL)
target_compile_definitions(unblinded.elf PRIVATE GC_UNBLINDED=1)

add_custom_target(sizes ALL
  COMMAND arm-none-eabi-size --format=sysv $<TARGET_FILE:gausscard.elf>
  VERBATIM)
