add_compile_definitions(_GNU_SOURCE)

add_executable(card-driver driver.c)
target_link_libraries(card-driver gc_sim)

add_library(card_rig STATIC rig.c rig_piv.c)
target_link_libraries(card_rig PUBLIC gc_sim)

add_executable(card-power-loss power_loss.c)
target_link_libraries(card-power-loss card_rig)

add_executable(card-flips flips.c)
target_link_libraries(card-flips card_rig)

if(GAUSSCARD_FUZZ)
  foreach(name commands image)
    add_executable(card-fuzz-${name} fuzz_${name}.c)
    target_link_libraries(card-fuzz-${name} card_rig -fsanitize=fuzzer)
  endforeach()
endif()

if(CMAKE_C_FLAGS MATCHES GC_VALGRIND)
  add_executable(card-secrets secrets.c)
  target_link_libraries(card-secrets card_rig)
endif()
