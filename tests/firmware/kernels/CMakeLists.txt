add_executable(kernel-driver driver.c curve_commands.c dstu_commands.c symmetric_commands.c
                             ntru_commands.c)
target_link_libraries(kernel-driver gc_kernels)

# Tables of every size, on each kind of curve.
include(${PROJECT_SOURCE_DIR}/firmware/kernels/curves/chip_tables.cmake)
add_chip_tables(chip_tables
  "sect163k1:4,sect163r1:6,sect163r2:7x2,sect233k1:7x2,c2onb191v4,secp160r1,secp256r1:7")
target_link_libraries(kernel-driver chip_tables)
