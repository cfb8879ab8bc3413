add_library(rp2040-engine MODULE engine.c)
set_target_properties(rp2040-engine PROPERTIES
  PREFIX "" SUFFIX "" C_VISIBILITY_PRESET default LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)
