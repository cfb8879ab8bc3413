set(port ${PROJECT_SOURCE_DIR}/firmware/ports/microbit)
set(common ${PROJECT_SOURCE_DIR}/firmware/ports/common)
set(chip ${common}/chip.c ${common}/entropy.c ${common}/masks.c ${common}/random.c)
set(line ${port}/link.c ${port}/slip.c ${port}/serial_ccid.c)

add_executable(entropy-driver entropy_driver.c ${common}/entropy.c)
target_link_libraries(entropy-driver gc_kernels)

add_executable(seeded-chip seeded_chip.c ${chip})
target_link_libraries(seeded-chip gc_card chip_tables)

add_executable(desktop-board desktop_board.c ${port}/main.c ${chip} ${line})
target_link_libraries(desktop-board gc_card chip_tables)

if(GAUSSCARD_FUZZ)
  add_executable(fuzz-line fuzz_line.c ${line})
  target_link_libraries(fuzz-line gc_card -fsanitize=fuzzer)
  add_executable(fuzz-t1 fuzz_t1.c)
  target_link_libraries(fuzz-t1 gc_card -fsanitize=fuzzer)
endif()

set(pico ${PROJECT_SOURCE_DIR}/firmware/ports/pico)
add_library(desktop-usb STATIC desktop_usb.c ${pico}/usb_ccid.c ${pico}/usb_descriptors.c
            ${pico}/usb_device.c)
target_compile_definitions(desktop-usb PRIVATE GC_USB_VID=0xF055 GC_USB_PID=0x1234)
target_link_libraries(desktop-usb gc_card)

add_executable(usb-driver usb_driver.c)
target_link_libraries(usb-driver desktop-usb)

if(GAUSSCARD_FUZZ)
  add_executable(fuzz-usb fuzz_usb.c)
  target_link_libraries(fuzz-usb desktop-usb -fsanitize=fuzzer)
endif()
