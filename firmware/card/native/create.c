/* New keys: generated, imported or restored. */
#include "card/native/create.h"

#include "card/core/curves.h"
#include "card/core/pairs.h"
#include "card/core/session.h"
#include "card/core/status.h"
#include "card/native/keys.h"
#include "card/store/read.h"
#include "kernels/numbers/secret.h"
#include "kernels/schemes/keys.h"

enum {
    ALL_USAGES = GC_USAGE_SIGN | GC_USAGE_DERIVE,
    DEFAULT_ID_BYTES = 20,
    DEFAULT_LABEL_BYTES = 16,
};

typedef struct {
    uint32_t handle, usage, flags;
    uint8_t origin;
    gc_bytes label, id; /* `data` is NULL for the default */
    gc_curve_choice curve;
} key_request;

/* The number may have more or fewer leading zeros than the curve's scalars. */
static gc_sw import_pair(uint8_t *private_key, uint8_t *point, const gc_curve *curve,
                         gc_bytes number)
{
    uint8_t excess = 0;
    for (; number.size > curve->scalar_size; number.size--) {
        excess |= *number.data++;
    }
    if (gc_reveal(excess != 0)) {
        return GC_SW_BAD_PRIVATE_KEY;
    }
    gc_wipe(private_key, curve->scalar_size);
    gc_move(private_key + curve->scalar_size - number.size, number.data, number.size);
    return gc_sw_of(gc_key_public(point, (gc_bytes){private_key, curve->scalar_size}, curve));
}

static bool read_attributes(key_request *request, gc_bytes data)
{
    request->usage = ALL_USAGES;
    if (!gc_tlv_number(&request->flags, data, GC_TAG_FLAGS) ||
        !gc_tlv_number(&request->usage, data, GC_TAG_USAGE) || request->usage == 0 ||
        request->usage > ALL_USAGES) {
        return false;
    }
    if (request->flags == GC_FLAG_DEVICE) {
        request->usage = 0;
        return request->origin == GC_ORIGIN_GENERATED;
    }
    return request->flags == 0 || request->flags == GC_FLAG_BACKUP ||
           request->flags == GC_FLAG_SESSION;
}

static gc_sw assign_handle(key_request *request, gc_card *card)
{
    bool device = request->flags == GC_FLAG_DEVICE;
    request->handle = device ? GC_HANDLE_DEVICE : gc_next_epoch(card);
    gc_sw status = gc_key_check_owner(card, request->handle);
    if (status != GC_SW_OK) {
        return status;
    }
    if (request->flags == GC_FLAG_SESSION) {
        return gc_session_new_handle(&request->handle, card);
    }
    if (device && gc_store_has(&card->store, GC_RECORD_DEVICE_KEY, GC_HANDLE_DEVICE)) {
        return GC_SW_DEVICE_KEY_EXISTS;
    }
    return gc_is_session_handle(request->handle) ? GC_SW_STORE_FULL : GC_SW_OK;
}

static gc_sw choose_curve(gc_curve_choice *choice, const gc_card *card, gc_bytes data)
{
    uint32_t model = 0;
    choice->domain = gc_tlv_find(data, GC_TAG_DOMAIN);
    if (!gc_tlv_number(&choice->id, data, GC_TAG_CURVE) ||
        !gc_tlv_number(&model, data, GC_TAG_HANDLE) ||
        (choice->id != 0) + (choice->domain.data != NULL) + (model != 0) != 1) {
        return GC_SW_BAD_DATA;
    }
    if (model == 0) {
        return gc_curve_validate(card, *choice);
    }
    gc_key key;
    gc_sw status = gc_key_by_handle(&key, card, model);
    if (status == GC_SW_OK) {
        *choice = key.curve;
    }
    return status;
}

static gc_sw write_names(gc_writer *writer, const gc_card *card, const key_request *request,
                         gc_bytes point)
{
    uint8_t digest[DEFAULT_ID_BYTES];
    uint8_t digits[DEFAULT_LABEL_BYTES];
    gc_digest_of(digest, GC_SHA1, point);
    for (size_t i = 0; i < sizeof digits; i++) {
        digits[i] = (uint8_t)"0123456789abcdef"[digest[i / 2] >> (i % 2 == 0 ? 4 : 0) & 0xF];
    }
    gc_bytes label =
        request->label.data != NULL ? request->label : (gc_bytes){digits, sizeof digits};
    gc_bytes id = request->id.data != NULL ? request->id : (gc_bytes){digest, sizeof digest};
    gc_write_tlv(writer, GC_TAG_LABEL, label);
    gc_write_tlv(writer, GC_TAG_ID, id);
    return gc_key_check_names(card, request->handle, label, id);
}

/* The response has the pair already; the rest of the record is put together after it. A domain is
 * not copied there, because a chip's buffer would not hold it twice. */
static gc_sw save(gc_card *card, const key_request *request, gc_writer *response)
{
    gc_bytes pair = {response->data, response->size};
    gc_sw status = write_names(response, card, request, gc_tlv_find(pair, GC_TAG_POINT));
    if (status != GC_SW_OK) {
        return status;
    }
    gc_write_number(response, GC_TAG_USAGE, request->usage, 1);
    gc_write_number(response, GC_TAG_ORIGIN, request->origin, 1);
    gc_write_number(response, GC_TAG_FLAGS, request->flags, 1);
    if (request->curve.id != 0) {
        gc_write_number(response, GC_TAG_CURVE, request->curve.id, 1);
    } else {
        gc_write_header(response, GC_TAG_DOMAIN, request->curve.domain.size);
    }
    gc_bytes attributes = {pair.data + pair.size, response->size - pair.size};
    const gc_bytes parts[] = {attributes, request->curve.domain, pair};
    return gc_key_save(card, request->handle, parts, 3, response);
}

static gc_sw write_pair(gc_writer *writer, const gc_card *card, const key_request *request,
                        gc_bytes imported)
{
    const gc_curve *curve;
    gc_sw status = gc_curve_prepare(&curve, card, request->curve);
    if (status != GC_SW_OK) {
        return status;
    }
    gc_write_header(writer, GC_TAG_POINT, gc_point_size(curve));
    uint8_t *point = gc_write_space(writer, gc_point_size(curve));
    gc_write_header(writer, GC_TAG_PRIVATE_KEY, curve->scalar_size);
    uint8_t *private_key = gc_write_space(writer, curve->scalar_size);
    if (private_key == NULL) {
        return GC_SW_WRONG_LENGTH;
    }
    return request->origin == GC_ORIGIN_GENERATED
               ? gc_generate_pair(private_key, point, card, curve)
               : import_pair(private_key, point, curve, imported);
}

gc_sw gc_key_create(gc_card *card, gc_bytes data, gc_bytes label, uint8_t origin,
                    gc_writer *response)
{
    key_request request = {.origin = origin, .label = label, .id = gc_tlv_find(data, GC_TAG_ID)};
    gc_sw status = read_attributes(&request, data) ? assign_handle(&request, card) : GC_SW_BAD_DATA;
    /* Validating a domain and making a key take seconds on a chip, so a bad label goes first. */
    if (status == GC_SW_OK && label.data != NULL) {
        status = gc_key_check_names(card, request.handle, label, request.id);
    }
    if (status == GC_SW_OK) {
        status = choose_curve(&request.curve, card, data);
    }
    if (status == GC_SW_OK && request.flags == GC_FLAG_DEVICE && request.curve.id == 0) {
        status = GC_SW_UNKNOWN_CURVE;
    }
    if (status == GC_SW_OK) {
        status = write_pair(response, card, &request, gc_tlv_find(data, GC_TAG_PRIVATE_KEY));
    }
    return status == GC_SW_OK ? save(card, &request, response) : status;
}

gc_sw gc_generate(gc_card *card, const gc_command *command, gc_writer *response)
{
    return gc_key_create(card, command->data, gc_tlv_find(command->data, GC_TAG_LABEL),
                         GC_ORIGIN_GENERATED, response);
}

gc_sw gc_import(gc_card *card, const gc_command *command, gc_writer *response)
{
    return gc_key_create(card, command->data, gc_tlv_find(command->data, GC_TAG_LABEL),
                         GC_ORIGIN_IMPORTED, response);
}
