#include "kernels/fast/fast.h"

#include "kernels/fast/shape.h"
#include "kernels/named.h"

#if defined(GC_FAST) && defined(__x86_64__)
#define X86
#include <cpuid.h>
#elif defined(GC_FAST) && defined(__aarch64__) && defined(__linux__)
#define ARM
#include <sys/auxv.h>
#endif

#define PRIME_SHAPES(x) x(prime_3) x(prime_4) x(prime_6) x(prime_8) x(prime_9)
#define BINARY_SHAPES(x, backend)                                                                  \
    x(backend##_3_1) x(backend##_4_1) x(backend##_4_2) x(backend##_4_3) x(backend##_5_1)           \
        x(backend##_6_2) x(backend##_7_2) x(backend##_7_3) x(backend##_9_1)
#define DECLARE(name) extern const gc_shape gc_##name;
#define LIST(name) &gc_##name,

/* Each list ends with null. */
/* clang-format off */
#ifdef GC_FAST
PRIME_SHAPES(DECLARE)
static const gc_shape *const PRIME[] = {PRIME_SHAPES(LIST) NULL};
#else
static const gc_shape *const PRIME[] = {NULL};
#endif
#if defined(X86) || defined(ARM)
BINARY_SHAPES(DECLARE, clmul)
static const gc_shape *const CLMUL[] = {BINARY_SHAPES(LIST, clmul) NULL};
#else
static const gc_shape *const CLMUL[] = {NULL};
#endif
#ifdef X86
BINARY_SHAPES(DECLARE, vclmul)
static const gc_shape *const VCLMUL[] = {BINARY_SHAPES(LIST, vclmul) NULL};
#else
static const gc_shape *const VCLMUL[] = {NULL};
#endif
/* clang-format on */

gc_backend gc_best_backend(void)
{
#ifdef X86
    if (!__builtin_cpu_supports("pclmul") || !__builtin_cpu_supports("avx")) {
        return GC_BACKEND_SCALAR;
    }
    unsigned a = 0, b = 0, c = 0, d = 0;
    __get_cpuid_count(7, 0, &a, &b, &c, &d);
    return (b & bit_AVX2) && (b & bit_SHA) && (c & bit_VPCLMULQDQ) ? GC_BACKEND_VCLMUL
                                                                   : GC_BACKEND_CLMUL;
#elif defined(ARM)
    return getauxval(AT_HWCAP) & HWCAP_PMULL ? GC_BACKEND_CLMUL : GC_BACKEND_SCALAR;
#else
    return PRIME[0] ? GC_BACKEND_SCALAR : GC_BACKEND_PORTABLE;
#endif
}

static const gc_shape *first_fit(const gc_shape *const *shapes, size_t limbs, size_t tail_limbs)
{
    while (*shapes && ((*shapes)->limbs != limbs || (*shapes)->tail_limbs < tail_limbs)) {
        shapes++;
    }
    return *shapes;
}

/* Speeds a portable field up if a shape fits it, and returns that shape. */
static const gc_shape *accelerate(gc_field *field, gc_backend backend)
{
    const gc_shape *shape = NULL;
    if (field->kind == GC_FIELD_PRIME && backend >= GC_BACKEND_SCALAR) {
        shape = first_fit(PRIME, field->limbs, 0);
        if (shape) {
            field->methods.add = shape->field.add;
            field->methods.subtract = shape->field.subtract;
        }
    } else if (field->kind == GC_FIELD_POLYNOMIAL && backend >= GC_BACKEND_CLMUL) {
        const gc_number low = field->polynomial.low;
        const size_t spare = field->limbs * GC_LIMB_BITS - field->degree;
        gc_number tail = {{0}};
        gc_limbs_xor_shifted(tail.limb, GC_LIMBS, low.limb, GC_LIMBS, spare);
        shape = first_fit(backend == GC_BACKEND_VCLMUL ? VCLMUL : CLMUL, field->limbs,
                          GC_LIMBS_FOR(gc_number_bits_var(&tail)));
        if (shape) {
            field->fast.low = low;
            field->fast.tail = tail;
        }
    }
    if (shape) {
        field->methods.multiply = shape->field.multiply;
        field->methods.square = shape->field.square;
    }
    return shape;
}

gc_status gc_fast_field_init(gc_field *field, const gc_domain *domain, gc_backend backend)
{
    const gc_status status = gc_field_init(field, domain);
    if (status == GC_OK) {
        accelerate(field, backend);
    }
    return status;
}

static void from_normal(gc_number *r, const gc_number *a, const gc_field *field)
{
    gc_basis_convert(r, a, &field->fast.map->to_polynomial, field->degree);
}

static void to_normal(gc_number *r, const gc_number *a, const gc_field *field)
{
    gc_basis_convert(r, a, &field->fast.map->to_normal, field->degree);
}

/* Replaces a normal basis by a polynomial one that converts whatever enters or leaves it. */
static const gc_shape *stand_in(gc_field *field, gc_backend backend, gc_basis_map *map)
{
    const gc_named_basis *basis = gc_named_basis_of((unsigned)field->degree, field->normal.type);
    if (!basis) {
        return NULL;
    }
    gc_field twin;
    gc_field_init(&twin, &(gc_domain){.kind = GC_FIELD_POLYNOMIAL,
                                      .degree = basis->degree,
                                      .polynomial = basis->polynomial});
    const gc_shape *shape = accelerate(&twin, backend);
    if (shape) {
        gc_number generator;
        gc_number_decode(&generator, basis->generator);
        gc_basis_map_init(map, &generator, &twin);
        twin.kind = GC_FIELD_NORMAL;
        twin.fast.map = map;
        twin.methods.from_integer = from_normal;
        twin.methods.to_integer = to_normal;
        *field = twin;
    }
    return shape;
}

gc_status gc_fast_curve_init(gc_curve *curve, const gc_domain *domain, gc_backend backend,
                             gc_fast_tables *tables)
{
    gc_field *field = &curve->field;
    gc_status status = gc_field_init(field, domain);
    if (status != GC_OK) {
        return status;
    }
    const gc_shape *shape = field->kind == GC_FIELD_NORMAL && tables
                                ? stand_in(field, backend, &tables->map)
                                : accelerate(field, backend);
    status = gc_curve_init_over_field(curve, domain);
    if (status != GC_OK || !shape) {
        return status;
    }
    if (gc_field_is_binary(field)) {
        field->methods.square(&curve->fast.root_b, &curve->b, field->degree - 1, field);
        curve->group.multiply = shape->group.multiply;
    }
    curve->group.multiply_member = shape->group.multiply_member;
#ifdef GC_FAST
    if (tables) {
        gc_comb_fill_var(tables->base_table, curve);
        curve->fast.base_table = tables->base_table;
        curve->group.multiply_base = shape->group.multiply_base;
    }
#endif
#ifdef X86
    curve->fast.sha256_compress = backend == GC_BACKEND_VCLMUL ? gc_sha256_compress_x86 : NULL;
#endif
    return GC_OK;
}
