/* The keys in their slots. A record is a key_header, the private key and the point. */
#include "card/piv/keys.h"

#include "card/core/curves.h"
#include "card/core/pairs.h"
#include "card/core/status.h"
#include "card/piv/protocol.h"
#include "card/piv/template.h"
#include "card/store/read.h"
#include "card/store/write.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/keys.h"

enum {
    TAG_PRIVATE_KEY = 0x06,
    TAG_ALGORITHM = 0x80,
    TAG_POINT = 0x86,
    TAG_PIN_POLICY = 0xAA,
    TAG_TOUCH_POLICY = 0xAB,
    TAG_REQUEST = 0xAC,
    TAG_PUBLIC_KEY = 0x7F49,
    NOWHERE = 0xFF, /* where MOVE KEY takes a key to delete it */
};

/* Their numbers in kernels/curves/curves.toml */
enum {
    SECP256R1 = 43,
    SECP384R1 = 44,
};

typedef struct {
    uint8_t algorithm, origin, pin_policy, unused;
} key_header;

static bool is_slot(uint8_t slot)
{
    return (slot >= GC_PIV_FIRST_RETIRED && slot <= GC_PIV_LAST_RETIRED) ||
           (slot >= GC_PIV_AUTHENTICATION && slot <= GC_PIV_CARD_AUTHENTICATION &&
            slot != GC_PIV_MANAGEMENT);
}

gc_sw gc_piv_curve(const gc_curve **curve, const gc_card *card, uint32_t algorithm)
{
    if (algorithm != GC_PIV_P256 && algorithm != GC_PIV_P384) {
        return GC_SW_BAD_DATA;
    }
    return gc_prepare_named(curve, card, algorithm == GC_PIV_P256 ? SECP256R1 : SECP384R1);
}

gc_sw gc_piv_find_key(gc_piv_key *key, const gc_card *card, uint8_t slot)
{
    gc_record record;
    gc_sw status = is_slot(slot) ? gc_store_get(&record, &card->store, GC_RECORD_PIV_KEY, slot)
                                 : GC_SW_KEY_NOT_FOUND;
    if (status != GC_SW_OK) {
        return status;
    }
    const key_header *header = (const void *)record.data.data;
    size_t size = record.data.size >= sizeof *header && header->algorithm == GC_PIV_P256 ? 32 : 48;
    if (record.data.size != sizeof *header + 3 * size + 1) {
        return GC_SW_STORE_DAMAGED;
    }
    const uint8_t *private_key = record.data.data + sizeof *header;
    *key = (gc_piv_key){
        .algorithm = header->algorithm,
        .origin = header->origin,
        .pin_policy = header->pin_policy,
        .private_key = {private_key, size},
        .point = {private_key + size, 2 * size + 1},
    };
    return GC_SW_OK;
}

/* By default a slot has the policy that SP 800-73 gives it. */
static bool read_policy(key_header *header, gc_bytes objects, uint8_t slot)
{
    uint32_t pin = 0;
    uint32_t touch = 0;
    if (!gc_tlv_number(&pin, objects, TAG_PIN_POLICY) || pin > GC_PIV_ALWAYS ||
        !gc_tlv_number(&touch, objects, TAG_TOUCH_POLICY) || touch > GC_PIV_NEVER) {
        return false;
    }
    if (pin == 0 && slot == GC_PIV_SIGNATURE) {
        pin = GC_PIV_ALWAYS;
    } else if (pin == 0) {
        pin = slot == GC_PIV_CARD_AUTHENTICATION ? GC_PIV_NEVER : GC_PIV_ONCE;
    }
    header->pin_policy = (uint8_t)pin;
    return true;
}

/* Stores the key that is given or, with none, a new one. Writes its point as an object. */
static gc_sw create(gc_card *card, uint8_t slot, const key_header *header, gc_bytes given,
                    gc_writer *response)
{
    const gc_curve *curve;
    gc_sw status = gc_piv_curve(&curve, card, header->algorithm);
    if (status != GC_SW_OK) {
        return status;
    }
    gc_write_header(response, TAG_POINT, gc_point_size(curve));
    uint8_t *point = gc_write_space(response, gc_point_size(curve));
    if (point == NULL || (given.data != NULL && given.size != curve->scalar_size)) {
        return GC_SW_BAD_DATA;
    }
    uint8_t made[GC_MAX_SCALAR_BYTES];
    status = given.data != NULL ? gc_sw_of(gc_key_public(point, given, curve))
                                : gc_generate_pair(made, point, card, curve);
    const gc_bytes parts[] = {
        {(const uint8_t *)header, sizeof *header},
        {given.data != NULL ? given.data : made, curve->scalar_size},
        {point, gc_point_size(curve)},
    };
    if (status == GC_SW_OK) {
        status = gc_store_put(&card->store, GC_RECORD_PIV_KEY, slot, parts, 3);
    }
    gc_wipe(made, sizeof made);
    return status;
}

gc_sw gc_piv_generate(gc_card *card, const gc_command *command, gc_writer *response)
{
    static const uint8_t tags[] = {TAG_ALGORITHM, TAG_PIN_POLICY, TAG_TOUCH_POLICY, 0};
    gc_bytes request = gc_piv_template(command, TAG_REQUEST, tags);
    gc_bytes algorithm = gc_tlv_find(request, TAG_ALGORITHM);
    key_header header = {.origin = GC_ORIGIN_GENERATED};
    if (command->p1 != 0 || !is_slot(command->p2)) {
        return GC_SW_WRONG_PARAMETERS;
    }
    if (algorithm.size != 1 || !read_policy(&header, request, command->p2)) {
        return GC_SW_BAD_DATA;
    }
    header.algorithm = algorithm.data[0];
    gc_sw status = create(card, command->p2, &header, (gc_bytes){NULL, 0}, response);
    if (status == GC_SW_OK) {
        gc_write_enclose(response, TAG_PUBLIC_KEY, 0);
    }
    return status;
}

gc_sw gc_piv_import(gc_card *card, const gc_command *command, gc_writer *response)
{
    static const uint8_t tags[] = {TAG_PRIVATE_KEY, TAG_PIN_POLICY, TAG_TOUCH_POLICY, 0};
    gc_bytes private_key = gc_tlv_find(command->data, TAG_PRIVATE_KEY);
    key_header header = {.algorithm = command->p1, .origin = GC_ORIGIN_IMPORTED};
    if (!is_slot(command->p2)) {
        return GC_SW_WRONG_PARAMETERS;
    }
    if (!gc_tlv_only(command->data, tags) || private_key.data == NULL ||
        !read_policy(&header, command->data, command->p2)) {
        return GC_SW_BAD_DATA;
    }
    gc_writer unsent = *response; /* this command has no response */
    return create(card, command->p2, &header, private_key, &unsent);
}

gc_sw gc_piv_delete(gc_card *card, const gc_command *command, gc_writer *response)
{
    (void)response;
    if (command->p1 != NOWHERE || !is_slot(command->p2)) {
        return GC_SW_WRONG_PARAMETERS;
    }
    return gc_store_remove(&card->store, GC_RECORD_PIV_KEY, command->p2);
}

gc_sw gc_piv_describe_key(gc_card *card, const gc_command *command, gc_writer *response)
{
    gc_piv_key key;
    gc_sw status = gc_piv_find_key(&key, card, command->p2);
    if (status != GC_SW_OK) {
        return status;
    }
    gc_write_number(response, GC_PIV_TAG_ALGORITHM, key.algorithm, 1);
    gc_write_number(response, GC_PIV_TAG_POLICIES, (uint32_t)key.pin_policy << 8 | GC_PIV_NEVER, 2);
    gc_write_number(response, GC_PIV_TAG_ORIGIN, key.origin, 1);
    size_t start = response->size;
    gc_write_tlv(response, TAG_POINT, key.point);
    gc_write_enclose(response, GC_PIV_TAG_PUBLIC_KEY, start);
    return GC_SW_OK;
}
