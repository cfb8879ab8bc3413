/* Frames a message, and hashes one whose length must not show. */
#include "kernels/schemes/ntru_message.h"

#include "kernels/numbers/secret.h"
#include "kernels/schemes/ntru_packing.h"

/* SHA-1 and SHA-256 pad alike: a byte 80, zeros, and eight bytes of length that end a block. */
enum {
    BLOCK_BYTES = 64,
    PADDING_BYTES = 9,
    MAX_SEED_BYTES = GC_NTRU_ID_BYTES + GC_NTRU_MAX_MESSAGE_BYTES + GC_NTRU_MAX_SALT_BYTES +
        GC_NTRU_MAX_STRENGTH_BYTES,
    MAX_BLOCKS = (MAX_SEED_BYTES + PADDING_BYTES + BLOCK_BYTES - 1) / BLOCK_BYTES,
};

void gc_ntru_frame_message(gc_ntru_frame *frame, gc_bytes message, const uint8_t *salt,
                           const gc_ntru_set *set)
{
    gc_wipe(frame, sizeof *frame);
    gc_copy(frame->bytes, salt, set->salt_size);
    frame->bytes[set->salt_size] = (uint8_t)message.size;
    gc_copy(frame->bytes + set->salt_size + 1, message.data, message.size);
}

gc_bytes gc_ntru_framed_message(const gc_ntru_frame *frame, const gc_ntru_set *set)
{
    const uint8_t *length = frame->bytes + set->salt_size;
    GC_DECLASSIFY(length, 1);
    return (gc_bytes){length + 1, *length};
}

void gc_ntru_frame_to_trits(gc_ring_element *trits, const gc_ntru_frame *frame,
                            const gc_ntru_set *set)
{
    const size_t pairs = set->degree / 2;
    gc_unpack_bits(trits->at, frame->bytes, pairs, 3);
    for (size_t i = pairs; i-- > 0;) {
        const uint32_t bits = trits->at[i];
        trits->at[2 * i] = (uint16_t)gc_third(bits);
        trits->at[2 * i + 1] = gc_mod_3(bits);
    }
    trits->at[2 * pairs] = 0; /* N is odd */
}

gc_limb gc_ntru_frame_from_trits(gc_ntru_frame *frame, gc_ring_element *trits,
                                 const gc_ntru_set *set)
{
    const size_t pairs = set->degree / 2;
    gc_limb stray = trits->at[2 * pairs];
    for (size_t i = 0; i < pairs; i++) {
        trits->at[i] = (uint16_t)(3 * trits->at[2 * i] + trits->at[2 * i + 1]);
        stray |= trits->at[i] >> 3;
    }
    gc_wipe(frame, sizeof *frame);
    gc_pack_bits(frame->bytes, trits->at, pairs, 3);

    uint8_t *const length = frame->bytes + set->salt_size, *const message = length + 1;
    const gc_limb too_long = gc_mask_if_less(set->max_message_size, *length);
    *length ^= (uint8_t)((*length ^ set->max_message_size) & too_long);
    const size_t room = (3 * pairs + 7) / 8 - set->salt_size - 1;
    for (size_t i = 0; i < room; i++) {
        const gc_limb within = gc_mask_if_less(i, *length);
        stray |= message[i] & ~within;
        message[i] &= (uint8_t)within;
    }
    return gc_mask_if_zero(stray) & ~too_long;
}

/* Moves bytes up by a secret distance of at most `limit`, one bit of it at a time. */
static void move_up(uint8_t *bytes, size_t size, gc_limb distance, size_t limit)
{
    for (gc_limb step = 1; step <= limit; step *= 2) {
        const uint8_t moves = (uint8_t)~gc_mask_if_zero(distance & step);
        for (size_t i = size; i-- > 0;) {
            bytes[i] ^= (bytes[i] ^ (i >= step ? bytes[i - step] : 0)) & moves;
        }
    }
}

/* Lays the seed out in zeroed memory, with the first byte of its padding. */
static void write_seed(uint8_t *seed, const gc_ntru_frame *frame, const uint8_t *public_key,
                       const gc_ntru_set *set)
{
    const uint8_t *length = frame->bytes + set->salt_size;
    const size_t tail = (size_t)set->salt_size + set->strength_size, limit = set->max_message_size;
    gc_store32(seed, set->id << 8);
    uint8_t *const rest = seed + GC_NTRU_ID_BYTES;
    gc_copy(rest, frame->bytes, set->salt_size);
    gc_copy(rest + set->salt_size, public_key, set->strength_size);
    rest[tail] = 0x80;
    move_up(rest, limit + tail + 1, *length, limit);
    for (size_t i = 0; i < limit; i++) {
        rest[i] |= length[1 + i];
    }
}

void gc_ntru_frame_digest(uint8_t *digest, const gc_ntru_frame *frame, const uint8_t *public_key,
                          const gc_ntru_set *set)
{
    const gc_hash_algorithm *hash = gc_hash_algorithm_of(set->hash);
    const size_t fixed = (size_t)GC_NTRU_ID_BYTES + set->salt_size + set->strength_size;
    const size_t size = fixed + frame->bytes[set->salt_size];
    const size_t last = (size + PADDING_BYTES - 1) / BLOCK_BYTES;
    const size_t last_of_longest =
        (fixed + set->max_message_size + PADDING_BYTES - 1) / BLOCK_BYTES;
    uint8_t seed[MAX_BLOCKS * BLOCK_BYTES] = {0};
    write_seed(seed, frame, public_key, set);

    /* Every block that the longest message would need is hashed. One of the states is kept. */
    gc_hash_state state = hash->initial;
    gc_wipe(digest, hash->digest_size);
    for (size_t i = 0; i <= last_of_longest; i++) {
        const uint32_t is_last = (uint32_t)gc_mask_if_zero((gc_limb)(i ^ last));
        uint8_t *const block = seed + i * BLOCK_BYTES, *const bits = block + BLOCK_BYTES - 4;
        gc_store32(bits, gc_load32(bits) | ((uint32_t)(8 * size) & is_last));
        hash->compress(&state, block);
        for (size_t k = 0; k < hash->digest_size / 4; k++) {
            gc_store32(digest + 4 * k, gc_load32(digest + 4 * k) | (state.narrow[k] & is_last));
        }
    }
    gc_wipe(seed, sizeof seed);
    gc_wipe(&state, sizeof state);
}
