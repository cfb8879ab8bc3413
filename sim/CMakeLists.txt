find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(gc_sim STATIC ${sources} os/posix.c)
set_source_files_properties(os/posix.c PROPERTIES COMPILE_DEFINITIONS _GNU_SOURCE)
target_link_libraries(gc_sim PUBLIC gc_card Threads::Threads ${CMAKE_DL_LIBS})
