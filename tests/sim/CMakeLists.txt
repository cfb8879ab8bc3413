add_executable(sim-sharing sharing.c)
target_compile_definitions(sim-sharing PRIVATE _GNU_SOURCE)
target_link_libraries(sim-sharing card_rig)
