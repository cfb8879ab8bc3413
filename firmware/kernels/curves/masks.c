/* Shapes random bytes into masks. Rather than draw again, it gives up the top and bottom bits. */
#include "kernels/curves/masks.h"

void gc_draw_bits(gc_number *r, size_t bits, const gc_curve *curve)
{
    *r = (gc_number){{0}};
    curve->guard.draw((uint8_t *)r->limb, GC_LIMBS_FOR(bits) * sizeof(gc_limb));
    gc_limbs_truncate(r->limb, GC_LIMBS, bits);
}

void gc_draw_scalar(gc_number *r, const gc_curve *curve)
{
    gc_draw_bits(r, curve->order.bits - 1, curve);
    r->limb[0] |= 1;
}

void gc_draw_scale(gc_number *r, const gc_curve *curve)
{
    const gc_field *field = &curve->field;
    if (!curve->guard.draw) {
        *r = field->one;
        return;
    }
    gc_draw_bits(r, gc_number_bits_var(&field->order) - 1, curve);
    r->limb[0] |= 1;
    /* In the other kinds, every integer below q represents some element as it is. */
    if (field->kind == GC_FIELD_EXTENSION) {
        field->methods.from_integer(r, r, field);
    }
}
