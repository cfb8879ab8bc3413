/* With p = 2m + 1 and [k] = g^k + g^-k, a type II basis is [1] ... [m]. Here bit k of an element is
 * the coefficient of [k]. Then [i] [j] = [i + j] + [i - j], where [0] = 0 and [-k] = [p - k] = [k].
 */
#include "kernels/fields/palindromic.h"

#include "kernels/fields/binary_field.h"
#include "kernels/numbers/carryless.h"

static gc_limb swap_bits(gc_limb a, gc_limb mask, unsigned distance)
{
    return (a & mask) << distance | (a >> distance & mask);
}

static void reverse(gc_limb *r, const gc_limb *a, size_t n)
{
    for (size_t i = 0; i < n; i++) {
        gc_limb limb = swap_bits(a[n - 1 - i], (gc_limb)0x5555555555555555, 1);
        limb = swap_bits(limb, (gc_limb)0x3333333333333333, 2);
        limb = swap_bits(limb, (gc_limb)0x0f0f0f0f0f0f0f0f, 4);
#if GC_LIMB_BITS == 64
        r[i] = __builtin_bswap64(limb);
#else
        r[i] = __builtin_bswap32(limb);
#endif
    }
}

/* Reads bit k of a polynomial of degree up to 2m as the coefficient of [k]. */
static void fold_sums(gc_number *r, const gc_limb *sums, const gc_field *field)
{
    const size_t n = field->limbs;
    const size_t width = field->degree + 1;
    gc_limb mirrored[GC_LIMBS];
    gc_limbs_shift_right(r->limb, n, sums, 2 * n, width);
    reverse(mirrored, r->limb, n);
    gc_limbs_shift_right(r->limb, n, mirrored, n, n * GC_LIMB_BITS - width);
    for (size_t i = 0; i < n; i++) {
        r->limb[i] ^= sums[i];
    }
    gc_limbs_truncate(r->limb, n, width);
}

static void multiply(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *field)
{
    const size_t n = field->limbs;
    gc_limb product[2 * GC_LIMBS];
    gc_limb differences[GC_LIMBS];

    /* With b reversed, the term for i - j lies that far from the top bit of the lower half. */
    reverse(differences, b->limb, n);
    gc_carryless_multiply(product, a->limb, differences, n);
    reverse(differences, product, n);
    for (size_t i = 0; i < n; i++) {
        differences[i] ^= gc_funnel(product[n - 1 + i], product[n + i], GC_LIMB_BITS - 1);
    }

    gc_carryless_multiply(product, a->limb, b->limb, n);
    fold_sums(r, product, field);
    for (size_t i = 0; i < n; i++) {
        r->limb[i] ^= differences[i];
    }
}

static void square(gc_number *r, const gc_number *a, size_t count, const gc_field *field)
{
    for (*r = *a; count > 0; count--) {
        gc_limb product[2 * GC_LIMBS];
        gc_carryless_square(product, r->limb, field->limbs);
        fold_sums(r, product, field);
    }
}

/* The normal basis has the coefficient of [2^i] at bit m - 1 - i. */
static void permute(gc_number *r, const gc_number *a, bool sorting, size_t m)
{
    gc_number permuted = {{0}};
    for (size_t i = m, k = 1; i-- > 0; k = 2 * k <= m ? 2 * k : 2 * (m - k) + 1) {
        gc_xor_bit(permuted.limb, sorting ? k : i, gc_bit(a->limb, sorting ? i : k));
    }
    *r = permuted;
}

static void from_normal(gc_number *r, const gc_number *a, const gc_field *field)
{
    permute(r, a, true, field->degree);
}

static void to_normal(gc_number *r, const gc_number *a, const gc_field *field)
{
    permute(r, a, false, field->degree);
}

static const gc_field_methods METHODS = {
    .from_integer = from_normal,
    .to_integer = to_normal,
    .add = gc_binary_add,
    .multiply = multiply,
    .square = square,
};

void gc_palindromic_field_init(gc_field *field, const gc_field *normal)
{
    *field = *normal;
    field->methods = METHODS;
    field->limbs = GC_LIMBS_FOR(field->degree + 1);
    from_normal(&field->one, &normal->one, field);
}
