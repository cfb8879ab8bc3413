add_compile_definitions(_GNU_SOURCE)

add_executable(card-driver driver.c)
target_link_libraries(card-driver gc_sim)

set(rig rig.c rig_large.c rig_objects.c rig_piv.c store/torn_flash.c)
add_library(card_rig STATIC ${rig})
target_include_directories(card_rig PUBLIC .)
target_link_libraries(card_rig PUBLIC gc_sim)

add_executable(card-power-loss store/power_loss.c)
target_link_libraries(card-power-loss card_rig)

# The same rig and sweep, on a card like the Pico.
add_library(paged_sweep OBJECT ${rig} store/power_loss.c)
target_compile_definitions(paged_sweep PRIVATE RIG_PAGED=1)
target_include_directories(paged_sweep PRIVATE .)
target_link_libraries(paged_sweep PUBLIC gc_sim)

add_executable(card-torn-pages)
target_link_libraries(card-torn-pages paged_sweep)

add_executable(card-torn-pages-planted store/planted_write.c)
target_link_libraries(card-torn-pages-planted paged_sweep)

add_executable(card-wear store/wear.c)
target_link_libraries(card-wear gc_card)

add_executable(card-flips store/flips.c)
target_link_libraries(card-flips card_rig)

if(GAUSSCARD_FUZZ)
  foreach(source fuzz_commands.c store/fuzz_image.c)
    string(REGEX REPLACE ".*fuzz_|[.]c" "" name ${source})
    add_executable(card-fuzz-${name} ${source})
    target_link_libraries(card-fuzz-${name} card_rig -fsanitize=fuzzer)
  endforeach()
endif()

if(CMAKE_C_FLAGS MATCHES GC_VALGRIND)
  add_executable(card-secrets secrets.c)
  target_link_libraries(card-secrets card_rig)
endif()
