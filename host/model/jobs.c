/* Runs a job in this process, or sends it to the card in pieces. */
#include "host/model/jobs.h"

#include "card/wire/protocol.h"
#include "host/model/calls.h"
#include "host/model/dstu.h"
#include "host/model/rules.h"
#include "kernels/numbers/secret.h"

/* A piece and its answer fit the smallest card's buffer, beside the longest IV. */
enum {
    PIECE_BYTES = 768
};

static CK_RV run_here(gc_job *job, gc_bytes key)
{
    gc_keyed work;
    if (gc_mode_wraps(job->setting.mode)) {
        job->output_size = gc_keyed_wrap(job->output, key, job->input, &job->setting);
        return job->output_size > 0 ? CKR_OK : CKR_SIGNATURE_INVALID;
    }
    if (!gc_keyed_start(&work, key, &job->setting) || !gc_keyed_associate(&work, job->associated) ||
        !gc_keyed_update(&work, job->output, job->input)) {
        gc_wipe(&work, sizeof work);
        return CKR_GENERAL_ERROR;
    }
    job->output_size = job->output ? job->input.size : 0;
    if (job->setting.inverse) {
        return gc_keyed_check(&work, job->expected) ? CKR_OK : CKR_SIGNATURE_INVALID;
    }
    job->mac_size = gc_keyed_finish(job->mac, &work);
    return CKR_OK;
}

static gc_bytes take_piece(gc_bytes *rest, size_t most)
{
    const gc_bytes piece = {rest->data, rest->size < most ? rest->size : most};
    if (piece.size > 0) {
        *rest = (gc_bytes){rest->data + piece.size, rest->size - piece.size};
    }
    return piece;
}

static CK_RV take_answer(gc_job *job, gc_bytes reply, size_t sent)
{
    size_t size = job->output ? sent : 0;
    if (gc_mode_wraps(job->setting.mode)) {
        size =
            reply.size <= (job->setting.inverse ? sent : gc_wrapped_size(job->setting.mode, sent))
                ? reply.size
                : SIZE_MAX;
    }
    if (reply.size < size || reply.size - size > sizeof job->mac) {
        return CKR_DEVICE_ERROR;
    }
    if (job->output) {
        gc_move(job->output + job->output_size, reply.data, size);
    }
    job->output_size += size;
    job->mac_size = reply.size - size;
    gc_move(job->mac, reply.data + size, job->mac_size);
    return CKR_OK;
}

static CK_RV run_on_card(gc_job *job, gc_slot *slot, uint32_t key, uint32_t use)
{
    const size_t most = gc_mode_wraps(job->setting.mode) ? job->input.size : PIECE_BYTES;
    gc_bytes associated = job->associated, input = job->input, reply;
    gc_writer data = gc_command_about(slot, key);
    gc_write_number(&data, GC_TAG_USE, use, 3);
    gc_write_number(&data, GC_TAG_MODE, job->setting.mode, 1);
    gc_write_number(&data, GC_TAG_HASH, job->setting.hash, 1);
    gc_write_tlv(&data, GC_TAG_IV, job->setting.iv);
    gc_write_sbox(&data, job->setting.sbox);
    for (;; data = gc_link_start(&slot->link)) {
        const gc_bytes header = take_piece(&associated, PIECE_BYTES);
        const gc_bytes piece = take_piece(&input, header.size > 0 ? 0 : most);
        const bool is_last = associated.size == 0 && input.size == 0;
        gc_write_tlv(&data, GC_TAG_ASSOCIATED, header);
        gc_write_tlv(&data, GC_TAG_INPUT, piece);
        if (is_last) {
            gc_write_tlv(&data, GC_TAG_MAC, job->expected);
        } else {
            gc_write_number(&data, GC_TAG_OPTIONS, GC_OPTION_MORE, 1);
        }
        CK_RV rv = gc_slot_call(&reply, slot, (gc_instruction){GC_INS_USE_SECRET, 0, 0}, &data);
        rv = rv ? rv : take_answer(job, reply, piece.size);
        if (rv != CKR_OK || is_last) {
            return rv == CKR_OBJECT_HANDLE_INVALID ? CKR_KEY_HANDLE_INVALID : rv;
        }
    }
}

CK_RV gc_job_run(gc_job *job, gc_slot *slot, const gc_slot_object *key, CK_ATTRIBUTE_TYPE use)
{
    if (!key->on_card) {
        return run_here(job, gc_get(&key->attributes, CKA_VALUE));
    }
    CK_RV rv = gc_link_hold(&slot->link);
    rv = rv ? rv : run_on_card(job, slot, key->on_card, gc_rule_for(use, CKO_SECRET_KEY)->property);
    gc_link_release(&slot->link);
    return rv;
}
