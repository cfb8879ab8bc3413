include(options.cmake)
add_compile_definitions(${board_definitions})

include(tables.cmake)
set(linker_script ${CMAKE_CURRENT_SOURCE_DIR}/pico.ld)
include(../common/firmware.cmake)

set(images ${CMAKE_CURRENT_SOURCE_DIR}/images.py)
foreach(name gausscard unblinded)
  set_property(TARGET ${name}.elf APPEND PROPERTY LINK_DEPENDS ${images})
  after_linking(${name} Python::Interpreter ${images} ${CMAKE_OBJCOPY} ${name}.elf)
endforeach()
