/* SCP03's key derivation, MACs and encryption. */
#include "card/wire/scp03.h"

#include "card/wire/protocol.h"
#include "card/wire/tlv.h"
#include "kernels/numbers/secret.h"
#include "kernels/symmetric/aes_modes.h"

enum {
    BLOCK = GC_AES_BLOCK_BYTES,
    PADDING_START = 0x80,
};

/* Derivation constants */
enum {
    CARD_CRYPTOGRAM = 0x00,
    HOST_CRYPTOGRAM = 0x01,
    SESSION_ENC = 0x04,
    SESSION_MAC = 0x06,
    SESSION_RESPONSE_MAC = 0x07,
    STATIC_ENC = 0x81,
    STATIC_MAC = 0x82,
    STATIC_DEK = 0x83,
};

/* The first byte of the counter block from which an IV is made */
typedef enum {
    COMMAND = 0x00,
    RESPONSE = 0x80,
} direction;

static void authenticate(uint8_t tag[BLOCK], const uint8_t *key, const gc_bytes *parts,
                         size_t count)
{
    gc_aes aes;
    gc_cmac cmac;
    gc_aes_init(&aes, key, GC_SCP03_KEY_BYTES);
    gc_cmac_init(&cmac, &aes);
    for (size_t i = 0; i < count; i++) {
        gc_cmac_update(&cmac, parts[i].data, parts[i].size);
    }
    gc_cmac_final(tag, &cmac);
    gc_wipe(&aes, sizeof aes);
}

void gc_scp03_derive(uint8_t *out, size_t size, const uint8_t key[GC_SCP03_KEY_BYTES],
                     uint8_t constant, gc_bytes context)
{
    /* A label that ends in the constant, a separator, the length in bits, and the counter. */
    const uint8_t prefix[BLOCK] = {[11] = constant, [14] = (uint8_t)(8 * size), [15] = 1};
    const gc_bytes parts[] = {{prefix, sizeof prefix}, context};
    uint8_t tag[BLOCK];
    authenticate(tag, key, parts, 2);
    gc_move(out, tag, size);
    gc_wipe(tag, sizeof tag);
}

void gc_scp03_diversify(gc_scp03_keys *keys, const uint8_t master[GC_SCP03_KEY_BYTES],
                        const uint8_t data[GC_SCP03_DIVERSIFICATION_BYTES])
{
    gc_bytes context = {data, GC_SCP03_DIVERSIFICATION_BYTES};
    gc_scp03_derive(keys->enc, sizeof keys->enc, master, STATIC_ENC, context);
    gc_scp03_derive(keys->mac, sizeof keys->mac, master, STATIC_MAC, context);
    gc_scp03_derive(keys->dek, sizeof keys->dek, master, STATIC_DEK, context);
}

void gc_scp03_start(gc_scp03 *session, const gc_scp03_keys *keys, const uint8_t *host_challenge,
                    const uint8_t *card_challenge)
{
    uint8_t challenges[2 * GC_SCP03_CHALLENGE_BYTES];
    gc_bytes context = {challenges, sizeof challenges};
    gc_move(challenges, host_challenge, GC_SCP03_CHALLENGE_BYTES);
    gc_move(challenges + GC_SCP03_CHALLENGE_BYTES, card_challenge, GC_SCP03_CHALLENGE_BYTES);

    gc_wipe(session, sizeof *session);
    gc_scp03_derive(session->enc, GC_SCP03_KEY_BYTES, keys->enc, SESSION_ENC, context);
    gc_scp03_derive(session->mac, GC_SCP03_KEY_BYTES, keys->mac, SESSION_MAC, context);
    gc_scp03_derive(session->response_mac, GC_SCP03_KEY_BYTES, keys->mac, SESSION_RESPONSE_MAC,
                    context);
    gc_scp03_derive(session->card_cryptogram, GC_SCP03_MAC_BYTES, session->mac, CARD_CRYPTOGRAM,
                    context);
    gc_scp03_derive(session->host_cryptogram, GC_SCP03_MAC_BYTES, session->mac, HOST_CRYPTOGRAM,
                    context);
}

static void next_chain(uint8_t chain[BLOCK], const gc_scp03 *session, const uint8_t header[4],
                       gc_bytes data, bool extended)
{
    size_t total = data.size + GC_SCP03_MAC_BYTES;
    const uint8_t lc[] = {0, (uint8_t)(total >> 8), (uint8_t)total};
    gc_bytes length = extended || total > 0xFF ? (gc_bytes){lc, 3} : (gc_bytes){lc + 2, 1};
    const gc_bytes parts[] = {{session->chain, BLOCK}, {header, 4}, length, data};
    authenticate(chain, session->mac, parts, 4);
}

void gc_scp03_command_mac(uint8_t mac[GC_SCP03_MAC_BYTES], gc_scp03 *session,
                          const uint8_t header[4], gc_bytes data)
{
    next_chain(session->chain, session, header, data, false);
    gc_move(mac, session->chain, GC_SCP03_MAC_BYTES);
}

bool gc_scp03_check_command(gc_scp03 *session, const uint8_t header[4], gc_bytes data)
{
    if (data.size < GC_SCP03_MAC_BYTES) {
        return false;
    }
    data.size -= GC_SCP03_MAC_BYTES;
    for (unsigned extended = 0; extended <= 1; extended++) {
        uint8_t chain[BLOCK];
        next_chain(chain, session, header, data, extended);
        if (gc_equal(chain, data.data + data.size, GC_SCP03_MAC_BYTES)) {
            gc_move(session->chain, chain, BLOCK);
            return true;
        }
    }
    return false;
}

static void response_mac(uint8_t mac[GC_SCP03_MAC_BYTES], const gc_scp03 *session, uint16_t status,
                         gc_bytes data)
{
    const uint8_t trailer[] = {(uint8_t)(status >> 8), (uint8_t)status};
    const gc_bytes parts[] = {{session->chain, BLOCK}, data, {trailer, sizeof trailer}};
    uint8_t tag[BLOCK];
    authenticate(tag, session->response_mac, parts, 3);
    gc_move(mac, tag, GC_SCP03_MAC_BYTES);
}

static void start_cipher(gc_aes *aes, uint8_t iv[BLOCK], const gc_scp03 *session, direction way)
{
    uint8_t counter[BLOCK] = {(uint8_t)way};
    for (size_t i = 0; i < sizeof session->counter; i++) {
        counter[BLOCK - 1 - i] = (uint8_t)(session->counter >> 8 * i);
    }
    gc_aes_init(aes, session->enc, GC_SCP03_KEY_BYTES);
    gc_aes_encrypt(iv, aes, counter);
}

/* An empty message stays empty. */
static void encrypt(const gc_scp03 *session, direction way, uint8_t *data, size_t *size)
{
    if (*size == 0) {
        return;
    }
    data[(*size)++] = PADDING_START;
    while (*size % BLOCK != 0) {
        data[(*size)++] = 0;
    }
    gc_aes aes;
    uint8_t iv[BLOCK];
    start_cipher(&aes, iv, session, way);
    gc_cbc_encrypt(data, *size, &aes, iv);
    gc_wipe(&aes, sizeof aes);
}

/* Only authentic messages come here, so the padding is no oracle. */
static bool decrypt(const gc_scp03 *session, direction way, uint8_t *data, size_t *size)
{
    if (*size == 0 || *size % BLOCK != 0) {
        return *size == 0;
    }
    gc_aes aes;
    uint8_t iv[BLOCK];
    start_cipher(&aes, iv, session, way);
    gc_cbc_decrypt(data, *size, &aes, iv);
    gc_wipe(&aes, sizeof aes);

    size_t last = *size - 1;
    while (last % BLOCK != 0 && gc_reveal(data[last] == 0)) {
        last--;
    }
    *size = last;
    return gc_reveal(data[last] == PADDING_START);
}

void gc_scp03_wrap_command(gc_scp03 *session, const uint8_t header[4], uint8_t *data, size_t *size)
{
    session->counter++;
    encrypt(session, COMMAND, data, size);
    gc_scp03_command_mac(data + *size, session, header, (gc_bytes){data, *size});
    *size += GC_SCP03_MAC_BYTES;
}

bool gc_scp03_unwrap_command(gc_scp03 *session, const uint8_t header[4], uint8_t *data,
                             size_t *size)
{
    if (!gc_scp03_check_command(session, header, (gc_bytes){data, *size})) {
        return false;
    }
    *size -= GC_SCP03_MAC_BYTES;
    session->counter++;
    return decrypt(session, COMMAND, data, size);
}

static bool is_protected(uint16_t status)
{
    return status == GC_SW_OK || status >> 8 == 0x62 || status >> 8 == 0x63;
}

void gc_scp03_wrap_response(const gc_scp03 *session, uint16_t status, uint8_t *data, size_t *size)
{
    if (is_protected(status)) {
        encrypt(session, RESPONSE, data, size);
        response_mac(data + *size, session, status, (gc_bytes){data, *size});
        *size += GC_SCP03_MAC_BYTES;
    }
}

bool gc_scp03_unwrap_response(const gc_scp03 *session, uint16_t status, uint8_t *data, size_t *size)
{
    if (!is_protected(status)) {
        return *size == 0;
    }
    if (*size < GC_SCP03_MAC_BYTES) {
        return false;
    }
    uint8_t mac[GC_SCP03_MAC_BYTES];
    *size -= sizeof mac;
    response_mac(mac, session, status, (gc_bytes){data, *size});
    return gc_equal(mac, data + *size, sizeof mac) && decrypt(session, RESPONSE, data, size);
}

void gc_key_check_value(uint8_t *out, gc_bytes key)
{
    gc_aes aes;
    uint8_t block[BLOCK];
    for (size_t i = 0; i < sizeof block; i++) {
        block[i] = 1;
    }
    gc_aes_init(&aes, key.data, key.size);
    gc_aes_encrypt(block, &aes, block);
    gc_move(out, block, GC_KEY_CHECK_BYTES);
    GC_DECLASSIFY(out, GC_KEY_CHECK_BYTES);
    gc_wipe(&aes, sizeof aes);
    gc_wipe(block, sizeof block);
}
