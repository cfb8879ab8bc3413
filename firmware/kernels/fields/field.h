/* Finite fields. Each kind, and each faster way to compute in one, is a table of functions.
 *
 * An element is a gc_number in the field's own representation. That is unique, so elements are
 * equal when their limbs are; and 0 is all zeros.
 */
#ifndef GC_KERNELS_FIELDS_FIELD_H
#define GC_KERNELS_FIELDS_FIELD_H

#include "kernels/fields/domain.h"
#include "kernels/numbers/modular.h"
#include "kernels/numbers/status.h"

/* The bound on T m + 1 for a normal basis. A product takes three times this many bits of stack. */
#ifndef GC_MAX_GAUSS_PRIME
#define GC_MAX_GAUSS_PRIME 32768
#endif

typedef struct gc_field gc_field;

typedef void gc_field_unary(gc_number *r, const gc_number *a, const gc_field *field);
typedef void gc_field_binary(gc_number *r, const gc_number *a, const gc_number *b,
                             const gc_field *field);

/* r = a polynomial of degree below 2m - 1, modulo that of the field. It overwrites `wide`. */
typedef void gc_reduction(gc_number *r, gc_limb *wide, const gc_field *field);

typedef struct {
    /* To and from the integer below q that domain.h describes. Null where they change nothing. */
    gc_field_unary *from_integer, *to_integer;
    gc_field_binary *add, *subtract, *multiply;

    /* r = a^(2^count) */
    void (*square)(gc_number *r, const gc_number *a, size_t count, const gc_field *field);

    /* r = a^(q - 2), which is 1 / a, or 0 for 0. */
    gc_field_unary *invert;

    /* In characteristic 2, r^2 + r = a; otherwise r^2 = a. If there is no such r, it is anything.
     * The time may depend on a. */
    gc_field_unary *solve_var;

    /* In characteristic 2, the trace. Otherwise the parity of the lowest coefficient that is not
     * 0, which tells a from -a. The time may depend on a. */
    gc_limb (*sign_var)(const gc_number *a, const gc_field *field);
} gc_field_methods;

struct gc_field {
    gc_field_methods methods;
    gc_field_kind kind;
    size_t degree;   /* m */
    size_t size;     /* bytes in an encoded element */
    size_t limbs;    /* limbs in use */
    gc_number order; /* q */
    gc_number one;
    union {
        struct {
            gc_modulus p;
            gc_number t_to_the_m; /* GF(p^m) only */
        } odd;
        struct {
            gc_number low;        /* f - t^m */
            gc_number reciprocal; /* floor(t^2m / f) - t^m, where `terms` is 0 */
            uint16_t exponents[4];
            size_t terms; /* of `exponents`; 0 if f is too dense to reduce by shifts */
            gc_reduction *reduce;
            gc_number generator; /* of the normal basis, where this is the twin of one */
            uint32_t type;       /* of that basis */
        } polynomial;
        struct {
            gc_number low;        /* f - t^m */
            gc_number tail;       /* the same, shifted until t^m is at a limb's edge */
            gc_number reciprocal; /* of that shifted f, for Barrett's reduction */
            gc_number traces;     /* bit i is the trace of t^i */
            const struct gc_binary_routines *routines;
            const struct gc_fast_tables *tables; /* or null */
        } fast;
        struct {
            uint32_t prime; /* T m + 1 */
            uint32_t type;  /* T */
            uint32_t root;  /* of order T modulo the prime; 0 if the basis does not exist */
        } normal;
    };
};

/* Whether this build has the kind. */
bool gc_field_supported(gc_field_kind kind);

/* Refuses what is oversized, malformed or of a kind that is not supported. It does not test that
 * the result is a field: see check.h. Until that is known, operations are safe but may be
 * meaningless. */
gc_status gc_field_init(gc_field *field, const gc_domain *domain);

/* A big-endian integer of any length. Returns whether it is below q, which is made public. */
bool gc_field_decode(gc_number *r, gc_bytes bytes, const gc_field *field);

/* Writes field->size bytes. */
void gc_field_encode(uint8_t *bytes, const gc_number *a, const gc_field *field);

/* The exponent is a public integer. */
void gc_field_power(gc_number *r, const gc_number *a, const gc_number *exponent,
                    const gc_field *field);

static inline bool gc_field_is_binary(const gc_field *field)
{
    return field->kind == GC_FIELD_POLYNOMIAL || field->kind == GC_FIELD_NORMAL;
}

static inline void gc_add(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *f)
{
    f->methods.add(r, a, b, f);
}

static inline void gc_sub(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *f)
{
    f->methods.subtract(r, a, b, f);
}

static inline void gc_mul(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *f)
{
    f->methods.multiply(r, a, b, f);
}

static inline void gc_sqr(gc_number *r, const gc_number *a, const gc_field *f)
{
    f->methods.square(r, a, 1, f);
}

static inline void gc_invert(gc_number *r, const gc_number *a, const gc_field *f)
{
    f->methods.invert(r, a, f);
}

/* Masks. */
static inline gc_limb gc_is_zero(const gc_number *a, const gc_field *f)
{
    return gc_limbs_are_zero(a->limb, f->limbs);
}

static inline gc_limb gc_are_equal(const gc_number *a, const gc_number *b, const gc_field *f)
{
    return gc_limbs_equal(a->limb, b->limb, f->limbs);
}

#endif
