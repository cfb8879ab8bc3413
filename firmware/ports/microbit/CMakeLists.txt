file(GLOB sources CONFIGURE_DEPENDS *.c)
set(script ${CMAKE_CURRENT_SOURCE_DIR}/microbit.ld)

set(GAUSSCARD_TABLES "sect233k1:7,sect283k1,c2onb239v4,secp256r1" CACHE STRING
    "The curves whose base point gets a table in flash")
include(${PROJECT_SOURCE_DIR}/firmware/kernels/curves/chip_tables.cmake)
add_chip_tables(gc_chip_tables "${GAUSSCARD_TABLES}")

function(add_firmware name)
  add_executable(${name}.elf ${ARGN} ${sources})
  target_link_libraries(${name}.elf gc_card gc_chip_tables gc_kernels gcc)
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

# The same with a blank store, whatever the flash held before.
add_custom_command(
  TARGET gausscard.elf POST_BUILD
  COMMAND ${CMAKE_OBJCOPY} -O ihex --pad-to 0x40000 --gap-fill 0 gausscard.elf gausscard-wipe.hex
  WORKING_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
  VERBATIM)

# For the leakage test: every mask is a constant.
add_firmware(unblinded EXCLUDE_FROM_ALL)
target_compile_definitions(unblinded.elf PRIVATE GC_UNBLINDED=1)

add_custom_target(sizes ALL
  COMMAND arm-none-eabi-size --format=sysv $<TARGET_FILE:gausscard.elf>
  VERBATIM)
