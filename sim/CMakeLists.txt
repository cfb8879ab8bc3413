find_package(Threads REQUIRED)

add_library(gc_sim STATIC controls.c curves.c hardware.c image.c sim.c)
target_compile_definitions(gc_sim PRIVATE _GNU_SOURCE)
target_link_libraries(gc_sim PUBLIC gc_card Threads::Threads)
