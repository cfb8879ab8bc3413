include(options.cmake)

include(tables.cmake)
set(linker_script ${CMAKE_CURRENT_SOURCE_DIR}/pico.ld)
include(../common/firmware.cmake)

target_compile_definitions(gausscard.elf PRIVATE ${board_definitions})
target_compile_definitions(unblinded.elf PRIVATE ${board_definitions})

# For the tests: a board that differs from the Pico in every option.
add_firmware(stick EXCLUDE_FROM_ALL)
target_compile_definitions(stick.elf PRIVATE GC_USB_VID=0xF055 GC_USB_PID=0x1234 GC_LED=LED_WS2812
                           GC_LED_PIN=16 GC_BUTTON=BUTTON_ON_PIN GC_BUTTON_PIN=14)

set(images ${CMAKE_CURRENT_SOURCE_DIR}/images.py)
foreach(name gausscard unblinded stick)
  set_property(TARGET ${name}.elf APPEND PROPERTY LINK_DEPENDS ${images})
  after_linking(${name} Python::Interpreter ${images} ${CMAKE_OBJCOPY} ${name}.elf)
endforeach()
