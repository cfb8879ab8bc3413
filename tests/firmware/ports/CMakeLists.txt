set(port ${PROJECT_SOURCE_DIR}/firmware/ports/microbit)
set(common ${PROJECT_SOURCE_DIR}/firmware/ports/common)
set(chip ${common}/chip.c ${common}/entropy.c ${common}/masks.c ${common}/random.c)
set(line ${port}/link.c ${port}/slip.c ${port}/serial_ccid.c)

add_executable(entropy-driver entropy_driver.c ${common}/entropy.c)
target_link_libraries(entropy-driver gc_kernels)

add_executable(desktop-board desktop_board.c ${port}/main.c ${chip} ${line})
target_link_libraries(desktop-board gc_card chip_tables)

if(GAUSSCARD_FUZZ)
  add_executable(fuzz-line fuzz_line.c ${line})
  target_link_libraries(fuzz-line gc_card -fsanitize=fuzzer)
  add_executable(fuzz-t1 fuzz_t1.c)
  target_link_libraries(fuzz-t1 gc_card -fsanitize=fuzzer)
endif()
