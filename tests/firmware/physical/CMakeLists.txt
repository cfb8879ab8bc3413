add_library(stepper MODULE board.c processor.c shortcuts.c survey.c translator.c x86.c)
set_target_properties(stepper PROPERTIES
  PREFIX "" SUFFIX "" C_VISIBILITY_PRESET default LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)
target_compile_definitions(stepper PRIVATE _DEFAULT_SOURCE)
