/* Has the card generate and import private keys. */
#include "host/model/pairs.h"

#include "host/model/card_commands.h"
#include "host/model/change.h"
#include "host/model/configuration.h"
#include "host/model/create.h"
#include "host/model/descriptions.h"
#include "host/model/key_records.h"
#include "host/model/object_cache.h"
#include "host/model/objects.h"
#include "host/model/pair_types.h"
#include "host/pkcs11/constants.h"

static bool asks(const gc_attributes *set, CK_ATTRIBUTE_TYPE use)
{
    return gc_get_flag(set, use, false);
}

static uint32_t usage_asked(const gc_attributes *set)
{
    return (asks(set, CKA_SIGN) ? GC_USAGE_SIGN : 0U) |
           (asks(set, CKA_DERIVE) ? GC_USAGE_DERIVE : 0U) |
           (asks(set, CKA_DECRYPT) || asks(set, CKA_UNWRAP) ? GC_USAGE_DECRYPT : 0U);
}

/* A use that the template does not mention is allowed, unless it asks for another one. SoftHSM2
 * allows signing and decrypting anyway, and lets a key gain any use later. */
static uint8_t settle_usage(gc_attributes *set, uint8_t card_type)
{
    const uint32_t of_type = card_type == GC_TYPE_EDWARDS      ? GC_USAGE_SIGN
                             : card_type == GC_TYPE_MONTGOMERY ? GC_USAGE_DERIVE
                                                               : UINT32_MAX;
    const uint32_t allowed = gc_allowed_usage(set) & of_type;
    const uint32_t asked =
        usage_asked(set) &
        (card_type == GC_TYPE_RSA ? allowed : of_type & ~(uint32_t)GC_USAGE_DECRYPT);
    const bool is_lax = gc_stands_in_for_softhsm();
    const uint32_t unasked = asked == 0 ? allowed
                             : is_lax   ? allowed & ~(uint32_t)GC_USAGE_DERIVE
                                        : 0;
    gc_default_flag(set, CKA_SIGN, unasked & GC_USAGE_SIGN);
    gc_default_flag(set, CKA_DERIVE, unasked & GC_USAGE_DERIVE);
    gc_default_flag(set, CKA_DECRYPT, unasked & GC_USAGE_DECRYPT);
    gc_default_flag(set, CKA_UNWRAP, unasked & GC_USAGE_DECRYPT);
    return (uint8_t)(is_lax ? allowed : allowed & usage_asked(set));
}

static bool has_secret(const gc_attributes *set)
{
    return gc_get(set, CKA_VALUE).data || gc_get(set, CKA_PRIVATE_EXPONENT).data;
}

/* Refuses a promise that the card could not keep. */
static CK_RV check_private(const gc_session *session, gc_attributes *set)
{
    const CK_RV rv = gc_check_rights(session, set);
    if (rv != CKR_OK || session->slot->login != GC_USER) {
        return rv ? rv : CKR_USER_NOT_LOGGED_IN;
    }
    if (gc_stands_in_for_softhsm()) {
        gc_default_flag(set, CKA_SENSITIVE, false);
        return CKR_OK;
    }
    const bool is_readable =
        !gc_get_flag(set, CKA_SENSITIVE, true) && gc_get_flag(set, CKA_EXTRACTABLE, false);
    return is_readable ? CKR_ATTRIBUTE_VALUE_INVALID : CKR_OK;
}

/* Checks a private key's attributes, and gives its form. It is generated unless it has a value. */
static CK_RV read_private(gc_card_form *form, const gc_session *session, gc_attributes *set)
{
    const gc_pair_type *type = gc_pair_type_of(gc_get_number(set, CKA_KEY_TYPE, CKK_EC));
    CK_RV rv = type ? check_private(session, set) : CKR_ATTRIBUTE_VALUE_INVALID;
    rv = rv ? rv : gc_pair_read(form, type, set);
    if (rv != CKR_OK) {
        return rv;
    }
    const uint8_t leaves = GC_FLAG_BACKUP | (gc_stands_in_for_softhsm() ? GC_FLAG_EXPORT : 0);
    gc_object *key = &form->object;
    key->class = CKO_PRIVATE_KEY;
    key->usage = settle_usage(set, key->type);
    key->flags = (gc_get_flag(set, CKA_TOKEN, false) ? 0 : GC_FLAG_SESSION) |
                 (gc_get_flag(set, CKA_EXTRACTABLE, false) ? leaves : 0);
    if (!gc_get_flag(set, CKA_SENSITIVE, true)) {
        gc_set_flag(set, CKA_ALWAYS_SENSITIVE, false);
    }
    key->origin = has_secret(set) ? GC_ORIGIN_IMPORTED : GC_ORIGIN_GENERATED;
    return CKR_OK;
}

static gc_writer command_for(gc_slot *slot, const gc_object *key, const gc_attributes *set)
{
    gc_writer data = gc_link_start(&slot->link);
    gc_write_key_kind(&data, key);
    gc_write_number(&data, GC_TAG_USAGE, key->usage, 1);
    gc_write_number(&data, GC_TAG_FLAGS, key->flags, 1);
    const gc_pair_type *type = gc_pair_type_on_card(key->type);
    if (type->write_new_key) {
        type->write_new_key(&data, key, set);
    } else if (key->origin == GC_ORIGIN_IMPORTED) {
        gc_write_tlv(&data, GC_TAG_PRIVATE_KEY, gc_get(set, CKA_VALUE));
    }
    return data;
}

static CK_RV make_private(gc_slot_object **made, gc_card_form *form, const gc_session *session,
                          gc_attributes *set)
{
    const CK_RV rv = read_private(form, session, set);
    if (rv != CKR_OK) {
        return rv;
    }
    if (form->object.type == GC_TYPE_RSA && has_secret(set) && form->object.point.size == 0) {
        return CKR_TEMPLATE_INCOMPLETE;
    }
    if (!session->slot->has_objects) {
        return gc_record_create(made, session, set, &form->object);
    }
    gc_writer data = command_for(session->slot, &form->object, set);
    return gc_send_creation(made, session, has_secret(set) ? GC_INS_IMPORT : GC_INS_GENERATE, &data,
                            set, &form->object);
}

/* A key that may not be destroyed becomes so last, when nothing else can fail. */
static bool put_off_permanence(gc_attributes *set, const gc_slot *slot)
{
    const bool is_put_off = slot->has_objects && !gc_get_flag(set, CKA_DESTROYABLE, true) &&
                            gc_get_flag(set, CKA_MODIFIABLE, true);
    if (is_put_off) {
        gc_set_flag(set, CKA_DESTROYABLE, true);
    }
    return is_put_off;
}

static CK_RV finish(CK_RV rv, const gc_session *session, gc_slot_object *key, bool is_permanent)
{
    CK_ATTRIBUTE permanence = {CKA_DESTROYABLE, &(CK_BBOOL){0}, sizeof(CK_BBOOL)};
    if (rv == CKR_OK && is_permanent) {
        rv = gc_change(session, key, (gc_template){&permanence, 1});
    }
    if (rv != CKR_OK && key) {
        gc_discard(session->slot, key);
    }
    return rv;
}

CK_RV gc_private_key_import(CK_OBJECT_HANDLE *handle, const gc_session *session, gc_attributes *set)
{
    const gc_bytes scalar = gc_get(set, CKA_VALUE);
    if (!has_secret(set) || !gc_get(set, CKA_KEY_TYPE).data) {
        return CKR_TEMPLATE_INCOMPLETE;
    }
    if (scalar.data && (scalar.size == 0 || scalar.size > GC_MAX_SCALAR_BYTES + 1)) {
        return CKR_ATTRIBUTE_VALUE_INVALID;
    }
    gc_card_form form = {0};
    gc_slot_object *key = NULL;
    const bool is_permanent = put_off_permanence(set, session->slot);
    CK_RV rv = make_private(&key, &form, session, set);
    /* A template may state the point, which the card has now computed. */
    if (rv == CKR_OK && form.object.point.size > 0 &&
        !gc_bytes_equal_var(gc_card_view(key).point, form.object.point)) {
        rv = CKR_TEMPLATE_INCONSISTENT;
    }
    rv = finish(rv, session, key, is_permanent);
    *handle = rv ? *handle : key->handle;
    return rv;
}

static void borrow(gc_attributes *set, const gc_attributes *other, CK_ATTRIBUTE_TYPE type,
                   CK_ATTRIBUTE_TYPE its_type)
{
    if (!gc_get(set, type).data && gc_get(other, its_type).data) {
        gc_set(set, type, gc_get(other, its_type));
    }
}

static CK_RV check_pair(const gc_session *session, const gc_mechanism *mechanism,
                        gc_attributes *public, gc_attributes *private)
{
    borrow(private, public, CKA_EC_PARAMS, CKA_EC_PARAMS);
    borrow(private, public, CKA_MODULUS_BITS, CKA_MODULUS_BITS);
    borrow(private, public, CKA_PUBLIC_EXPONENT, CKA_PUBLIC_EXPONENT);
    borrow(private, public, CKA_LABEL, CKA_LABEL);
    borrow(private, public, CKA_ID, CKA_ID);
    borrow(public, private, CKA_EC_PARAMS, CKA_EC_PARAMS);
    borrow(public, private, CKA_TOKEN, CKA_TOKEN);
    const CK_KEY_TYPE type = mechanism->key_type;
    if (gc_get_number(private, CKA_KEY_TYPE, type) != type ||
        gc_get_number(public, CKA_KEY_TYPE, type) != type || has_secret(private) ||
        gc_get(private, CKA_MODULUS).data || gc_get(public, CKA_MODULUS).data ||
        gc_get(private, CKA_EC_POINT).data || gc_get(public, CKA_EC_POINT).data ||
        !gc_bytes_equal_var(gc_get(public, CKA_EC_PARAMS), gc_get(private, CKA_EC_PARAMS))) {
        return CKR_TEMPLATE_INCONSISTENT;
    }
    gc_set_number(private, CKA_KEY_TYPE, type);
    return gc_check_rights(session, public);
}

/* Gives a public key what its template leaves to the private one. */
static void follow_private(gc_attributes *set, const gc_attributes *key)
{
    static const CK_ATTRIBUTE_TYPE SHARED[] = {CKA_KEY_TYPE, CKA_EC_POINT, CKA_LABEL,
                                               CKA_ID,       CKA_LOCAL,    CKA_KEY_GEN_MECHANISM,
                                               CKA_DERIVE,   CKA_MODULUS,  CKA_PUBLIC_EXPONENT};
    for (size_t i = 0; i < sizeof SHARED / sizeof *SHARED; i++) {
        borrow(set, key, SHARED[i], SHARED[i]);
    }
    borrow(set, key, CKA_VERIFY, CKA_SIGN);
    if (gc_get_number(key, CKA_KEY_TYPE, CKK_EC) == CKK_RSA) {
        borrow(set, key, CKA_ENCRYPT, CKA_DECRYPT);
        borrow(set, key, CKA_WRAP, CKA_UNWRAP);
    }
    /* Only this list can tell that a key is for one agreement alone. */
    const uint32_t agreements = gc_allowed_usage(key) & GC_USAGE_DERIVE;
    if (gc_get_number(key, CKA_KEY_TYPE, CKK_EC) == CKK_EC && agreements != 0 &&
        agreements != GC_USAGE_DERIVE) {
        borrow(set, key, CKA_ALLOWED_MECHANISMS, CKA_ALLOWED_MECHANISMS);
    }
}

/* One command stores both halves, so that nothing can leave one without the other. */
static CK_RV generate_together(gc_slot_object *made[2], const gc_session *session,
                               gc_attributes *public, gc_attributes *private)
{
    gc_slot *slot = session->slot;
    gc_card_form form = {0};
    CK_RV rv = read_private(&form, session, private);
    if (rv != CKR_OK) {
        return rv;
    }
    follow_private(public, private);
    gc_object public_half = form.object;
    public_half.class = CKO_PUBLIC_KEY;
    public_half.usage = public_half.flags = 0;

    gc_bytes reply;
    gc_writer data = command_for(slot, &form.object, private);
    const size_t start = data.size;
    rv = gc_write_attributes(&data, public, &public_half);
    gc_write_enclose(&data, GC_TAG_PUBLIC_KEY, start);
    rv = rv ? rv : gc_write_attributes(&data, private, &form.object);
    rv = rv ? rv : gc_slot_call(&reply, slot, (gc_instruction){GC_INS_GENERATE, 0, 0}, &data);
    if (rv != CKR_OK) {
        return rv;
    }
    const uint32_t on_card[] = {gc_reply_number(gc_tlv_find(reply, GC_TAG_KEY), GC_TAG_HANDLE),
                                gc_reply_number(reply, GC_TAG_HANDLE)};
    rv = gc_cache_load(&made[0], slot, NULL, on_card[0]);
    rv = rv ? rv : gc_cache_load(&made[1], slot, NULL, on_card[1]);
    for (size_t i = 0; rv != CKR_OK && i < 2; i++) {
        gc_slot_delete(slot, on_card[i]);
    }
    return rv;
}

/* For a pair that is not stored whole, and for the firmware of 0.2.0. */
static CK_RV generate_apart(gc_slot_object *made[2], const gc_session *session,
                            gc_attributes *public, gc_attributes *private)
{
    gc_card_form form = {0};
    CK_OBJECT_HANDLE handle = 0;
    const bool is_permanent = put_off_permanence(private, session->slot);
    CK_RV rv = make_private(&made[0], &form, session, private);
    if (rv == CKR_OK) {
        follow_private(public, &made[0]->attributes);
        rv = gc_create(&handle, session, public, NULL);
    }
    rv = finish(rv, session, made[0], is_permanent);
    made[1] = gc_object_with_handle(session->slot, handle);
    if (rv != CKR_OK && made[1]) {
        gc_discard(session->slot, made[1]);
    }
    return rv;
}

/* The firmware of 0.1.0 has one label and one ID for both halves. */
static CK_RV generate_record(gc_slot_object *made[2], const gc_session *session,
                             gc_attributes *public, gc_attributes *private)
{
    static const CK_ATTRIBUTE_TYPE NAMES[] = {CKA_LABEL, CKA_ID};
    for (size_t i = 0; i < sizeof NAMES / sizeof *NAMES; i++) {
        if (gc_get(private, NAMES[i]).size == 0) {
            gc_set(private, NAMES[i], gc_get(public, NAMES[i]));
        }
    }
    if (!gc_get_flag(private, CKA_TOKEN, false)) {
        return gc_get_flag(public, CKA_TOKEN, false)
                   ? CKR_TEMPLATE_INCONSISTENT
                   : generate_apart(made, session, public, private);
    }
    gc_card_form form = {0};
    CK_RV rv = make_private(&made[0], &form, session, private);
    rv = rv ? rv : gc_record_public_key(&made[1], session->slot, made[0]);
    return finish(rv, session, made[0], false);
}

CK_RV gc_pair_generate(CK_OBJECT_HANDLE *public_key, CK_OBJECT_HANDLE *private_key,
                       const gc_session *session, const gc_mechanism *mechanism,
                       gc_attributes *public, gc_attributes *private)
{
    gc_slot_object *made[2] = {NULL, NULL}; /* the private key, and then the public one */
    CK_RV rv = check_pair(session, mechanism, public, private);
    const bool is_stored_whole = session->slot->minor_version > 0 &&
                                 gc_get_flag(public, CKA_TOKEN, false) &&
                                 gc_get_flag(private, CKA_TOKEN, false);
    if (rv == CKR_OK && !session->slot->has_objects) {
        rv = generate_record(made, session, public, private);
    } else if (rv == CKR_OK) {
        rv = (is_stored_whole ? generate_together : generate_apart)(made, session, public, private);
    }
    if (rv == CKR_OK) {
        *private_key = made[0]->handle;
        *public_key = made[1]->handle;
    }
    return rv;
}
