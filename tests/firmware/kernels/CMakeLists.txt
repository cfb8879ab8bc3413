add_executable(kernel-driver driver.c curve_commands.c symmetric_commands.c ntru_commands.c)
target_link_libraries(kernel-driver gc_kernels)
