add_executable(entropy-driver entropy_driver.c ${PROJECT_SOURCE_DIR}/firmware/ports/microbit/entropy.c)
target_link_libraries(entropy-driver gc_kernels)
