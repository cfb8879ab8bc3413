/* GENERAL AUTHENTICATE with a private key: an answer for a challenge, or a secret for a point. */
#include "card/piv/operations.h"

#include "card/core/pins.h"
#include "card/core/rehearsal.h"
#include "card/piv/protocol.h"
#include "card/piv/slots.h"
#include "card/piv/template.h"
#include "card/piv/touch.h"

static bool allow_use(gc_card *card, const gc_piv_key *key)
{
    const bool is_fresh = gc_spend(&card->piv.fresh, card);
    return key->pin_policy == GC_PIV_NEVER ||
           (gc_is_logged_in(card, GC_PIN_USER) && (key->pin_policy == GC_PIV_ONCE || is_fresh));
}

static bool takes_challenge(const gc_piv_algorithm *algorithm, gc_bytes challenge)
{
    return algorithm->kind->answer != NULL && challenge.size >= algorithm->least_challenge &&
           challenge.size <= algorithm->most_challenge;
}

static gc_bytes members_of(const gc_command *command)
{
    static const uint8_t tags[] = {GC_PIV_TAG_RESPONSE, GC_PIV_TAG_CHALLENGE, GC_PIV_TAG_PEER, 0};
    return gc_piv_template(command, GC_PIV_TAG_TEMPLATE, tags);
}

/* A fault in reading the command could have had something else signed, or by another key. */
__attribute__((noinline)) static bool was_asked_for(const gc_piv_key *key,
                                                    const gc_piv_challenge *challenge,
                                                    const gc_card *card, const gc_command *command)
{
    gc_piv_key named;
    return challenge->answered_by == key &&
           gc_piv_find_key(&named, card, command->p2) == GC_SW_OK &&
           named.algorithm == key->algorithm &&
           gc_is_same_span(named.private_key, key->private_key) &&
           gc_is_same_span(gc_tlv_find(members_of(command), GC_PIV_TAG_CHALLENGE), challenge->data);
}

gc_sw gc_piv_use_key(gc_card *card, const gc_command *command, gc_writer *response)
{
    const gc_bytes members = members_of(command);
    gc_piv_challenge challenge = {gc_tlv_find(members, GC_PIV_TAG_CHALLENGE), NULL};
    const gc_bytes peer = gc_tlv_find(members, GC_PIV_TAG_PEER);
    const bool agrees = peer.size != 0;
    if (agrees ? challenge.data.size != 0 : challenge.data.data == NULL) {
        return GC_SW_BAD_DATA;
    }
    /* What the key of attestation signs, the card vouches for. */
    gc_piv_key key;
    gc_sw status = command->p2 != GC_PIV_ATTESTATION ? gc_piv_find_key(&key, card, command->p2)
                                                     : GC_SW_KEY_NOT_FOUND;
    if (status != GC_SW_OK) {
        return status;
    }
    const gc_piv_kind *kind = key.algorithm->kind;
    if (command->p1 != key.algorithm->number) {
        return GC_SW_WRONG_PARAMETERS;
    }
    if (agrees ? kind->agree == NULL : !takes_challenge(key.algorithm, challenge.data)) {
        return GC_SW_BAD_DATA;
    }
    if (!allow_use(card, &key) || !gc_piv_is_touched(card, key.touch_policy)) {
        return GC_PIV_SW_DENIED;
    }
    status = agrees ? kind->agree(response, card, &key, peer)
                    : kind->answer(response, card, &key, &challenge);
    if (GC_RUNS > 1 && status == GC_SW_OK && !agrees &&
        !was_asked_for(&key, &challenge, card, command)) {
        status = GC_SW_FAULT;
    }
    if (status == GC_SW_OK) {
        gc_write_enclose(response, GC_PIV_TAG_RESPONSE, 0);
        gc_write_enclose(response, GC_PIV_TAG_TEMPLATE, 0);
    }
    return status;
}
