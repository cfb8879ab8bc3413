/* A template: a field's residues of four limbs, with MULX and ADX. For points.h, the file that
 * includes this adds the sums, and the reduction of a product. */
#ifndef GC_KERNELS_FAST_PRIME_FOUR_LIMBS_H
#define GC_KERNELS_FAST_PRIME_FOUR_LIMBS_H

#include "kernels/fast/prime/jacobian.h"
#include "kernels/fast/prime/mulx.h"

typedef struct {
    gc_limb limb[4];
} element;

/* Four limbs that assembly changes. */
#define LIMBS(a) [t0] "+&r"((a)[0]), [t1] "+&r"((a)[1]), [t2] "+&r"((a)[2]), [t3] "+&r"((a)[3])

/* r = wide / R. It overwrites `wide`. */
INLINE void reduce_wide(element *r, gc_limb wide[8], const gc_field *f);

INLINE size_t limbs_of(const gc_field *f)
{
    (void)f;
    return 4;
}

INLINE void put(element *r, const gc_limb t[4])
{
    UNROLLED_FOR (i, 4) {
        r->limb[i] = scalar(t[i]);
    }
}

static void load(element *r, const gc_number *a, const gc_field *f)
{
    (void)f;
    put(r, a->limb);
}

/* An element need not be below p. */
static void store(gc_number *r, const element *a, const gc_field *f)
{
    *r = (gc_number){{a->limb[0], a->limb[1], a->limb[2], a->limb[3]}};
    gc_mod_multiply(r, r, &f->one, &f->odd.p);
}

INLINE void multiply(element *r, const element *a, const element *b, const gc_field *f)
{
    gc_limb wide[8];
    multiply_wide(wide, a->limb, b->limb, 4);
    reduce_wide(r, wide, f);
}

/* One chain of carries doubles the cross products, and the other adds the squares. */
INLINE void square(element *r, const element *a, const gc_field *f)
{
    gc_limb t[8], low;
    cross_products(t, a->limb, 4);
    __asm__ volatile(
        "xor %k[low], %k[low]\n"
        "mov (%[a]), %%rdx\n mulx %%rdx, %[t0], %[t7]\n"
        "adcx %[t1], %[t1]\n adox %[t7], %[t1]\n"
        "mov 8(%[a]), %%rdx\n mulx %%rdx, %[low], %[t7]\n"
        "adcx %[t2], %[t2]\n adox %[low], %[t2]\n"
        "adcx %[t3], %[t3]\n adox %[t7], %[t3]\n"
        "mov 16(%[a]), %%rdx\n mulx %%rdx, %[low], %[t7]\n"
        "adcx %[t4], %[t4]\n adox %[low], %[t4]\n"
        "adcx %[t5], %[t5]\n adox %[t7], %[t5]\n"
        "mov 24(%[a]), %%rdx\n mulx %%rdx, %[low], %[t7]\n"
        "adcx %[t6], %[t6]\n adox %[low], %[t6]\n"
        "mov $0, %k[low]\n adcx %[low], %[t7]\n adox %[low], %[t7]"
        : [t0] "=&r"(t[0]), [t1] "+&r"(t[1]), [t2] "+&r"(t[2]), [t3] "+&r"(t[3]), [t4] "+&r"(t[4]),
          [t5] "+&r"(t[5]), [t6] "+&r"(t[6]), [t7] "=&r"(t[7]), [low] "=&r"(low)
        : [a] "r"(a->limb)
        : "rdx", "cc", "memory");
    reduce_wide(r, t, f);
}

#endif
