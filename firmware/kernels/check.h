/* Validation of untrusted domain parameters (X9.62, SEC 1 section 3.1). All of it is public. */
#ifndef GC_KERNELS_CHECK_H
#define GC_KERNELS_CHECK_H

#include "kernels/domain.h"
#include "kernels/status.h"

/* Card replies carry these values: never renumber them. */
typedef enum {
    GC_CHECK_PRIME,         /* p is a prime above 3 */
    GC_CHECK_BASIS,         /* the polynomial is irreducible, or the normal basis exists */
    GC_CHECK_NONSINGULAR,   /* a and b are in the field, and the discriminant is not 0 */
    GC_CHECK_BASE_ON_CURVE, /* G is a point of the curve */
    GC_CHECK_ORDER_PRIME,   /* n is an odd prime, by the Baillie-PSW test */
    GC_CHECK_BASE_ORDER,    /* nG = 0 */
    GC_CHECK_ORDER_SIZE,    /* n > 2^160 */
    GC_CHECK_ORDER_UNIQUE,  /* n > 4 sqrt(q) */
    GC_CHECK_COFACTOR,      /* hn is within Hasse's bound */
    GC_CHECK_NOT_ANOMALOUS, /* neither n nor hn is q, and n is not p */
    GC_CHECK_MOV,           /* q^k is not 1 modulo n for any k up to 100 */
    GC_CHECK_PRIME_DEGREE,  /* m is prime; only a warning */
    GC_CHECK_COUNT,
} gc_condition;

typedef enum {
    GC_NOT_REACHED = 0, /* it rests on a condition that failed */
    GC_PASSED,
    GC_FAILED,
    GC_NOT_APPLICABLE, /* to this kind of field */
} gc_verdict;

/* Writes a gc_verdict for each gc_condition. Answers GC_OK if nothing but the warning failed, else
 * GC_BAD_DOMAIN; or at once, with nothing reached, GC_DOMAIN_TOO_LARGE or GC_UNSUPPORTED. */
gc_status gc_domain_check(uint8_t verdicts[GC_CHECK_COUNT], const gc_domain *domain);

#endif
