/* Asks the processor what it has, and builds fields and curves on that. */
#include "kernels/fast/fast.h"

#include "kernels/fast/binary/binary.h"
#include "kernels/fast/prime/field.h"
#include "kernels/fast/prime/jacobian.h"
#include "kernels/fast/sha256_x86.h"

#if defined(GC_FAST_CLMUL) && defined(__x86_64__)
#define X86
#include <cpuid.h>
#elif defined(GC_FAST_CLMUL) && defined(__linux__)
#include <sys/auxv.h>
#endif

enum {
    CACHE_LINE = 64
};

gc_backend gc_best_backend(void)
{
#if defined(X86)
    if (!__builtin_cpu_supports("pclmul") || !__builtin_cpu_supports("sse4.1")) {
        return GC_BACKEND_SCALAR;
    }
    unsigned a = 0, b = 0, c = 0, d = 0;
    __get_cpuid_count(7, 0, &a, &b, &c, &d);
    const bool wide = __builtin_cpu_supports("avx2") && (c & bit_VPCLMULQDQ) && (b & bit_SHA);
    return wide ? GC_BACKEND_VCLMUL : GC_BACKEND_CLMUL;
#elif defined(GC_FAST_CLMUL) && defined(__linux__)
    return getauxval(AT_HWCAP) & HWCAP_PMULL ? GC_BACKEND_CLMUL : GC_BACKEND_SCALAR;
#elif defined(GC_FAST_CLMUL) && defined(__APPLE__)
    return GC_BACKEND_CLMUL;
#elif defined(GC_FAST)
    return GC_BACKEND_SCALAR;
#else
    return GC_BACKEND_PORTABLE;
#endif
}

/* Returns whether the back end has anything for this field. */
static bool accelerate_field(gc_field *field, gc_backend backend, gc_fast_tables *tables)
{
#ifdef GC_FAST_CLMUL
    if (gc_field_is_binary(field) && backend >= GC_BACKEND_CLMUL) {
        return gc_binary_accelerate_field(field, backend, tables);
    }
#endif
#ifdef GC_FAST
    if (field->kind == GC_FIELD_PRIME && backend >= GC_BACKEND_SCALAR) {
        gc_prime_accelerate_field(field);
        return true;
    }
#endif
    (void)field, (void)backend, (void)tables;
    return false;
}

static void accelerate_curve(gc_curve *curve, gc_fast_tables *tables)
{
    gc_limb *table = NULL;
    if (tables && curve->order.bits >= GC_COMB_LEAST_BITS) {
        table = tables->base_table;
        while ((uintptr_t)table % CACHE_LINE != 0) {
            table++;
        }
        curve->fast.base_table = table;
    }
#ifdef GC_FAST_CLMUL
    if (gc_field_is_binary(&curve->field)) {
        gc_binary_accelerate_curve(curve, table);
    }
#endif
#ifdef GC_FAST
    if (curve->field.kind == GC_FIELD_PRIME && curve->order.bits >= GC_COMB_LEAST_BITS) {
        gc_prime_accelerate_curve(curve, table);
    }
#endif
}

gc_status gc_fast_field_init(gc_field *field, const gc_domain *domain, gc_backend backend)
{
    const gc_status status = gc_field_init(field, domain);
    if (status == GC_OK) {
        accelerate_field(field, backend, NULL);
    }
    return status;
}

gc_status gc_fast_curve_init(gc_curve *curve, const gc_domain *domain, gc_backend backend,
                             gc_fast_tables *tables)
{
    gc_status status = gc_field_init(&curve->field, domain);
    if (status != GC_OK) {
        return status;
    }
    const bool accelerated = accelerate_field(&curve->field, backend, tables);
    status = gc_curve_init_over_field(curve, domain);
    if (status == GC_OK && accelerated) {
        accelerate_curve(curve, tables);
    }
#ifdef X86
    curve->fast.sha256_compress = backend == GC_BACKEND_VCLMUL ? gc_sha256_compress_x86 : NULL;
#endif
    return status;
}
