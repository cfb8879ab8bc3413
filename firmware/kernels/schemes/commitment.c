/* Multiplies by the nonce, and checks what is taken from the product. */
#include "kernels/schemes/commitment.h"

#include "kernels/numbers/secret.h"

gc_status gc_commit(gc_commitment *made, const gc_number *k, const gc_curve *curve)
{
    return curve->guard.multiply ? curve->guard.multiply(&made->point, &made->nonce, k, NULL, curve)
                                 : gc_point_multiply_secret(&made->point, k, NULL, curve);
}

bool gc_take_r(gc_number *r, const gc_commitment *made, const gc_number *k, gc_challenge *challenge,
               gc_bytes digest, const gc_curve *curve)
{
    challenge(r, &made->point, digest, curve);
    return !curve->guard.multiply ||
           gc_reveal(gc_limbs_equal(made->nonce.limb, k->limb, curve->order.limbs));
}

bool gc_commits_to(const gc_number *r, const gc_commitment *made, gc_challenge *challenge,
                   gc_bytes digest, const gc_curve *curve)
{
    gc_number again;
    challenge(&again, &made->point, digest, curve);
    return gc_reveal(gc_limbs_equal(r->limb, again.limb, curve->order.limbs) &
                     curve->group.contains(&made->point, curve));
}
