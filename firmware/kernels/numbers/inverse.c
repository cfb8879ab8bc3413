/* Modular inversion by the division steps of Bernstein and Yang ("safegcd"), starting at a delta of
 * one half.
 *
 * The steps take (f, g) from (m, a) to (+-1, 0), and keep d a = c f and e a = c g modulo m, for the
 * c that e starts as. A batch of steps needs only the low bits of f and g, and then acts on the
 * whole numbers as one matrix.
 */
#include "kernels/numbers/inverse.h"

#include "kernels/numbers/modular.h"

#if GC_LIMB_BITS == 64
typedef int64_t digit;
__extension__ typedef __int128 double_digit;
#else
typedef int32_t digit;
typedef int64_t double_digit;
#endif

enum {
    RUN = (GC_LIMB_BITS - 4) / 3, /* steps whose whole state fits two limbs */
    BATCH = 3 * RUN,              /* steps in a batch, and bits in a digit */
    /* A batch adds at most m to the size of d and e, and there are fewer than 2^GROWTH batches. */
    GROWTH = 6,
    MAX_DIGITS = (GC_MAX_FIELD_BITS + 1 + GROWTH) / BATCH + 1,
};

static const gc_limb DIGIT_MASK = ((gc_limb)1 << BATCH) - 1;

/* Only the top digit has a sign. */
typedef struct {
    digit digit[MAX_DIGITS];
} signed_number;

/* 2^steps (f', g') = (u f + v g, q f + r g) */
typedef struct {
    digit u, v, q, r;
} transition;

static gc_limb sign_mask(gc_limb value)
{
    return gc_mask(value >> (GC_LIMB_BITS - 1));
}

/* Reads x and y from a limb that is less than 2^RUN away from -x 2^(RUN + 1) - y 2^(2 RUN + 2). */
static void unpack(digit *x, digit *y, gc_limb packed)
{
    const gc_limb one = 1;
    *y = -((digit)(packed + (one << (2 * RUN + 1))) >> (2 * RUN + 2));
    packed += (gc_limb)*y << (2 * RUN + 2);
    *x = -((digit)(packed + (one << RUN)) >> (RUN + 1));
}

/* Steps are linear, so a row of the matrix can ride above the low bits of its number, and be added
 * and halved with them. `zeta` is -delta - 1/2. */
static transition run_steps(gc_limb *zeta, gc_limb f, gc_limb g)
{
    const gc_limb one = 1;
    f = f % (one << RUN) - (one << (2 * RUN + 1));
    g = g % (one << RUN) - (one << (3 * RUN + 2));
    for (unsigned i = 0; i < RUN; i++) {
        const gc_limb positive = sign_mask(*zeta);
        const gc_limb odd = gc_mask(g & 1);
        const gc_limb swap = positive & odd;
        /* An odd g takes g - f or g + f. If that was g - f, then f takes the old g. */
        const gc_limb sum = g + (((f ^ positive) - positive) & odd);
        f ^= (f ^ g) & swap;
        g = (gc_limb)((digit)sum >> 1);
        *zeta = (*zeta ^ swap) - 1;
    }
    transition t;
    unpack(&t.u, &t.v, f);
    unpack(&t.q, &t.r, g);
    return t;
}

static transition batch_steps(gc_limb *zeta, gc_limb f, gc_limb g)
{
    transition all = {1, 0, 0, 1};
    for (unsigned done = 0; done < BATCH; done += RUN) {
        const transition t = run_steps(zeta, f, g);
        const gc_limb next_f = ((gc_limb)t.u * f + (gc_limb)t.v * g) >> RUN;
        g = ((gc_limb)t.q * f + (gc_limb)t.r * g) >> RUN;
        f = next_f;
        all = (transition){t.u * all.u + t.v * all.q, t.u * all.v + t.v * all.r,
                           t.q * all.u + t.r * all.q, t.q * all.v + t.r * all.r};
    }
    return all;
}

static inline double_digit product(digit a, digit b)
{
#ifdef __ARM_ARCH_6M__
    /* It multiplies to 32 bits only. Digits are so short that the crossed products share a limb. */
    const digit a_low = a & 0xFFFF, a_high = a >> 16, b_low = b & 0xFFFF, b_high = b >> 16;
    const gc_limb low = (gc_limb)a_low * (gc_limb)b_low;
    const digit middle = a_low * b_high + a_high * b_low + (digit)(low >> 16);
    const gc_limb high = (gc_limb)(a_high * b_high + (middle >> 16));
    return (double_digit)((gc_double_limb)high << 32 | (gc_limb)a * (gc_limb)b);
#else
    return (double_digit)a * b;
#endif
}

/* r = (x a + y b + k m) / 2^BATCH, with k = factor (x a + y b) mod 2^BATCH to make it exact. */
static void combine(signed_number *r, digit x, const signed_number *a, digit y,
                    const signed_number *b, gc_limb factor, const signed_number *m, size_t n)
{
    double_digit sum = product(x, a->digit[0]) + product(y, b->digit[0]);
    const digit k = (digit)((gc_limb)sum * factor & DIGIT_MASK);
    sum = (sum + product(k, m->digit[0])) >> BATCH;
    for (size_t i = 1; i < n; i++) {
        sum += product(x, a->digit[i]) + product(y, b->digit[i]) + product(k, m->digit[i]);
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

/* a = x a + y m */
static void adjust(signed_number *a, digit x, digit y, const signed_number *m, size_t n)
{
    double_digit sum = 0;
    for (size_t i = 0; i < n; i++, sum >>= BATCH) {
        sum += product(x, a->digit[i]) + product(y, m->digit[i]);
        a->digit[i] = (digit)((gc_limb)sum & (i + 1 < n ? DIGIT_MASK : (gc_limb)-1));
    }
}

/* -1 or 1. */
static digit sign_of(const signed_number *a, size_t n)
{
    return (digit)(sign_mask((gc_limb)a->digit[n - 1]) | 1);
}

static signed_number to_digits(const gc_number *a, size_t n, const gc_modulus *m)
{
    signed_number r = {{0}};
    for (size_t i = 0; i < n; i++) {
        gc_limb limb;
        gc_limbs_shift_right(&limb, 1, a->limb, m->limbs, i * BATCH);
        r.digit[i] = (digit)(limb & DIGIT_MASK);
    }
    return r;
}

void gc_mod_invert(gc_number *r, const gc_number *a, const gc_modulus *m)
{
#if GC_LIMB_BITS == 64
    if (m->invert) {
        m->invert(r, a, m);
        return;
    }
#endif
    const size_t n = (m->bits + GROWTH) / BATCH + 1;
    /* Proved in HOL Light, as DIVSTEP_ENDTOEND_BITS_SIMPLE. */
    const size_t steps = 9437 * m->bits / 4096 + 1;
    const signed_number modulus = to_digits(&m->value, n, m);

    /* The residue of 1 / a is R^2 over that of a. */
    signed_number f = modulus, g = to_digits(a, n, m);
    signed_number d = {{0}}, e = to_digits(&m->r_squared, n, m);
    gc_limb zeta = (gc_limb)-1;
    for (size_t done = 0; done < steps; done += BATCH) {
        const transition t = batch_steps(&zeta, (gc_limb)f.digit[0], (gc_limb)g.digit[0]);
        apply(&f, &g, t, 0, &modulus, n);
        apply(&d, &e, t, m->factor, &modulus, n);
    }

    /* Each step towards 0 halves the bound on d, down to -m <= d < m. */
    adjust(&d, sign_of(&f, n), 0, &modulus, n);
    for (digit multiple = 1 << (GROWTH - 1); multiple > 0; multiple /= 2) {
        adjust(&d, 1, -sign_of(&d, n) * multiple, &modulus, n);
    }
    adjust(&d, 1, (1 - sign_of(&d, n)) >> 1, &modulus, n);

    *r = (gc_number){{0}};
    for (size_t i = 0; i < n; i++) {
        const gc_limb limb = (gc_limb)d.digit[i];
        gc_limbs_xor_shifted(r->limb, m->limbs, &limb, 1, i * BATCH);
    }
}
