add_executable(curve-cache-test cache.c)
target_link_libraries(curve-cache-test gc_sim)
