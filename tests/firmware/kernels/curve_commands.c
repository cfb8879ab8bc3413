/* The driver's commands for fields, curves and keys. They act on one current curve. */
#include <stdio.h>
#include <stdlib.h>

#include "driver.h"
#include "kernels/curves/check.h"
#include "kernels/curves/guarded.h"
#include "kernels/curves/named.h"
#include "kernels/curves/primality.h"
#include "kernels/fast/fast.h"
#include "kernels/fields/binary_field.h"
#include "kernels/fields/normal_field.h"
#include "kernels/numbers/inverse.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/agreement.h"
#include "kernels/schemes/ecdsa.h"
#include "kernels/schemes/keys.h"

enum {
    GUARDED = 0x80 /* as a back end: a chip's curves */
};

static gc_backend backend;
static bool guarded;
static gc_curve curve;
static gc_fast_tables tables;
static const gc_field *const field = &curve.field;
const gc_curve *const current_curve = &curve;

static gc_number element(size_t i)
{
    gc_number a;
    if (!gc_field_decode(&a, argument[i], field)) {
        abort();
    }
    return a;
}

/* Any point of the curve, with 00 for infinity. */
static gc_point point(size_t i)
{
    gc_point p = {.at_infinity = 1};
    const gc_status status = gc_point_decode_var(&p, argument[i], &curve);
    if (status != GC_OK && status != GC_AT_INFINITY) {
        abort();
    }
    return p;
}

static void put_element(const gc_number *a)
{
    uint8_t bytes[GC_MAX_FIELD_BYTES];
    gc_field_encode(bytes, a, field);
    put(bytes, field->size);
}

static void put_point(const gc_point *p, bool compressed)
{
    uint8_t bytes[GC_MAX_POINT_BYTES] = {0};
    put(bytes, p->at_infinity ? 1 : gc_point_encode_var(bytes, p, compressed, &curve));
}

/* Takes the back end asked for, or the best there is if that is less, and replies with it. */
static gc_status run_backend(void)
{
    const gc_backend best = gc_best_backend();
    guarded = small(0) == GUARDED;
    backend = guarded ? GC_BACKEND_PORTABLE : small(0) < best ? (gc_backend)small(0) : best;
    printf(" %02x", (unsigned)backend);
    return GC_OK;
}

static gc_status run_gaussian_type(void)
{
    printf(" %04x", gc_gaussian_type(small(0)));
    return GC_OK;
}

static void draw_masks(uint8_t *out, size_t size)
{
    static uint64_t state;
    for (size_t i = 0; i < size; i++) {
        state = state * 6364136223846793005U + 1;
        out[i] = (uint8_t)(state >> 56);
    }
}

static gc_status prepare(const gc_domain *domain, bool with_tables)
{
    if (guarded && domain->order.size > 8) {
        return gc_guarded_curve_init(&curve, domain, draw_masks, &gc_chip_tables);
    }
    return gc_fast_curve_init(&curve, domain, backend, with_tables ? &tables : NULL);
}

/* Whether the curve has a table of its base point, and computes in a twin. */
static gc_status run_guard(void)
{
    printf(" %02x %02x", curve.guard.table != NULL,
           field->kind == GC_FIELD_NORMAL && field->methods.from_integer);
    return GC_OK;
}

static gc_status run_named(void)
{
    const gc_named_curve *named = gc_named_curve_by_id(small(0));
    return prepare(&named->domain, !named->defect);
}

static gc_status run_domain(void)
{
    const gc_bytes *a = argument;
    const gc_domain domain = {
        small(0), (uint16_t)small(1), (uint16_t)small(2), a[3], a[4], a[5], a[6], a[7], a[8], a[9],
        a[10]};
    return prepare(&domain, small(11));
}

static gc_status run_check(void)
{
    const gc_verdict verdict = gc_curve_check_var(&curve);
    printf(" %04x %04x", verdict.passed, verdict.failed);
    return GC_OK;
}

/* a + b, a - b, a b, a^2, 1 / a, the solution for a, and the sign of a. */
static gc_status run_field(void)
{
    const gc_number a = element(0), b = element(1);
    gc_number r[6];
    gc_add(&r[0], &a, &b, field);
    gc_sub(&r[1], &a, &b, field);
    gc_mul(&r[2], &a, &b, field);
    gc_sqr(&r[3], &a, field);
    gc_invert(&r[4], &a, field);
    field->methods.solve_var(&r[5], &a, field);
    for (size_t i = 0; i < 6; i++) {
        put_element(&r[i]);
    }
    printf(" %02x", (unsigned)field->methods.sign_var(&a, field));
    return GC_OK;
}

static gc_status run_product(void)
{
    gc_number a = element(0), b = element(1);
    gc_mul(&a, &a, &b, field);
    put_element(&a);
    return GC_OK;
}

static gc_status run_invert(void)
{
    gc_modulus m;
    gc_number a = integer(0);
    gc_modulus_init(&m, &a);
    a = integer(1);
    gc_mod_from_integer(&a, &a, &m);
    gc_mod_invert(&a, &a, &m);
    gc_mod_to_integer(&a, &a, &m);
    uint8_t bytes[GC_MAX_SCALAR_BYTES];
    gc_number_encode(bytes, sizeof bytes, &a);
    return put_if(GC_OK, bytes, sizeof bytes);
}

static gc_status run_prime(void)
{
    const gc_number candidate = integer(0);
    printf(" %02x", (unsigned)gc_is_prime_var(&candidate));
    return GC_OK;
}

static gc_status run_multiply(void)
{
    const gc_number k = integer(0);
    gc_point p = point(1);
    gc_point_multiply_var(&p, &k, &p, &curve);
    put_point(&p, false);
    return GC_OK;
}

static gc_status run_add(void)
{
    gc_point p = point(0), q = point(1);
    gc_point_add_var(&p, &p, &q, &curve);
    put_point(&p, false);
    return GC_OK;
}

static gc_status run_validate(void)
{
    gc_point p;
    const gc_status status = gc_point_validate_var(&p, argument[0], &curve);
    if (status == GC_OK) {
        put_point(&p, false);
        put_point(&p, true);
    }
    return status;
}

static gc_status run_public(void)
{
    uint8_t r[GC_MAX_POINT_BYTES];
    return put_if(gc_key_public(r, argument[0], &curve), r, gc_point_size(&curve));
}

static gc_status run_sign(void)
{
    uint8_t r[GC_MAX_SIGNATURE_BYTES];
    gc_status status = gc_ecdsa_sign(r, argument[0], argument[1], small(2), argument[3], &curve);
    if (status == GC_OK && curve.guard.draw) {
        status = gc_ecdsa_confirm(r, argument[0], argument[1], small(2), argument[3], &curve);
    }
    return put_if(status, r, 2 * curve.scalar_size);
}

static gc_status run_sign_with_nonce(void)
{
    uint8_t r[GC_MAX_SIGNATURE_BYTES];
    const gc_number d = integer(0), k = integer(1);
    return put_if(gc_ecdsa_sign_with_nonce(r, &d, &k, argument[2], &curve), r,
                  2 * curve.scalar_size);
}

static gc_status run_verify(void)
{
    return gc_ecdsa_verify_var(argument[0], argument[1], argument[2], &curve);
}

static gc_status run_ecdh(void)
{
    uint8_t r[GC_MAX_FIELD_BYTES];
    return put_if(gc_ecdh(r, argument[0], argument[1], small(2), &curve), r, field->size);
}

static gc_status run_ecmqv(void)
{
    uint8_t r[GC_MAX_FIELD_BYTES];
    return put_if(gc_ecmqv(r, argument[0], argument[1], argument[2], argument[3], &curve), r,
                  field->size);
}

static gc_status run_generate(void)
{
    uint8_t key[GC_MAX_SCALAR_BYTES];
    gc_key_generate(key, argument[0].data, &curve);
    return put_if(GC_OK, key, curve.scalar_size);
}

/* Faults and leaks are planted in the field's methods, until the next curve. */
static gc_field_methods sound;
static unsigned products, glitched_product;
static bool glitch_clears;

static void plant(gc_field_binary *multiply)
{
    if (curve.field.methods.multiply != multiply) {
        sound = curve.field.methods;
        curve.field.methods.multiply = multiply;
    }
}

static void glitch(gc_number *product)
{
    if (++products == glitched_product) {
        product->limb[0] ^= 2;
        gc_wipe(product, glitch_clears ? sizeof *product : 0);
    }
}

static void glitching_multiply(gc_number *r, const gc_number *a, const gc_number *b,
                               const gc_field *f)
{
    sound.multiply(r, a, b, f);
    glitch(r);
}

static void glitching_square(gc_number *r, const gc_number *a, size_t count, const gc_field *f)
{
    sound.square(r, a, count, f);
    glitch(r);
}

/* The nth product or square from now has a bit flipped, or is cleared. Replies with their count
 * since the last such request. */
static gc_status run_glitch(void)
{
    printf(" %08x", products);
    products = 0;
    glitched_product = small(0);
    glitch_clears = small(1);
    plant(glitching_multiply);
    curve.field.methods.square = glitching_square;
    return GC_OK;
}

/* A bit flips in the point that a secret scalar multiplies. This reaches the fast loops, which do
 * not call through the field. */
static gc_status run_glitch_point(void)
{
    const gc_number k = integer(0);
    gc_point p = point(1);
    gc_xor_bit(p.x.limb, small(2), 1);
    return gc_point_multiply_secret(&p, &k, &p, &curve);
}

/* The shortcut that a careless optimiser would take. */
static void leaking_multiply(gc_number *r, const gc_number *a, const gc_number *b,
                             const gc_field *f)
{
    if (gc_is_zero(a, f)) {
        *r = *a;
    } else {
        sound.multiply(r, a, b, f);
    }
}

static gc_status run_leak(void)
{
    plant(leaking_multiply);
    return GC_OK;
}

const command curve_commands[] = {
    {"backend", run_backend},
    {"named", run_named},
    {"domain", run_domain},
    {"guard", run_guard},
    {"check", run_check},
    {"field", run_field},
    {"product", run_product},
    {"invert", run_invert},
    {"prime", run_prime},
    {"multiply", run_multiply},
    {"add", run_add},
    {"validate", run_validate},
    {"public", run_public},
    {"sign", run_sign},
    {"sign_with_nonce", run_sign_with_nonce},
    {"verify", run_verify},
    {"ecdh", run_ecdh},
    {"ecmqv", run_ecmqv},
    {"generate", run_generate},
    {"glitch", run_glitch},
    {"glitch_point", run_glitch_point},
    {"leak", run_leak},
    {"gaussian_type", run_gaussian_type},
    {NULL, NULL},
};
