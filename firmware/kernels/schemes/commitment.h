/* The first half of a signature, in ECDSA and in DSTU 4145: the point k G, and the r that it gives.
 *
 * A wrong r under the nonce of a right signature gives the key away. So on a guarded curve, r is
 * tied to the point, and the point to the nonce. */
#ifndef GC_KERNELS_SCHEMES_COMMITMENT_H
#define GC_KERNELS_SCHEMES_COMMITMENT_H

#include "kernels/curves/curve.h"

typedef struct {
    gc_point point;
    gc_number nonce; /* from a guard, the k that it really used */
} gc_commitment;

/* How a scheme makes r, which is below n. */
typedef void gc_challenge(gc_number *r, const gc_point *point, gc_bytes digest,
                          const gc_curve *curve);

gc_status gc_commit(gc_commitment *made, const gc_number *k, const gc_curve *curve);

/* False unless the commitment's nonce is k. One pointer leads to the nonce and to the point, so a
 * fault cannot have r come from another point. */
bool gc_take_r(gc_number *r, const gc_commitment *made, const gc_number *k, gc_challenge *challenge,
               gc_bytes digest, const gc_curve *curve);

/* Whether the r that a signature holds is the commitment's, and that is still on the curve. */
bool gc_commits_to(const gc_number *r, const gc_commitment *made, gc_challenge *challenge,
                   gc_bytes digest, const gc_curve *curve);

#endif
