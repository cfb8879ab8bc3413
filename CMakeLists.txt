cmake_minimum_required(VERSION 3.26)
project(gausscard LANGUAGES C)

option(GAUSSCARD_FAST "Build the desktop arithmetic beside the portable kernels" ON)
option(GAUSSCARD_DEVELOP "Build the test and benchmark programs, with warnings as errors" OFF)
option(GAUSSCARD_PYTHON "Build and install what the Python package needs" OFF)
set(GAUSSCARD_PORT "" CACHE STRING "A folder of firmware/ports; empty for the desktop")

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_C_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/bin)

add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wvla -Wstrict-prototypes)
if(GAUSSCARD_DEVELOP)
  add_compile_options(-Werror)
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter)

# Headers are named from these roots: "kernels/curves/curve.h", "card/card.h", "sim/sim.h".
include_directories(${PROJECT_SOURCE_DIR}/firmware ${PROJECT_SOURCE_DIR})

# Adds every folder below the root whose CMakeLists.txt matches one of the patterns.
# After EXCLUDE_FROM_ALL, their targets are built only when they are asked for.
function(add_folders)
  set(options ${ARGN})
  list(FILTER options INCLUDE REGEX ^EXCLUDE_FROM_ALL$)
  list(REMOVE_ITEM ARGN EXCLUDE_FROM_ALL)
  foreach(pattern IN LISTS ARGN)
    file(GLOB files CONFIGURE_DEPENDS ${pattern}/CMakeLists.txt)
    foreach(file IN LISTS files)
      cmake_path(GET file PARENT_PATH folder)
      add_subdirectory(${folder} ${options})
    endforeach()
  endforeach()
endfunction()

if(GAUSSCARD_PORT)
  include(firmware/ports/${GAUSSCARD_PORT}/features.cmake OPTIONAL)
  add_folders(firmware/kernels firmware/card firmware/ports/${GAUSSCARD_PORT})
  return()
endif()

set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_folders(firmware/kernels firmware/card sim host)
if(GAUSSCARD_PYTHON)
  add_folders(src)
endif()
if(GAUSSCARD_DEVELOP)
  add_folders(bench bench/*)
endif()
# `make build` compiles the kernels, and the tests link their programs with those same objects.
if(GAUSSCARD_DEVELOP OR SKBUILD_STATE STREQUAL editable)
  add_folders(EXCLUDE_FROM_ALL tests/* tests/*/*)
endif()
