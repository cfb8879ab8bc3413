#include "kernels/fast/cpu.h"

#include <stdbool.h>

static inline unsigned flag_if(unsigned flag, unsigned long reported, unsigned long needed)
{
    return (reported & needed) == needed ? flag : 0;
}

#if defined(__x86_64__)
#include <cpuid.h>

static bool system_saves_wide_registers(unsigned basic)
{
    if ((basic & bit_OSXSAVE) == 0 || (basic & bit_AVX) == 0) {
        return false;
    }
    const unsigned xmm_and_ymm = 6;
    unsigned saved, unused;
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(unused) : "c"(0));
    return (saved & xmm_and_ymm) == xmm_and_ymm;
}

unsigned gc_cpu_features(void)
{
    unsigned eax, ebx, edx, basic = 0, extended_b = 0, extended_c = 0;
    __get_cpuid(1, &eax, &ebx, &basic, &edx);
    __get_cpuid_count(7, 0, &eax, &extended_b, &extended_c, &edx);

    unsigned features = flag_if(GC_CPU_CLMUL, basic, bit_PCLMUL | bit_SSE4_1) |
                        flag_if(GC_CPU_BMI2, extended_b, bit_BMI2) |
                        flag_if(GC_CPU_ADX, extended_b, bit_ADX);
    if (basic & bit_SSE4_1) {
        features |= flag_if(GC_CPU_SHA256, extended_b, bit_SHA);
    }
    if ((extended_b & bit_AVX2) && system_saves_wide_registers(basic)) {
        features |= GC_CPU_AVX2 | flag_if(GC_CPU_WIDE_CLMUL, extended_c, bit_VPCLMULQDQ);
    }
    return features;
}

#elif defined(__aarch64__) && defined(__linux__)
#include <sys/auxv.h>

unsigned gc_cpu_features(void)
{
    unsigned long reported = getauxval(AT_HWCAP);
    return flag_if(GC_CPU_CLMUL, reported, HWCAP_PMULL) |
           flag_if(GC_CPU_SHA256, reported, HWCAP_SHA2) |
           flag_if(GC_CPU_SHA512, reported, HWCAP_SHA512);
}

#elif defined(__aarch64__) && defined(__APPLE__)

unsigned gc_cpu_features(void)
{
    return GC_CPU_CLMUL | GC_CPU_SHA256 | GC_CPU_SHA512;
}

#else

unsigned gc_cpu_features(void)
{
    return 0;
}

#endif
