/* Asks the processor what it has, and builds fields and curves on that. */
#include "kernels/fast/fast.h"

#include "kernels/fast/binary/binary.h"
#include "kernels/fast/hashes/sha256.h"
#include "kernels/fast/hashes/sha256_x86.h"
#include "kernels/fast/hashes/sha512.h"
#include "kernels/fast/prime/field.h"
#include "kernels/fast/prime/jacobian.h"
#include "kernels/numbers/secret.h"

#if defined(GC_FAST_CLMUL) && defined(__x86_64__)
#define X86
#include <cpuid.h>
#include <stdatomic.h>
#elif defined(GC_FAST_CLMUL) && defined(__linux__)
#include <sys/auxv.h>
#endif

enum {
    CACHE_LINE = 64
};

#ifdef X86
typedef struct {
    unsigned a, b, c, d;
} cpuid_leaf;

static cpuid_leaf leaf(unsigned number)
{
    cpuid_leaf r = {0};
    __get_cpuid_count(number, 0, &r.a, &r.b, &r.c, &r.d);
    return r;
}

static bool system_saves_avx(cpuid_leaf basic)
{
    unsigned saved = 0;
    if (basic.c & bit_OSXSAVE) {
        __asm__("xgetbv" : "=a"(saved) : "c"(0) : "edx");
    }
    return (saved & 6) == 6;
}

static gc_backend best_on_x86(void)
{
    const cpuid_leaf basic = leaf(1);
    cpuid_leaf extended = leaf(7);
#ifdef GC_VALGRIND
    extended.b |= RUNNING_ON_VALGRIND ? bit_ADX : 0; /* which it runs, but does not announce */
#endif
    if (!(basic.c & bit_PCLMUL) || !(basic.c & bit_SSE4_1)) {
        return GC_BACKEND_SCALAR;
    }
    if (!(extended.b & bit_BMI2) || !(extended.b & bit_ADX)) {
        return GC_BACKEND_CLMUL;
    }
    const bool wide = (extended.b & bit_AVX2) && (extended.c & bit_VPCLMULQDQ);
    return wide && system_saves_avx(basic) ? GC_BACKEND_VCLMUL : GC_BACKEND_ADX;
}

/* Asking takes as long as a signature in a virtual machine, so the answer is kept. */
static bool has_sha_extensions(void)
{
    static atomic_int known = -1;
    if (known < 0) {
        known = (leaf(7).b & bit_SHA) != 0;
    }
    return known;
}
#endif

gc_backend gc_best_backend(void)
{
#if defined(X86)
    return best_on_x86();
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
        gc_prime_accelerate_field(field, backend);
        return true;
    }
#endif
    (void)field, (void)backend, (void)tables;
    return false;
}

static void accelerate_curve(gc_curve *curve, gc_backend backend, gc_fast_tables *tables)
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
        gc_binary_accelerate_curve(curve, tables, table);
    }
#endif
#ifdef GC_FAST
    gc_modulus_accelerate(&curve->order, backend);
    if (curve->field.kind == GC_FIELD_PRIME && curve->order.bits >= GC_COMB_LEAST_BITS) {
        gc_prime_accelerate_curve(curve, backend, table);
    }
#endif
    (void)backend;
}

static void accelerate_hashes(gc_curve *curve, gc_backend backend)
{
#ifdef GC_FAST_CLMUL
    if (backend >= GC_BACKEND_SCALAR) {
        curve->fast.sha256_compress = gc_sha256_compress;
        curve->fast.sha512_compress = gc_sha512_compress;
    }
#endif
#ifdef X86
    if (backend >= GC_BACKEND_ADX) {
        curve->fast.sha512_compress = gc_sha512_compress_bmi2;
    }
    if (backend >= GC_BACKEND_ADX && has_sha_extensions()) {
        curve->fast.sha256_compress = gc_sha256_compress_x86;
    }
#endif
    (void)curve, (void)backend;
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
        accelerate_curve(curve, backend, tables);
    }
    accelerate_hashes(curve, backend);
    return status;
}
