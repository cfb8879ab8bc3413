/* What the processor can do. */
#ifndef GC_KERNELS_FAST_CPU_H
#define GC_KERNELS_FAST_CPU_H

enum {
    GC_CPU_CLMUL = 1 << 0,      /* PCLMULQDQ with SSE4.1, or PMULL */
    GC_CPU_WIDE_CLMUL = 1 << 1, /* VPCLMULQDQ with AVX2 */
    GC_CPU_AVX2 = 1 << 2,
    GC_CPU_BMI2 = 1 << 3,
    GC_CPU_ADX = 1 << 4,
    GC_CPU_SHA256 = 1 << 5, /* the SHA extensions with SSE4.1, or Armv8's SHA2 */
    GC_CPU_SHA512 = 1 << 6, /* Armv8.2's */
};

/* The GC_CPU_* flags that both the processor and the operating system support. It asks anew each
 * time, which takes microseconds in a virtual machine. */
unsigned gc_cpu_features(void);

#endif
