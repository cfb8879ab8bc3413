set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_SYSTEM_PROCESSOR arm)
set(CMAKE_C_COMPILER arm-none-eabi-gcc)
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)

# Gauss primes reach that of the largest named curve. The port wipes all of the stack after each
# command, so the kernels need not.
string(JOIN " " CMAKE_C_FLAGS_INIT
  -mcpu=cortex-m0 -mthumb -ffreestanding -ffunction-sections -fdata-sections
  -DGC_MAX_GAUSS_PRIME=5712 -DGC_WIPED_STACK_BYTES=4)
