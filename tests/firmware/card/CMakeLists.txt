add_compile_definitions(_GNU_SOURCE)

add_executable(card-driver driver.c)
target_link_libraries(card-driver gc_sim)
