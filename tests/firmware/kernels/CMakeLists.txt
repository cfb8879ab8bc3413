add_executable(kernel-driver driver.c)
target_link_libraries(kernel-driver gc_kernels)
