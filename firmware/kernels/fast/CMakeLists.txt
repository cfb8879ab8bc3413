# The desktop's arithmetic. Without it, gc_fast_curve_init makes portable curves.
target_sources(gc_kernels PRIVATE fast.c)
if(NOT GAUSSCARD_FAST OR NOT CMAKE_SIZEOF_VOID_P EQUAL 8)
  return()
endif()

target_sources(gc_kernels PRIVATE comb.c jacobian.c)
target_compile_definitions(gc_kernels PRIVATE GC_FAST)

# Compiles a source once more, under another name and with other constants and flags.
function(specialise name source)
  add_library(${name} OBJECT ${source})
  target_compile_options(${name} PRIVATE -DNAME=${name} ${ARGN})
  target_sources(gc_kernels PRIVATE $<TARGET_OBJECTS:${name}>)
endfunction()

# fast.c lists the same shapes.
foreach(limbs 3 4 6 8 9)
  specialise(gc_prime_${limbs} prime_shape.c -DLIMBS=${limbs} $<$<CONFIG:Release>:-O3>)
endforeach()

function(specialise_binary backend)
  foreach(shape 3_1 4_1 4_2 4_3 5_1 6_2 7_2 7_3 9_1)
    string(REPLACE "_" ";-DTAIL_LIMBS=" constants ${shape})
    specialise(gc_${backend}_${shape} binary_shape.c -DLIMBS=${constants} ${ARGN})
  endforeach()
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  specialise_binary(clmul -mpclmul -mavx)
  specialise_binary(vclmul -mvpclmulqdq -mavx2)
  specialise(gc_sha256_x86 sha256_x86.c -msha -msse4.1)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  specialise_binary(clmul -march=armv8-a+crypto)
endif()
