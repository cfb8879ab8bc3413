/* Curves over GF(p) in Jacobian coordinates. */
#ifndef GC_KERNELS_FAST_PRIME_JACOBIAN_H
#define GC_KERNELS_FAST_PRIME_JACOBIAN_H

#include "kernels/fast/fast.h"

/* products.h, compiled for one form of element. But for the first, they are a group's methods. */
typedef struct {
    void (*fill_table_var)(gc_limb *table, const gc_curve *curve);
    void (*multiply_base)(gc_point *r, const gc_number *k, const gc_curve *curve);
    void (*multiply_member)(gc_point *r, const gc_number *k, const gc_point *point,
                            const gc_curve *curve);
    bool (*combine_var)(gc_point *r, const gc_number *u, const gc_number *v, const gc_point *q,
                        const gc_curve *curve);
} gc_prime_products;

extern const gc_prime_products gc_any_prime_products, gc_p521_products;
extern const gc_prime_products gc_four_limb_x86_products, gc_p224_x86_products,
    gc_p256_x86_products, gc_p521_x86_products;

/* `base_table` may be null. */
void gc_prime_accelerate_curve(gc_curve *curve, gc_backend backend, gc_limb *base_table);

#endif
