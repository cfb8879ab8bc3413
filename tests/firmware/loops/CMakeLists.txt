foreach(name digits glitches)
  add_executable(kernel-${name} ${name}.c)
  target_link_libraries(kernel-${name} gc_kernels)
endforeach()
