/* SVES. The ciphertext is R + m', where R = r h, r is drawn from the message and its salt, and m'
 * is the framed message under a mask that is drawn from R. */
#include "kernels/schemes/ntru.h"

#include "kernels/numbers/secret.h"
#include "kernels/schemes/ntru_draw.h"
#include "kernels/schemes/ntru_keys.h"
#include "kernels/schemes/ntru_message.h"
#include "kernels/schemes/ntru_packing.h"

typedef struct {
    gc_ring_element blind; /* R */
    gc_ring_element trits, scratch;
    gc_ntru_frame frame;
} workspace;

/* R for the frame. Like the next, it returns a mask: the draw had enough candidates. */
static gc_limb find_blind(gc_ring_element *blind, workspace *w, const uint8_t *public_key,
                          const gc_ntru_set *set)
{
    uint8_t digest[GC_MAX_DIGEST_BYTES];
    gc_ntru_places places;
    gc_ntru_frame_digest(digest, &w->frame, public_key, set);
    const gc_limb enough = gc_ntru_draw_places(&places, digest, set);
    gc_ring_from_places(blind, &w->scratch, places.at, set);
    gc_unpack_bits(w->scratch.at, public_key, set->degree, GC_NTRU_Q_BITS);
    gc_ring_multiply(blind, &w->scratch, blind, set->degree);
    gc_wipe(digest, sizeof digest);
    gc_wipe(&places, sizeof places);
    return enough;
}

/* Adds R's mask to the trits, once to put it on or twice to take it off. */
static gc_limb add_mask(workspace *w, uint32_t times, const gc_ntru_set *set)
{
    uint8_t seed[(GC_NTRU_MAX_DEGREE + 3) / 4], digest[GC_MAX_DIGEST_BYTES];
    gc_pack_bits(seed, w->blind.at, set->degree, 2);
    gc_digest_of(digest, set->hash, (gc_bytes){seed, ((size_t)set->degree + 3) / 4});
    const gc_limb enough = gc_ntru_draw_mask(&w->scratch, digest, set);
    for (size_t i = 0; i < set->degree; i++) {
        w->trits.at[i] = gc_mod_3(w->trits.at[i] + times * w->scratch.at[i]);
    }
    gc_wipe(seed, sizeof seed);
    gc_wipe(digest, sizeof digest);
    return enough;
}

/* Returns a mask: each of 0, 1 and 2 occurs at least dm0 times. */
static gc_limb is_balanced(const gc_ring_element *trits, const gc_ntru_set *set)
{
    gc_limb ones = 0, twos = 0;
    for (size_t i = 0; i < set->degree; i++) {
        ones += trits->at[i] & 1;
        twos += trits->at[i] >> 1;
    }
    const gc_limb least = set->least_trits, zeros = set->degree - ones - twos;
    return ~(gc_mask_if_less(zeros, least) | gc_mask_if_less(ones, least) |
             gc_mask_if_less(twos, least));
}

gc_ntru_outcome gc_ntru_encrypt(uint8_t *ciphertext, gc_bytes message, const uint8_t *salt,
                                gc_bytes public_key, const gc_ntru_set *set)
{
    if (!gc_ntru_check_public(public_key, set)) {
        return GC_NTRU_BAD_PUBLIC_KEY;
    }
    if (message.size > set->max_message_size) {
        return GC_NTRU_MESSAGE_TOO_LONG;
    }
    workspace w;
    gc_ntru_frame_message(&w.frame, message, salt, set);
    gc_limb sound = find_blind(&w.blind, &w, public_key.data, set);
    gc_ntru_frame_to_trits(&w.trits, &w.frame, set);
    sound &= add_mask(&w, 1, set);
    sound &= is_balanced(&w.trits, set);

    const bool accepted = gc_reveal(sound & 1);
    if (accepted) {
        for (size_t i = 0; i < set->degree; i++) {
            w.blind.at[i] += gc_trit_value(w.trits.at[i]);
        }
        gc_pack_bits(ciphertext, w.blind.at, set->degree, GC_NTRU_Q_BITS);
        GC_DECLASSIFY(ciphertext, gc_ntru_packed_size(set));
    }
    gc_wipe(&w, sizeof w);
    gc_wipe_stack();
    return accepted ? GC_NTRU_ENCRYPTED : GC_NTRU_SALT_REFUSED;
}

/* Takes f in `trits` and the ciphertext e in `blind`, and leaves m' and R there. */
static void separate(workspace *w, size_t degree)
{
    enum {
        HALF_Q = 1 << (GC_NTRU_Q_BITS - 1)
    };
    gc_ring_multiply(&w->trits, &w->blind, &w->trits, degree);
    for (size_t i = 0; i < degree; i++) {
        /* Taken in -q/2 .. q/2 - 1, and raised by 3q/2 to be positive, f e is m' modulo 3. */
        const uint32_t raised = ((w->trits.at[i] + (uint32_t)HALF_Q) & GC_NTRU_Q_MASK) + 2 * HALF_Q;
        w->trits.at[i] = gc_mod_3(raised);
        w->blind.at[i] -= gc_trit_value(w->trits.at[i]);
    }
}

static gc_limb are_equal(const gc_ring_element *a, const gc_ring_element *b, size_t degree)
{
    gc_limb difference = 0;
    for (size_t i = 0; i < degree; i++) {
        difference |= (gc_limb)(a->at[i] ^ b->at[i]);
    }
    return gc_mask_if_zero(difference & GC_NTRU_Q_MASK);
}

bool gc_ntru_decrypt(uint8_t *message, size_t *size, gc_bytes ciphertext, gc_bytes private_key,
                     gc_bytes public_key, const gc_ntru_set *set)
{
    workspace w;
    if (ciphertext.size != gc_ntru_packed_size(set) || public_key.size != ciphertext.size ||
        !gc_ntru_load_private(&w.trits, &w.scratch, private_key, set)) {
        return false;
    }
    gc_limb sound = gc_unpack_bits(w.blind.at, ciphertext.data, set->degree, GC_NTRU_Q_BITS);
    separate(&w, set->degree);
    sound &= is_balanced(&w.trits, set);
    sound &= add_mask(&w, 2, set);
    sound &= gc_ntru_frame_from_trits(&w.frame, &w.trits, set);

    gc_ring_element *const expected = &w.trits;
    sound &= find_blind(expected, &w, public_key.data, set);
    sound &= are_equal(expected, &w.blind, set->degree);

    const bool accepted = gc_reveal(sound & 1);
    if (accepted) {
        const gc_bytes found = gc_ntru_framed_message(&w.frame, set);
        gc_copy(message, found.data, found.size);
        *size = found.size;
    }
    gc_wipe(&w, sizeof w);
    gc_wipe_stack();
    return accepted;
}
