/* Montgomery's products on the Cortex-M0, from the assembly's products of 256 bits and its rows. */
#include "kernels/numbers/armv6m.h"

#include "kernels/numbers/montgomery.h"
#include "kernels/numbers/secret.h"

#ifdef __ARM_ARCH_6M__

enum {
    BLOCK = GC_ARMV6M_LIMBS
};

/* Adds q m to t, for the q of n limbs that clears as many of t. The carry of each row, which
 * belongs n limbs higher, takes the place of the limb that the row cleared. */
static void clear_by_rows(gc_limb *q, gc_limb *t, const gc_limb *m, gc_limb factor, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        q[i] = t[i] * factor;
        t[i] = gc_armv6m_add_product(t + i, m, q[i], n);
    }
}

void gc_armv6m_mod_multiply(gc_limb *r, const gc_limb *a, const gc_limb *b, const gc_modulus *m)
{
    const size_t n = m->limbs;
    gc_limb t[2 * GC_LIMBS];
    if (n == BLOCK) {
        gc_armv6m_multiply(t, a, b);
    } else {
        gc_big_multiply(t, a, n, b, n);
    }
    clear_by_rows(r, t, m->value.limb, m->factor, n);
    montgomery_reduce(r, t, gc_limbs_add(t, t, t + n, n), m, n);
}

/* A sum in blocks, with the carries that wait to enter each. */
typedef struct {
    gc_limb limb[2 * GC_BIG_LIMBS];
    gc_limb carries[2 * GC_BIG_LIMBS / BLOCK + 1];
} long_sum;

static void add_two_blocks(long_sum *sum, size_t at, const gc_limb term[2 * BLOCK])
{
    sum->carries[at + 2] += gc_armv6m_accumulate(sum->limb + BLOCK * at, term);
}

/* Lets in the carries that wait for this block, and gives it. */
static gc_limb *settle(long_sum *sum, size_t at)
{
    gc_limb *block = sum->limb + BLOCK * at, carry = sum->carries[at];
    for (size_t i = 0; i < BLOCK; i++) {
        block[i] += carry;
        carry = block[i] < carry;
    }
    sum->carries[at + 1] += carry;
    return block;
}

void gc_armv6m_big_multiply(gc_limb *r, const gc_limb *a, const gc_limb *b, const gc_big_modulus *m)
{
    const size_t n = m->limbs, blocks = n / BLOCK;
    long_sum sum;
    gc_limb term[2 * BLOCK], q[BLOCK];
    gc_wipe(sum.carries, sizeof sum.carries);

    /* The products of blocks in the same place do not overlap. A square has each other one twice.
     */
    for (size_t i = 0; i < n; i += BLOCK) {
        gc_armv6m_multiply(sum.limb + 2 * i, a + i, b + i);
    }
    for (size_t i = 1; i < blocks; i++) {
        for (size_t j = 0; j < i; j++) {
            gc_armv6m_multiply(term, a + BLOCK * i, b + BLOCK * j);
            add_two_blocks(&sum, i + j, term);
            if (a != b) {
                gc_armv6m_multiply(term, a + BLOCK * j, b + BLOCK * i);
            }
            add_two_blocks(&sum, i + j, term);
        }
    }

    /* The modulus's lowest block finds a block of q, row by row. The others then take it whole. */
    for (size_t i = 0; i < blocks; i++) {
        gc_limb *lowest = settle(&sum, i);
        clear_by_rows(q, lowest, m->value, m->factor, BLOCK);
        sum.carries[i + 2] += gc_limbs_add(lowest + BLOCK, lowest + BLOCK, lowest, BLOCK);
        for (size_t j = 1; j < blocks; j++) {
            gc_armv6m_multiply(term, q, m->value + BLOCK * j);
            add_two_blocks(&sum, i + j, term);
        }
    }
    for (size_t i = blocks; i < 2 * blocks; i++) {
        settle(&sum, i);
    }
    gc_big_subtract_if(sum.limb + n, m->value, gc_mask(sum.carries[2 * blocks]), n);
    gc_copy(r, sum.limb + n, n * sizeof *r);
}

#endif
