/* Montgomery's arithmetic by columns, which keeps a product's running sum in three registers. */
#include "kernels/fast/prime/field.h"

#include "kernels/fast/unroll.h"

#ifdef __x86_64__
#include <x86intrin.h>
#endif

/* a + b + carry and a - b - borrow. GCC chains the carry flag only if it is told of it. */
INLINE gc_limb add_with_carry(unsigned char *carry, gc_limb a, gc_limb b)
{
#ifdef __x86_64__
    unsigned long long sum;
    *carry = _addcarry_u64(*carry, a, b, &sum);
#else
    const gc_double_limb sum = (gc_double_limb)a + b + *carry;
    *carry = (unsigned char)(sum >> 64);
#endif
    return (gc_limb)sum;
}

INLINE gc_limb subtract_with_borrow(unsigned char *borrow, gc_limb a, gc_limb b)
{
#ifdef __x86_64__
    unsigned long long difference;
    *borrow = _subborrow_u64(*borrow, a, b, &difference);
#else
    const gc_double_limb difference = (gc_double_limb)a - b - *borrow;
    *borrow = (difference >> 64) & 1;
#endif
    return (gc_limb)difference;
}

typedef struct {
    gc_limb low, middle, high;
} column;

INLINE void add_product(column *sum, gc_limb a, gc_limb b)
{
    const gc_double_limb product = (gc_double_limb)a * b;
    const gc_limb low = (gc_limb)product, high = (gc_limb)(product >> 64);
#if defined(__x86_64__)
    __asm__("add %3, %0; adc %4, %1; adc $0, %2"
            : "+&r"(sum->low), "+&r"(sum->middle), "+r"(sum->high)
            : "r"(low), "r"(high)
            : "cc");
#elif defined(__aarch64__)
    __asm__("adds %0, %0, %3\n adcs %1, %1, %4\n adc %2, %2, xzr"
            : "+&r"(sum->low), "+&r"(sum->middle), "+r"(sum->high)
            : "r"(low), "r"(high)
            : "cc");
#else
    unsigned char carry = 0;
    sum->low = add_with_carry(&carry, sum->low, low);
    sum->middle = add_with_carry(&carry, sum->middle, high);
    sum->high += carry;
#endif
}

/* Keeps a limb in a general register. Compilers would otherwise gather a result's limbs into
 * vectors, by way of memory, which costs more than the arithmetic. */
INLINE gc_limb scalar(gc_limb limb)
{
    __asm__("" : "+r"(limb));
    return limb;
}

/* r = a mod p, for an a below 2p whose top bit is `carry`. */
INLINE void reduce(gc_number *r, const gc_limb *a, gc_limb carry, const gc_field *f, ptrdiff_t n)
{
    gc_limb less[GC_LIMBS];
    unsigned char borrow = 0;
    UNROLLED_FOR (i, n) {
        less[i] = subtract_with_borrow(&borrow, a[i], f->odd.p.value.limb[i]);
    }
    const gc_limb keep = scalar(subtract_with_borrow(&borrow, carry, 0));
    UNROLLED_FOR (i, n) {
        r->limb[i] = scalar(less[i] ^ ((a[i] ^ less[i]) & keep));
    }
}

INLINE void add(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *f,
                ptrdiff_t n)
{
    gc_limb sum[GC_LIMBS];
    unsigned char carry = 0;
    UNROLLED_FOR (i, n) {
        sum[i] = add_with_carry(&carry, a->limb[i], b->limb[i]);
    }
    reduce(r, sum, carry, f, n);
}

INLINE void subtract(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *f,
                     ptrdiff_t n)
{
    gc_limb difference[GC_LIMBS], correction[GC_LIMBS];
    unsigned char borrow = 0, carry = 0;
    UNROLLED_FOR (i, n) {
        difference[i] = subtract_with_borrow(&borrow, a->limb[i], b->limb[i]);
    }
    const gc_limb wrapped = gc_mask(borrow);
    UNROLLED_FOR (i, n) {
        correction[i] = scalar(f->odd.p.value.limb[i] & wrapped);
    }
    UNROLLED_FOR (i, n) {
        r->limb[i] = add_with_carry(&carry, difference[i], correction[i]);
    }
}

/* (a b + q p) / R, where each of the low columns chooses the limb of q that clears it.
 *
 * `successor` is null, or p + 1 for a p whose low limb is all ones. Then that limb of q is the low
 * limb of its column, and adding q (p + 1) and dropping the low limb comes to the same. */
INLINE void multiply_by(gc_number *r, const gc_number *a, const gc_number *b,
                        const gc_limb *successor, const gc_field *f, ptrdiff_t n)
{
    const gc_limb *p = successor ? successor : f->odd.p.value.limb;
    gc_limb q[GC_LIMBS], result[GC_LIMBS];
    column sum = {0, 0, 0};
    UNROLLED_FOR (k, 2 * n) {
        UNROLLED_FOR (i, n) {
            if (i <= k && k - i < n) {
                add_product(&sum, a->limb[i], b->limb[k - i]);
            }
        }
        UNROLLED_FOR (i, n) {
            if (i < k && k - i < n && !(successor && p[k - i] == 0)) {
                add_product(&sum, q[i], p[k - i]);
            }
        }
        if (k >= n) {
            result[k - n] = sum.low;
        } else if (successor) {
            q[k] = sum.low;
        } else {
            q[k] = sum.low * f->odd.p.factor;
            add_product(&sum, q[k], p[0]);
        }
        sum = (column){sum.middle, sum.high, 0};
    }
    reduce(r, result, sum.low, f, n);
}

INLINE void multiply(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *f,
                     ptrdiff_t n)
{
    multiply_by(r, a, b, NULL, f, n);
}

static const gc_limb P256_SUCCESSOR[GC_LIMBS] = {0, 0x100000000, 0, 0xffffffff00000001};
static const gc_limb P521_SUCCESSOR[GC_LIMBS] = {[8] = 0x200};

static void multiply_p256(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *f)
{
    multiply_by(r, a, b, P256_SUCCESSOR, f, 4);
}

static void multiply_p521(gc_number *r, const gc_number *a, const gc_number *b, const gc_field *f)
{
    multiply_by(r, a, b, P521_SUCCESSOR, f, 9);
}

#define DEFINE_METHOD(method, n)                                                                   \
    static void method##_##n(gc_number *r, const gc_number *a, const gc_number *b,                 \
                             const gc_field *f)                                                    \
    {                                                                                              \
        method(r, a, b, f, n);                                                                     \
    }
#define DEFINE_SIZE(n) DEFINE_METHOD(add, n) DEFINE_METHOD(subtract, n) DEFINE_METHOD(multiply, n)
#define LIST_SIZE(n) [n] = {add_##n, subtract_##n, multiply_##n},
#define EACH_SIZE(apply) apply(3) apply(4) apply(5) apply(6) apply(7) apply(8) apply(9)

EACH_SIZE(DEFINE_SIZE)

static const struct {
    gc_field_binary *add, *subtract, *multiply;
} BY_LIMBS[GC_LIMBS + 1] = {EACH_SIZE(LIST_SIZE)};

void gc_prime_accelerate_field(gc_field *field)
{
    if (BY_LIMBS[field->limbs].add) {
        field->methods.add = BY_LIMBS[field->limbs].add;
        field->methods.subtract = BY_LIMBS[field->limbs].subtract;
        field->methods.multiply = BY_LIMBS[field->limbs].multiply;
    }
    gc_number successor = {{1}};
    gc_limbs_add(successor.limb, successor.limb, field->odd.p.value.limb, GC_LIMBS);
    if (gc_limbs_equal(successor.limb, P256_SUCCESSOR, GC_LIMBS)) {
        field->methods.multiply = multiply_p256;
    } else if (gc_limbs_equal(successor.limb, P521_SUCCESSOR, GC_LIMBS)) {
        field->methods.multiply = multiply_p521;
    }
}
