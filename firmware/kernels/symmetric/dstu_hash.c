/* Buffering and padding, around the compression functions of GOST 34.311 and Kupyna. */
#include "kernels/symmetric/dstu_hash.h"

#include "kernels/numbers/secret.h"
#include "kernels/symmetric/little_endian.h"

enum {
    KUPYNA_LENGTH_BYTES = 12
};

static size_t kupyna_block_size(const gc_dstu_hash *hash)
{
    return hash->digest_size == 32 ? 64 : 128;
}

void gc_dstu_hash_init(gc_dstu_hash *hash, gc_dstu_hash_id id, const uint8_t *sbox)
{
    gc_wipe(hash, sizeof *hash);
    if (id == GC_GOST34311) {
        hash->digest_size = hash->block_size = GC_GOST34311_BYTES;
        gc_gost_sbox_init(&hash->state.gost.sbox, sbox);
        return;
    }
    hash->digest_size = id == GC_KUPYNA256 ? 32 : id == GC_KUPYNA384 ? 48 : 64;
    hash->block_size = kupyna_block_size(hash);
    hash->permute = gc_kupyna_permute;
    hash->state.kupyna[0] = (uint8_t)hash->block_size;
}

static void xor_into(uint8_t *sum, const uint8_t *term, size_t size)
{
    for (size_t i = 0; i < size; i += 8) {
        gc_store64_le(sum + i, gc_load64_le(sum + i) ^ gc_load64_le(term + i));
    }
}

/* Kupyna's state H becomes H + X(H + M) + Y(M). The block is overwritten. */
static void compress(gc_dstu_hash *hash)
{
    if (!hash->permute) {
        gc_gost34311_absorb(&hash->state.gost, hash->block);
        return;
    }
    const size_t size = hash->block_size;
    uint8_t x[GC_DSTU_MAX_BLOCK_BYTES];
    gc_copy(x, hash->state.kupyna, size);
    xor_into(x, hash->block, size);
    hash->permute(x, hash->block, size / GC_COLUMN_ROWS);
    xor_into(hash->state.kupyna, x, size);
    xor_into(hash->state.kupyna, hash->block, size);
}

static size_t buffered(const gc_dstu_hash *hash)
{
    return (size_t)hash->length & (hash->block_size - 1);
}

void gc_dstu_hash_update(gc_dstu_hash *hash, const uint8_t *data, size_t size)
{
    for (size_t done = 0, taken = 0; done < size; done += taken) {
        const size_t room = hash->block_size - buffered(hash);
        taken = size - done < room ? size - done : room;
        gc_copy(hash->block + buffered(hash), data + done, taken);
        hash->length += taken;
        if (taken == room) {
            compress(hash);
        }
    }
}

static void finish_kupyna(uint8_t *digest, gc_dstu_hash *hash)
{
    const size_t size = kupyna_block_size(hash);
    hash->block[buffered(hash)] = 0x80;
    if (buffered(hash) >= size - KUPYNA_LENGTH_BYTES) {
        compress(hash);
        gc_wipe(hash->block, size);
    }
    gc_store64_le(hash->block + size - KUPYNA_LENGTH_BYTES, hash->length << 3);
    hash->block[size - KUPYNA_LENGTH_BYTES + 8] = (uint8_t)(hash->length >> 61);
    compress(hash);

    uint8_t x[GC_DSTU_MAX_BLOCK_BYTES];
    gc_copy(x, hash->state.kupyna, size);
    hash->permute(x, hash->block, size / GC_COLUMN_ROWS);
    xor_into(hash->state.kupyna, x, size);
    gc_copy(digest, hash->state.kupyna + size - hash->digest_size, hash->digest_size);
}

void gc_dstu_hash_final(uint8_t *digest, gc_dstu_hash *hash)
{
    gc_wipe(hash->block + buffered(hash), hash->block_size - buffered(hash));
    if (hash->permute) {
        finish_kupyna(digest, hash);
    } else {
        if (buffered(hash) > 0) {
            compress(hash);
        }
        gc_gost34311_finish(digest, &hash->state.gost, hash->length);
    }
    gc_wipe(hash, sizeof *hash);
    gc_wipe_stack();
}
