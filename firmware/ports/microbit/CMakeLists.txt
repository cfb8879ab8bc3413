file(GLOB sources CONFIGURE_DEPENDS *.c)
set(script ${CMAKE_CURRENT_SOURCE_DIR}/microbit.ld)

function(add_firmware name)
  add_executable(${name}.elf ${ARGN} ${sources})
  target_link_libraries(${name}.elf gc_card gc_kernels gcc)
  target_link_options(${name}.elf PRIVATE -nostdlib -T${script} LINKER:--gc-sections)
  set_target_properties(${name}.elf PROPERTIES LINK_DEPENDS ${script})
  add_custom_command(
    TARGET ${name}.elf POST_BUILD
    COMMAND ${CMAKE_OBJCOPY} -O ihex ${name}.elf ${name}.hex
    COMMAND ${CMAKE_OBJCOPY} -O binary ${name}.elf ${name}.bin
    WORKING_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
    VERBATIM)
endfunction()

add_firmware(gausscard)

add_custom_target(sizes ALL
  COMMAND arm-none-eabi-size --format=sysv $<TARGET_FILE:gausscard.elf>
  VERBATIM)
