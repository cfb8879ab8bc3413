/* Encodes, validates and multiplies points, through a curve's table of methods. */
#include "kernels/curves/curve.h"

#include "kernels/curves/binary_curve.h"
#include "kernels/curves/odd_curve.h"
#include "kernels/numbers/secret.h"

enum {
    FORM_INFINITY = 0,
    FORM_COMPRESSED = 2, /* plus the bit of y */
    FORM_UNCOMPRESSED = 4,
    FORM_HYBRID = 6, /* plus the bit of y */
};

gc_status gc_curve_init(gc_curve *curve, const gc_domain *domain)
{
    const gc_status status = gc_field_init(&curve->field, domain);
    return status == GC_OK ? gc_curve_init_over_field(curve, domain) : status;
}

/* By Hasse's bound, neither n nor h has more than one bit above q's. */
static bool decode_count(gc_number *count, gc_bytes bytes, size_t least_bits, const gc_field *field)
{
    const bool fits = gc_number_decode(count, bytes);
    const size_t bits = gc_number_bits_var(count);
    return fits && bits >= least_bits && bits <= gc_number_bits_var(&field->order) + 1;
}

/* The linker drops a law that no field kind of this build needs. */
static const gc_group_methods *group_of(const gc_field *field)
{
    const bool with_binary = GC_WITH_POLYNOMIAL | GC_WITH_NORMAL;
    const bool with_odd = GC_WITH_PRIME | GC_WITH_EXTENSION;
    return with_binary && (!with_odd || gc_field_is_binary(field)) ? &gc_binary_group
                                                                   : &gc_odd_group;
}

static bool is_minus_3(const gc_number *a, const gc_field *field)
{
    gc_number sum = *a;
    for (unsigned i = 0; i < 3; i++) {
        gc_add(&sum, &sum, &field->one, field);
    }
    return gc_is_zero(&sum, field);
}

gc_status gc_curve_init_over_field(gc_curve *curve, const gc_domain *domain)
{
    const gc_field *field = &curve->field;
    gc_number order;
    if (!gc_field_decode(&curve->a, domain->a, field) ||
        !gc_field_decode(&curve->b, domain->b, field) ||
        !gc_field_decode(&curve->base.x, domain->gx, field) ||
        !gc_field_decode(&curve->base.y, domain->gy, field) ||
        !decode_count(&order, domain->order, 2, field) ||
        !decode_count(&curve->cofactor, domain->cofactor, 1, field)) {
        return GC_BAD_DOMAIN;
    }
    curve->a_is_minus_3 = field->kind == GC_FIELD_PRIME && is_minus_3(&curve->a, field);
    curve->base.at_infinity = 0;
    gc_wipe(&curve->fast, sizeof curve->fast);
    gc_wipe(&curve->guard, sizeof curve->guard);
    curve->group = *group_of(field);
    gc_modulus_init(&curve->order, &order);
    curve->scalar_size = (curve->order.bits + 7) / 8;
    return GC_OK;
}

size_t gc_point_size(const gc_curve *curve)
{
    return 1 + 2 * curve->field.size;
}

gc_status gc_point_decode_var(gc_point *point, gc_bytes encoded, const gc_curve *curve)
{
    const gc_field *field = &curve->field;
    if (encoded.size == 0) {
        return GC_BAD_ENCODING;
    }
    const uint8_t form = encoded.data[0];
    const bool compressed = (form & ~1) == FORM_COMPRESSED;
    if (form == FORM_INFINITY && encoded.size == 1) {
        return GC_AT_INFINITY;
    }
    if (encoded.size != (compressed ? 1 + field->size : gc_point_size(curve))) {
        return GC_BAD_ENCODING;
    }
    if ((form & ~1) == FORM_HYBRID) {
        return GC_HYBRID_POINT;
    }
    const gc_bytes x = {encoded.data + 1, field->size};
    const gc_bytes y = {x.data + x.size, field->size};
    point->at_infinity = 0;
    if (!gc_field_decode(&point->x, x, field)) {
        return GC_BAD_ENCODING;
    }
    if (compressed) {
        curve->group.lift_var(point, form & 1, curve);
    } else if (form != FORM_UNCOMPRESSED || !gc_field_decode(&point->y, y, field)) {
        return GC_BAD_ENCODING;
    }
    return curve->group.contains(point, curve) ? GC_OK : GC_OFF_CURVE;
}

static bool has_order_n(const gc_point *point, const gc_curve *curve)
{
    const gc_limb h = gc_number_bits_var(&curve->cofactor) <= 8 ? curve->cofactor.limb[0] : 0;
    if (h == 1) {
        return true;
    }
    if (gc_field_is_binary(&curve->field) && h != 0 && (h & (h - 1)) == 0) {
        return gc_binary_is_multiple_var(point, h, curve);
    }
    gc_point multiple;
    gc_point_multiply_var(&multiple, &curve->order.value, point, curve);
    return multiple.at_infinity;
}

gc_status gc_point_validate_var(gc_point *point, gc_bytes encoded, const gc_curve *curve)
{
    const gc_status status = gc_point_decode_var(point, encoded, curve);
    return status != GC_OK || has_order_n(point, curve) ? status : GC_WRONG_SUBGROUP;
}

size_t gc_point_encode_var(uint8_t encoded[GC_MAX_POINT_BYTES], const gc_point *point,
                           bool compressed, const gc_curve *curve)
{
    const gc_field *field = &curve->field;
    gc_field_encode(encoded + 1, &point->x, field);
    if (compressed) {
        encoded[0] = (uint8_t)(FORM_COMPRESSED + curve->group.y_bit_var(point, curve));
        return 1 + field->size;
    }
    encoded[0] = FORM_UNCOMPRESSED;
    gc_field_encode(encoded + 1 + field->size, &point->y, field);
    return gc_point_size(curve);
}

void gc_point_multiply_var(gc_point *r, const gc_number *k, const gc_point *point,
                           const gc_curve *curve)
{
    if (point->at_infinity) {
        *r = *point;
    } else {
        curve->group.multiply(r, k, gc_number_bits_var(k), point, curve);
    }
}

void gc_point_add_var(gc_point *r, const gc_point *p, const gc_point *q, const gc_curve *curve)
{
    if (p->at_infinity || q->at_infinity) {
        *r = p->at_infinity ? *q : *p;
    } else {
        curve->group.add_var(r, p, q, curve);
    }
}

void gc_point_multiply(gc_point *r, const gc_number *k, const gc_point *point,
                       const gc_curve *curve)
{
    if (!point && curve->group.multiply_base) {
        curve->group.multiply_base(r, k, curve);
    } else if (curve->group.multiply_member) {
        curve->group.multiply_member(r, k, point ? point : &curve->base, curve);
    } else {
        curve->group.multiply(r, k, curve->order.bits, point ? point : &curve->base, curve);
    }
}

/* A mask: the product is P or -P, though k is neither 1 nor -1. A fault in a ladder's last step can
 * end so, and on the curve. */
static gc_limb is_unmoved(const gc_point *product, const gc_number *k, const gc_number *x,
                          const gc_curve *curve)
{
    static const gc_number one = {{1}};
    const size_t n = curve->order.limbs;
    gc_number next;
    gc_limbs_add(next.limb, k->limb, one.limb, n);
    return gc_are_equal(&product->x, x, &curve->field) & ~gc_limbs_equal(k->limb, one.limb, n) &
           ~gc_limbs_equal(next.limb, curve->order.value.limb, n);
}

static gc_status check_product(gc_point *r, const gc_number *k, const gc_number *x,
                               const gc_curve *curve)
{
    if (!gc_reveal(curve->group.contains(r, curve) & ~r->at_infinity &
                   ~is_unmoved(r, k, x, curve))) {
        gc_wipe(r, sizeof *r);
        return GC_FAULT;
    }
    r->at_infinity = 0;
    return GC_OK;
}

void gc_point_combine_var(gc_point *r, const gc_number *u, const gc_number *v, const gc_point *q,
                          const gc_curve *curve)
{
    gc_point first = {.at_infinity = gc_limbs_are_zero(u->limb, GC_LIMBS)};
    gc_point second = {.at_infinity = gc_limbs_are_zero(v->limb, GC_LIMBS)};
    if (!first.at_infinity && !second.at_infinity && curve->group.combine_var &&
        curve->group.combine_var(r, u, v, q, curve)) {
        return;
    }
    if (!first.at_infinity) {
        gc_point_multiply(&first, u, NULL, curve);
    }
    if (!second.at_infinity) {
        gc_point_multiply(&second, v, q, curve);
    }
    gc_point_add_var(r, &first, &second, curve);
}

gc_status gc_point_multiply_checked(gc_point *r, gc_limb *tally, const gc_number *k, size_t bits,
                                    const gc_point *point, const gc_curve *curve)
{
    gc_wipe(r, sizeof *r);
    *tally = curve->group.multiply_watchfully(r, k, bits, point, curve);
    return check_product(r, k, &point->x, curve);
}

__attribute__((noinline)) static gc_status
multiply_under_guard(gc_point *r, const gc_number *k, const gc_point *point, const gc_curve *curve)
{
    gc_number used = {{0}};
    const gc_status status = curve->guard.multiply(r, &used, k, point, curve);
    if (status != GC_OK || !gc_reveal(gc_limbs_equal(used.limb, k->limb, curve->order.limbs))) {
        gc_wipe(r, sizeof *r);
        return GC_FAULT;
    }
    return GC_OK;
}

gc_status gc_point_multiply_secret(gc_point *r, const gc_number *k, const gc_point *point,
                                   const gc_curve *curve)
{
    if (curve->guard.multiply) {
        return multiply_under_guard(r, k, point, curve);
    }
    const gc_number x = point ? point->x : curve->base.x;
    gc_point_multiply(r, k, point, curve);
    return check_product(r, k, &x, curve);
}

void gc_point_x_integer(gc_number *r, const gc_point *point, const gc_curve *curve)
{
    uint8_t x[GC_MAX_FIELD_BYTES];
    gc_field_encode(x, &point->x, &curve->field);
    gc_number_decode(r, (gc_bytes){x, curve->field.size});
}
