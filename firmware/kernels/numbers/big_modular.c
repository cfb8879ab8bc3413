/* Montgomery's arithmetic on long numbers, and the portable engine. */
#include "kernels/numbers/big_modular.h"

#include "kernels/numbers/armv6m.h"
#include "kernels/numbers/montgomery.h"
#include "kernels/numbers/secret.h"

/* A port that wipes its own stack asks for less. */
#ifndef GC_WIPED_STACK_BYTES
#define GC_WIPED_STACK_BYTES 24576
#endif

enum {
    WIDEST_WINDOW = 5,
    TABLE_LIMBS = (1 << WIDEST_WINDOW) * GC_BIG_LIMBS / 2,
};

#ifndef __ARM_ARCH_6M__

/* t, of 2n limbs, = a^2: twice the products of different limbs, and the limbs' squares. */
static void square_wide(gc_limb *t, const gc_limb *a, size_t n)
{
    gc_big_set(t, 0, 2 * n);
    for (size_t i = 1; i < n; i++) {
        t[2 * i] = gc_big_add_product(t + i, a, a[i], i);
    }
    gc_limb carry = 0, shifted_out = 0;
    for (size_t i = 0; i < n; i++) {
        const gc_limb low = t[2 * i], high = t[2 * i + 1];
        t[2 * i] = multiply_add(&carry, a[i], a[i], low << 1 | shifted_out);
        t[2 * i + 1] = multiply_add(&carry, 0, 0, gc_funnel(low, high, GC_LIMB_BITS - 1));
        shifted_out = high >> (GC_LIMB_BITS - 1);
    }
}

static void multiply_by_rows(gc_limb *r, const gc_limb *a, const gc_limb *b,
                             const gc_big_modulus *m)
{
    const size_t n = m->limbs;
    gc_limb t[2 * GC_BIG_LIMBS], top = 0;
    if (a == b) {
        square_wide(t, a, n);
    } else {
        gc_big_multiply(t, a, n, b, n);
    }
    for (size_t i = 0; i < n; i++) {
        const gc_limb carry = gc_big_add_product(t + i, m->value, t[i] * m->factor, n);
        t[i + n] = multiply_add(&top, 1, carry, t[i + n]);
    }
    gc_big_subtract_if(t + n, m->value, gc_mask(top), n);
    gc_copy(r, t + n, n * sizeof *r);
}

#endif

static void select_by_masks(gc_limb *r, const gc_limb *table, size_t entries, gc_limb index,
                            size_t n)
{
    gc_big_set(r, 0, n);
    for (size_t entry = 0; entry < entries; entry++) {
        const gc_limb wanted = gc_mask_if_zero(index ^ (gc_limb)entry);
        for (size_t i = 0; i < n; i++) {
            r[i] |= table[entry * n + i] & wanted;
        }
    }
}

#ifdef __ARM_ARCH_6M__
static const gc_big_engine PORTABLE = {GC_ARMV6M_LIMBS, gc_armv6m_big_multiply, select_by_masks};
#else
static const gc_big_engine PORTABLE = {1, multiply_by_rows, select_by_masks};
#endif

/* All but R^2. */
static void load(gc_big_modulus *m, gc_bytes value, const gc_big_engine *engine)
{
    m->engine = engine ? engine : &PORTABLE;
    const size_t granule = m->engine->granule;
    m->limbs = (GC_LIMBS_FOR_BYTES(value.size) + granule - 1) / granule * granule;
    gc_big_decode(m->value, GC_BIG_LIMBS, value);
    m->factor = 0 - gc_limb_inverse(m->value[0]);
}

void gc_big_modulus_init(gc_big_modulus *m, gc_bytes value, const gc_big_engine *engine)
{
    load(m, value, engine);

    /* R^2 is the residue of R. Double a power of 2 that is below m up to the residue of 2^root, and
     * then square that. */
    const size_t n = m->limbs, r_bits = n * GC_LIMB_BITS, start = 8 * (value.size - 1);
    size_t root = r_bits;
    while (root % 2 == 0 && root > GC_LIMB_BITS / 8) {
        root /= 2;
    }
    gc_big_set(m->r_squared, 0, n);
    gc_xor_bit(m->r_squared, start, 1);
    for (size_t exponent = start; exponent < r_bits + root; exponent++) {
        gc_big_shift_in(m->r_squared, 0, m->value, n);
    }
    for (; root < r_bits; root *= 2) {
        gc_big_mod_multiply(m->r_squared, m->r_squared, m->r_squared, m);
    }
}

/* Divides R^2 by Knuth's algorithm D, for which both are shifted until the divisor's top bit is
 * set. A limb of the quotient, as the top limbs tell it, is then at most 2 too large. */
void gc_big_modulus_init_var(gc_big_modulus *m, gc_bytes value, const gc_big_engine *engine)
{
    load(m, value, engine);
    const size_t n = GC_LIMBS_FOR_BYTES(value.size);
    size_t shift = 0;
    while (!gc_bit(m->value, n * GC_LIMB_BITS - 1 - shift)) {
        shift++;
    }
    gc_limb rest[2 * GC_BIG_LIMBS + 1], divisor[GC_BIG_LIMBS], negated[GC_BIG_LIMBS];
    gc_big_set(rest, 0, 2 * m->limbs + 1);
    gc_big_set(divisor, 0, n);
    gc_limbs_xor_shifted(divisor, n, m->value, n, shift);
    gc_limbs_subtract(negated, rest, divisor, n);
    rest[2 * m->limbs] = (gc_limb)1 << shift;

    for (size_t i = 2 * m->limbs + 1 - n; i-- > 0;) {
        gc_limb *part = rest + i;
        const gc_double_limb top = (gc_double_limb)part[n] << GC_LIMB_BITS | part[n - 1];
        const gc_limb q = part[n] < divisor[n - 1] ? (gc_limb)(top / divisor[n - 1]) : (gc_limb)-1;
        part[n] += gc_big_add_product(part, negated, q, n) - q;
        while (part[n] != 0) {
            part[n] += gc_limbs_add(part, part, divisor, n);
        }
    }
    gc_limbs_shift_right(m->r_squared, m->limbs, rest, n, shift);
}

void gc_big_mod_subtract(gc_limb *a, const gc_limb *b, const gc_big_modulus *m)
{
    gc_big_add_if(a, m->value, gc_mask(gc_limbs_subtract(a, a, b, m->limbs)), m->limbs);
}

void gc_big_mod_multiply(gc_limb *r, const gc_limb *a, const gc_limb *b, const gc_big_modulus *m)
{
    m->engine->multiply(r, a, b, m);
    gc_big_reduce_once(r, 0, m->value, m->limbs);
}

void gc_big_mod_one(gc_limb *r, const gc_big_modulus *m)
{
    gc_big_mod_to_integer(r, m->r_squared, m);
}

void gc_big_mod_from_integer(gc_limb *r, const gc_limb *integer, size_t limbs,
                             const gc_big_modulus *m)
{
    /* Horner's rule in base R. */
    const size_t n = m->limbs, digits = (limbs + n - 1) / n;
    gc_limb digit[GC_BIG_LIMBS];
    gc_big_set(r, 0, n);
    for (size_t i = digits; i-- > 0;) {
        gc_limbs_shift_right(digit, n, integer, limbs, i * n * GC_LIMB_BITS);
        /* r is the residue of the digits so far, and so their value times R. With this one added,
         * it is a number that stands for the value of them all. */
        gc_big_subtract_if(digit, m->value, gc_mask(gc_limbs_add(digit, digit, r, n)), n);
        gc_big_mod_multiply(r, digit, m->r_squared, m);
    }
}

void gc_big_mod_to_integer(gc_limb *integer, const gc_limb *a, const gc_big_modulus *m)
{
    gc_limb one[GC_BIG_LIMBS];
    gc_big_set(one, 1, m->limbs);
    gc_big_mod_multiply(integer, a, one, m);
}

static gc_limb window_at(const gc_limb *exponent, size_t bits, size_t position, size_t width)
{
    gc_limb window;
    gc_limbs_shift_right(&window, 1, exponent, GC_LIMBS_FOR(bits), position);
    return window & (((gc_limb)1 << width) - 1);
}

/* Fixed windows, from the top. Until the last product, numbers are only kept below R. */
void gc_big_mod_power(gc_limb *r, const gc_limb *a, const gc_limb *exponent, size_t bits,
                      const gc_big_modulus *m)
{
    const gc_big_engine *engine = m->engine;
    const size_t n = m->limbs;
    const size_t width = n << WIDEST_WINDOW <= TABLE_LIMBS ? WIDEST_WINDOW : WIDEST_WINDOW - 1;
    const size_t entries = (size_t)1 << width;
    _Alignas(32) gc_limb table[TABLE_LIMBS];
    gc_limb entry[GC_BIG_LIMBS];

    gc_big_mod_one(table, m);
    gc_copy(table + n, a, n * sizeof *a);
    for (size_t i = 2; i < entries; i++) {
        engine->multiply(table + i * n, table + i / 2 * n, table + (i - i / 2) * n, m);
    }

    size_t position = (bits - 1) / width * width;
    engine->select(r, table, entries, window_at(exponent, bits, position, width), n);
    while (position > 0) {
        position -= width;
        for (size_t i = 0; i < width; i++) {
            engine->multiply(r, r, r, m);
        }
        engine->select(entry, table, entries, window_at(exponent, bits, position, width), n);
        engine->multiply(r, r, entry, m);
    }
    gc_big_mod_multiply(r, r, table, m);
}

__attribute__((noinline)) void gc_big_wipe_stack(void)
{
    uint8_t stack[GC_WIPED_STACK_BYTES];
    gc_wipe(stack, sizeof stack);
}
