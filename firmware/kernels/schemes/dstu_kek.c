/* One block of X9.63's KDF, over the SharedInfo of CMS. */
#include "kernels/schemes/dstu_kek.h"

#include "kernels/numbers/limbs.h"
#include "kernels/numbers/secret.h"

/* SEQUENCE { 1.2.804.2.1.1.1.1.1.1.5, NULL }. Kalyna's wrap ends in 3.11 instead. */
static const uint8_t WRAP[] = {0x30, 0x0F, 0x06, 0x0B, 0x2A, 0x86, 0x24, 0x02, 0x01,
                               0x01, 0x01, 0x01, 0x01, 0x01, 0x05, 0x05, 0x00};
static const uint8_t KEY_BITS[] = {0xA2, 0x06, 0x04, 0x04, 0x00, 0x00, 0x01, 0x00};

/* The bound on the ukm keeps each length to one byte. */
static void hash_with_info(uint8_t *digest, gc_bytes secret, gc_bytes ukm, gc_dstu_hash_id id,
                           bool for_kalyna)
{
    const uint8_t ukm_header[] = {0xA0, (uint8_t)(ukm.size + 2), 0x04, (uint8_t)ukm.size};
    const size_t header_size = ukm.size ? sizeof ukm_header : 0;
    const size_t info_size = sizeof WRAP + header_size + ukm.size + sizeof KEY_BITS;
    const uint8_t counter_and_header[] = {0, 0, 0, 1, 0x30, (uint8_t)info_size};
    uint8_t wrap[sizeof WRAP];
    gc_copy(wrap, WRAP, sizeof wrap);
    if (for_kalyna) {
        wrap[sizeof wrap - 4] = 3;
        wrap[sizeof wrap - 3] = 11;
    }
    gc_dstu_hash hash;
    gc_dstu_hash_init(&hash, id, NULL);
    gc_dstu_hash_update(&hash, secret.data, secret.size);
    gc_dstu_hash_update(&hash, counter_and_header, sizeof counter_and_header);
    gc_dstu_hash_update(&hash, wrap, sizeof wrap);
    gc_dstu_hash_update(&hash, ukm_header, header_size);
    gc_dstu_hash_update(&hash, ukm.data, ukm.size);
    gc_dstu_hash_update(&hash, KEY_BITS, sizeof KEY_BITS);
    gc_dstu_hash_final(digest, &hash);
}

/* Hashes every suffix of the secret, and keeps the last that has only zeros before it. */
void gc_dstu_kek(uint8_t kek[GC_DSTU_KEK_BYTES], gc_bytes secret, gc_bytes ukm, gc_dstu_hash_id id,
                 bool for_kalyna)
{
    uint8_t candidate[GC_DSTU_KEK_BYTES];
    gc_limb all_zeros = gc_mask(1);
    hash_with_info(kek, secret, ukm, id, for_kalyna);
    while (id == GC_GOST34311 && secret.size > 1) {
        all_zeros &= gc_mask_if_zero(secret.data[0]);
        secret = (gc_bytes){secret.data + 1, secret.size - 1};
        hash_with_info(candidate, secret, ukm, id, for_kalyna);
        for (size_t i = 0; i < sizeof candidate; i++) {
            kek[i] = (uint8_t)((candidate[i] & all_zeros) | (kek[i] & ~all_zeros));
        }
    }
    gc_wipe(candidate, sizeof candidate);
}
