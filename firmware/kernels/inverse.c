/* Modular inversion by the division steps of Bernstein and Yang ("safegcd").
 *
 * The steps take (f, g) from (m, a) to (+-1, 0), and keep d a = f and e a = g modulo m. A batch of
 * steps needs only the low bits of f and g, and then acts on the whole numbers as one matrix.
 */
#include "kernels/modular.h"

#if GC_LIMB_BITS == 64
typedef int64_t digit;
__extension__ typedef __int128 double_digit;
#else
typedef int32_t digit;
typedef int64_t double_digit;
#endif

enum {
    BATCH = GC_LIMB_BITS - 2, /* steps in a batch, and bits in a digit */
    /* A batch adds at most m to the size of d and e, and there are fewer than 2^GROWTH batches. */
    GROWTH = 6,
    MAX_DIGITS = (GC_MAX_FIELD_BITS + 1 + GROWTH) / BATCH + 1,
};

static const gc_limb DIGIT_MASK = ((gc_limb)1 << BATCH) - 1;

/* Only the top digit has a sign. */
typedef struct {
    digit digit[MAX_DIGITS];
} signed_number;

/* 2^BATCH (f', g') = (u f + v g, q f + r g) */
typedef struct {
    digit u, v, q, r;
} transition;

static transition divide_steps(gc_limb *minus_delta, gc_limb f, gc_limb g)
{
    gc_limb u = 1, v = 0, q = 0, r = 1;
    gc_limb eta = *minus_delta;
    for (unsigned i = 0; i < BATCH; i++) {
        const gc_limb positive = gc_mask(eta >> (GC_LIMB_BITS - 1));
        const gc_limb odd = gc_mask(g & 1);
        const gc_limb swap = positive & odd;
        /* An odd g takes g - f or g + f. If that was g - f, then f takes the old g. */
        g += ((f ^ positive) - positive) & odd;
        q += ((u ^ positive) - positive) & odd;
        r += ((v ^ positive) - positive) & odd;
        f += g & swap;
        u = 2 * (u + (q & swap));
        v = 2 * (v + (r & swap));
        g >>= 1;
        eta = (eta ^ swap) - swap - 1;
    }
    *minus_delta = eta;
    return (transition){(digit)u, (digit)v, (digit)q, (digit)r};
}

/* r = (x a + y b + k m) / 2^BATCH, with k = factor (x a + y b) mod 2^BATCH to make it exact. */
static void combine(signed_number *r, digit x, const signed_number *a, digit y,
                    const signed_number *b, gc_limb factor, const signed_number *m, size_t n)
{
    double_digit sum = (double_digit)x * a->digit[0] + (double_digit)y * b->digit[0];
    const digit k = (digit)((gc_limb)sum * factor & DIGIT_MASK);
    sum = (sum + (double_digit)k * m->digit[0]) >> BATCH;
    for (size_t i = 1; i < n; i++) {
        sum += (double_digit)x * a->digit[i] + (double_digit)y * b->digit[i] +
               (double_digit)k * m->digit[i];
        r->digit[i - 1] = (digit)((gc_limb)sum & DIGIT_MASK);
        sum >>= BATCH;
    }
    r->digit[n - 1] = (digit)sum;
}

static void apply(signed_number *a, signed_number *b, transition t, gc_limb factor,
                  const signed_number *m, size_t n)
{
    const signed_number old_a = *a;
    combine(a, t.u, &old_a, t.v, b, factor, m, n);
    combine(b, t.q, &old_a, t.r, b, factor, m, n);
}

static signed_number to_digits(const gc_number *a, size_t n)
{
    signed_number r = {{0}};
    for (size_t i = 0; i < n; i++) {
        gc_limb limb;
        gc_limbs_shift_right(&limb, 1, a->limb, GC_LIMBS, i * BATCH);
        r.digit[i] = (digit)(limb & DIGIT_MASK);
    }
    return r;
}

/* a + 2^GROWTH m, which is not negative. */
static gc_number lifted(const signed_number *a, const signed_number *m, size_t n)
{
    gc_number r = {{0}};
    double_digit sum = 0;
    for (size_t i = 0; i <= n; i++, sum >>= BATCH) {
        if (i < n) {
            sum += a->digit[i] + (double_digit)m->digit[i] * (1 << GROWTH);
        }
        const gc_limb limb = (gc_limb)sum & DIGIT_MASK;
        gc_limbs_xor_shifted(r.limb, GC_LIMBS, &limb, 1, i * BATCH);
    }
    return r;
}

void gc_mod_invert(gc_number *r, const gc_number *a, const gc_modulus *m)
{
    const size_t n = (m->bits + GROWTH) / BATCH + 1;
    const size_t steps = (49 * m->bits + 80) / 17; /* their Theorem 11.2 */
    const signed_number modulus = to_digits(&m->value, n);
    gc_number value;
    gc_mod_to_integer(&value, a, m);

    signed_number f = modulus, g = to_digits(&value, n), d = {{0}}, e = {{1}};
    gc_limb minus_delta = (gc_limb)-1;
    for (size_t done = 0; done < steps; done += BATCH) {
        const transition t = divide_steps(&minus_delta, (gc_limb)f.digit[0], (gc_limb)g.digit[0]);
        apply(&f, &g, t, 0, &modulus, n);
        apply(&d, &e, t, m->factor, &modulus, n);
    }

    value = lifted(&d, &modulus, n);
    gc_mod_from_integer(r, &value, m);
    gc_mod_subtract(&value, &(gc_number){{0}}, r, m);
    const gc_limb f_is_negative = gc_mask((gc_limb)f.digit[n - 1] >> (GC_LIMB_BITS - 1));
    gc_limbs_copy_if(r->limb, value.limb, f_is_negative, m->limbs);
}
