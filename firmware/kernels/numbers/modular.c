/* Montgomery's arithmetic, for a modulus of any length. */
#include "kernels/numbers/modular.h"

#include "kernels/numbers/armv6m.h"
#include "kernels/numbers/montgomery.h"

static const gc_number ONE = {{1}};

void gc_modulus_init(gc_modulus *m, const gc_number *value)
{
    *m = (gc_modulus){.value = *value, .bits = gc_number_bits_var(value)};
    m->limbs = GC_LIMBS_FOR(m->bits);

    /* An odd number is its own inverse modulo 8, and each Newton step doubles the good bits. */
    gc_limb inverse = value->limb[0];
    for (unsigned good_bits = 3; good_bits < GC_LIMB_BITS; good_bits *= 2) {
        inverse *= 2 - value->limb[0] * inverse;
    }
    m->factor = 0 - inverse;

    /* R^2 is the residue of R = (2^limbs)^(limb bits): double up to that of 2^limbs, then square.
     */
    gc_xor_bit(m->r_squared.limb, m->bits - 1, 1);
    for (size_t exponent = m->bits - 1; exponent < m->limbs * (GC_LIMB_BITS + 1); exponent++) {
        gc_mod_add(&m->r_squared, &m->r_squared, &m->r_squared, m);
    }
    for (unsigned power = 1; power < GC_LIMB_BITS; power *= 2) {
        gc_mod_multiply(&m->r_squared, &m->r_squared, &m->r_squared, m);
    }
    gc_mod_multiply(&m->one, &m->r_squared, &ONE, m);
}

void gc_mod_add(gc_number *r, const gc_number *a, const gc_number *b, const gc_modulus *m)
{
    montgomery_add(r->limb, a->limb, b->limb, m, m->limbs);
}

void gc_mod_subtract(gc_number *r, const gc_number *a, const gc_number *b, const gc_modulus *m)
{
    montgomery_subtract(r->limb, a->limb, b->limb, m, m->limbs);
}

void gc_mod_multiply(gc_number *r, const gc_number *a, const gc_number *b, const gc_modulus *m)
{
#if GC_LIMB_BITS == 64
    if (m->multiply) {
        m->multiply(r, a, b, m);
        return;
    }
#endif
#ifdef __ARM_ARCH_6M__
    gc_armv6m_mod_multiply(r->limb, a->limb, b->limb, m);
#else
    montgomery_multiply(r->limb, a->limb, b->limb, m, m->limbs);
#endif
}

void gc_mod_power(gc_number *r, const gc_number *a, const gc_number *exponent, const gc_modulus *m)
{
    gc_number power = m->one;
    for (size_t i = gc_number_bits_var(exponent); i-- > 0;) {
        gc_mod_multiply(&power, &power, &power, m);
        if (gc_bit(exponent->limb, i)) {
            gc_mod_multiply(&power, &power, a, m);
        }
    }
    *r = power;
}

void gc_mod_from_integer(gc_number *r, const gc_number *integer, const gc_modulus *m)
{
    /* Horner's rule in base R. */
    gc_number sum = {{0}}, digit;
    const size_t digits = (GC_LIMBS + m->limbs - 1) / m->limbs;
    for (size_t i = digits; i-- > 0;) {
        if (i + 1 < digits) {
            gc_mod_multiply(&sum, &sum, &m->r_squared, m);
        }
        gc_limbs_shift_right(digit.limb, m->limbs, integer->limb, GC_LIMBS,
                             i * m->limbs * GC_LIMB_BITS);
        gc_mod_multiply(&digit, &digit, &m->r_squared, m);
        gc_mod_add(&sum, &sum, &digit, m);
    }
    *r = sum;
}

void gc_mod_to_integer(gc_number *integer, const gc_number *a, const gc_modulus *m)
{
    gc_number value = {{0}};
    gc_mod_multiply(&value, a, &ONE, m);
    *integer = value;
}
