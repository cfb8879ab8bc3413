add_library(stepper MODULE board.c processor.c)
set_target_properties(stepper PROPERTIES
  PREFIX "" SUFFIX "" C_VISIBILITY_PRESET default LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)
