file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(gausscard.elf ${sources})
target_link_libraries(gausscard.elf gc_card gc_kernels gcc)

set(script ${CMAKE_CURRENT_SOURCE_DIR}/microbit.ld)
target_link_options(gausscard.elf PRIVATE -nostdlib -T${script} LINKER:--gc-sections)
set_target_properties(gausscard.elf PROPERTIES LINK_DEPENDS ${script})

add_custom_command(
  TARGET gausscard.elf POST_BUILD
  COMMAND ${CMAKE_OBJCOPY} -O ihex gausscard.elf gausscard.hex
  WORKING_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
  VERBATIM)

add_custom_target(sizes ALL
  COMMAND arm-none-eabi-size --format=sysv $<TARGET_FILE:gausscard.elf>
  VERBATIM)
