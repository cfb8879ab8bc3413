include(tables.cmake)
set(linker_script ${CMAKE_CURRENT_SOURCE_DIR}/microbit.ld)
include(../common/firmware.cmake)

foreach(name gausscard unblinded)
  after_linking(${name} ${CMAKE_OBJCOPY} -O ihex ${name}.elf ${name}.hex)
  after_linking(${name} ${CMAKE_OBJCOPY} -O binary ${name}.elf ${name}.bin)
endforeach()

# The same with a blank store, whatever the flash held before.
after_linking(gausscard
  ${CMAKE_OBJCOPY} -O ihex --pad-to 0x40000 --gap-fill 0 gausscard.elf gausscard-wipe.hex)
