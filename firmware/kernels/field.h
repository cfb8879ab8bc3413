/* Finite fields of four kinds behind one table of functions.
 *
 * The field is public. Time does not depend on elements, except in the functions named _var.
 * Outputs may be the same objects as inputs. Only the first `limbs` limbs of an element count, each
 * element has one representation, and that of 0 is all zeros.
 */
#ifndef GC_KERNELS_FIELD_H
#define GC_KERNELS_FIELD_H

#include "kernels/modulus.h"
#include "kernels/status.h"

/* A product in a normal basis or an extension field spreads its operands over the stack, so a chip
 * sets lower limits than these. */
#ifndef GC_MAX_GAUSS_PRIME
#define GC_MAX_GAUSS_PRIME 32768 /* Tm + 1 */
#endif
#ifndef GC_MAX_EXTENSION_DEGREE
#define GC_MAX_EXTENSION_DEGREE 256
#endif

/* Coefficients of GF(p^m) take whole bits each; the worst case is 245 of three bits, for p = 5. */
enum {
    GC_ELEMENT_LIMBS = GC_LIMBS_FOR(736)
};

typedef struct {
    gc_limb limb[GC_ELEMENT_LIMBS];
} gc_element;

typedef struct gc_field_ops gc_field_ops;

typedef struct {
    const gc_field_ops *ops;
    gc_field_kind kind;
    uint16_t degree;
    uint16_t bits, bytes; /* of an element written as an integer */
    uint16_t limbs;
    gc_element one;
    gc_element polynomial; /* t^m, as an element */
    union {
        gc_modulus prime;
        struct {
            uint16_t count; /* 0 if the polynomial is not sparse */
            uint16_t exponent[4];
        } terms;
        struct {
            uint16_t type, prime;
            uint16_t root; /* of order `type`, modulo `prime` */
        } gauss;
    };
} gc_field;

struct gc_field_ops {
    gc_status (*init)(gc_field *field, const gc_domain *domain);
    /* From and to X9.62's integer, of GC_MAX_LIMBS limbs. NULL if an element is that integer. */
    void (*from_integer)(gc_element *out, const gc_field *field, const gc_limb *integer);
    void (*to_integer)(gc_limb *out, const gc_field *field, const gc_element *a);
    void (*add)(gc_element *out, const gc_field *field, const gc_element *a, const gc_element *b);
    void (*subtract)(gc_element *out, const gc_field *field, const gc_element *a,
                     const gc_element *b);
    void (*multiply)(gc_element *out, const gc_field *field, const gc_element *a,
                     const gc_element *b);
    void (*square)(gc_element *out, const gc_field *field, const gc_element *a);
    void (*invert)(gc_element *out, const gc_field *field, const gc_element *a);
};

/* Whether this build has the kind. */
bool gc_field_supported(gc_field_kind kind);

/* Reads the field of a domain, and nothing else of it. Sizes and the existence of a normal basis
 * are checked; primality and irreducibility are not (see check.h). Without them results mean
 * nothing, but every function still ends, and stays within its buffers. */
gc_status gc_field_init(gc_field *field, const gc_domain *domain);

/* q, the number of elements, in GC_MAX_LIMBS limbs. */
void gc_field_order(gc_limb *out, const gc_field *field);

/* Reads a big-endian number of any length. Whether it is below q is declassified and returned. */
bool gc_field_decode(gc_element *out, const gc_field *field, gc_bytes number);

/* Writes `bytes` bytes. */
void gc_field_encode(uint8_t *out, const gc_field *field, const gc_element *a);

static inline bool gc_field_is_binary(const gc_field *field)
{
    return field->kind == GC_FIELD_POLYNOMIAL || field->kind == GC_FIELD_NORMAL;
}

static inline void gc_add(gc_element *out, const gc_field *field, const gc_element *a,
                          const gc_element *b)
{
    field->ops->add(out, field, a, b);
}

static inline void gc_subtract(gc_element *out, const gc_field *field, const gc_element *a,
                               const gc_element *b)
{
    field->ops->subtract(out, field, a, b);
}

static inline void gc_multiply(gc_element *out, const gc_field *field, const gc_element *a,
                               const gc_element *b)
{
    field->ops->multiply(out, field, a, b);
}

static inline void gc_square(gc_element *out, const gc_field *field, const gc_element *a)
{
    field->ops->square(out, field, a);
}

/* The inverse of 0 is 0. */
static inline void gc_invert(gc_element *out, const gc_field *field, const gc_element *a)
{
    field->ops->invert(out, field, a);
}

/* These two return masks. */
static inline gc_limb gc_is_zero(const gc_field *field, const gc_element *a)
{
    return gc_limbs_zero(a->limb, field->limbs);
}

static inline gc_limb gc_is_equal(const gc_field *field, const gc_element *a, const gc_element *b)
{
    return gc_limbs_equal(a->limb, b->limb, field->limbs);
}

/* The exponent is public, and has GC_MAX_LIMBS limbs. */
void gc_power(gc_element *out, const gc_field *field, const gc_element *a, const gc_limb *exponent);

/* A square root, if there is one. */
bool gc_square_root_var(gc_element *out, const gc_field *field, const gc_element *a);

/* In GF(2^m): the trace, 0 or 1, and a solution of z^2 + z = a, if there is one. */
gc_limb gc_trace(const gc_field *field, const gc_element *a);
bool gc_solve_quadratic_var(gc_element *out, const gc_field *field, const gc_element *a);

/* Whether GF(2^m) has a Gaussian normal basis of this type. */
bool gc_normal_basis_exists(uint16_t degree, uint16_t type);

/* The type that X9.62's gnBasis means: 2, else 1, else the lowest. 0 if m has none. */
uint16_t gc_normal_basis_type(uint16_t degree);

#endif
