/* libFuzzer's input is a sequence of actions on one card: sample commands with some bytes changed,
 * plain or through the secure channel; raw APDUs; and faults. */
#include <stdlib.h>
#include <string.h>

#include "rig.h"

static gc_bytes input;
static gc_scp03 channel;
static bool channel_open;

static uint8_t take(void)
{
    if (input.size == 0) {
        return 0;
    }
    input.size--;
    return *input.data++;
}

static gc_bytes take_bytes(void)
{
    size_t size = take();
    gc_bytes bytes = {input.data, size < input.size ? size : input.size};
    input = (gc_bytes){input.data + bytes.size, input.size - bytes.size};
    return bytes;
}

/* No sequence of commands and cuts damages the store, or brings a private key out. */
static void check(unsigned status)
{
    REQUIRE(status != GC_SIM_DAMAGED && status != GC_SW_STORE_DAMAGED &&
            status != GC_SW_FLASH_FAILED);
    REQUIRE(!memmem(rig_response.data, rig_response.size, rig_known_key.data, rig_known_key.size));
    if (status == GC_SIM_REMOVED) {
        gc_sim_insert(rig);
    }
}

static void open_channel(void)
{
    static const uint8_t challenge[GC_SCP03_CHALLENGE_BYTES];
    static const uint8_t update[] = {0x80, GC_INS_INITIALIZE_UPDATE, 0, 0};
    static const uint8_t authenticate[] = {0x84, GC_INS_EXTERNAL_AUTHENTICATE, GC_P1_CHANNEL_LEVEL,
                                           0};
    check(rig_run("put channel keys"));
    if (rig_send(update, challenge, sizeof challenge) == GC_SW_OK) {
        uint8_t proof[2 * GC_SCP03_MAC_BYTES];
        gc_scp03_start(&channel, &rig_channel_keys, challenge, rig_response.data + 13);
        memcpy(proof, channel.host_cryptogram, GC_SCP03_MAC_BYTES);
        gc_scp03_command_mac(proof + GC_SCP03_MAC_BYTES, &channel, authenticate,
                             (gc_bytes){proof, GC_SCP03_MAC_BYTES});
        channel_open = rig_send(authenticate, proof, sizeof proof) == GC_SW_OK;
    }
}

static void send(const rig_sample *sample)
{
    uint8_t header[4];
    uint8_t data[RIG_MAX_DATA_BYTES + GC_SCP03_OVERHEAD_BYTES];
    size_t size = sample->size;
    memcpy(header, sample->header, sizeof header);
    memcpy(data, sample->data, size);
    if (channel_open) {
        header[0] |= GC_CLA_SECURE;
        gc_scp03_wrap_command(&channel, header, data, &size);
    }
    unsigned status = rig_send(header, data, size);
    channel_open &= status != GC_SW_CHANNEL_BROKEN;
    check(status);
}

/* Session handles are random, and no mutation would find one. */
static void aim_at_session_key(rig_sample *sample, size_t at)
{
    for (size_t i = 0; i < 4 && at + i < sample->size; i++) {
        sample->data[at + i] = (uint8_t)(rig->card.session_handle >> (24 - 8 * i));
    }
}

static void mutate(rig_sample *sample)
{
    uint8_t how = take();
    size_t at = take() % (sample->size + 1);
    if (how % 8 == 0) {
        sample->header[at % 4] = take();
    } else if (how % 8 == 1) {
        sample->size = at;
    } else if (how % 8 == 2) {
        aim_at_session_key(sample, how & 8 ? 2 : sample->size - 4);
    } else if (how % 8 == 3) {
        gc_writer writer = {sample->data, sample->size, sizeof sample->data, false};
        gc_write_bytes(&writer, take_bytes());
        sample->size = writer.size;
    } else if (at < sample->size) {
        sample->data[at] = take();
    }
}

static void send_raw(void)
{
    gc_bytes apdu = take_bytes();
    uint8_t *exact = malloc(apdu.size + (apdu.size == 0));
    gc_move(exact, apdu.data, apdu.size);
    check(rig_transmit(exact, apdu.size));
    free(exact);
}

static void act(uint8_t action)
{
    if (action == 0) {
        open_channel();
    } else if (action == 1) {
        uint8_t step = take();
        gc_sim_cut_power(rig, step, take());
    } else if (action == 2) {
        gc_sim_status status = gc_sim_fill(rig, take() & 1);
        REQUIRE(status == GC_SIM_OK || status == GC_SIM_REMOVED);
    } else if (action == 3) {
        gc_sim_fail_entropy(rig, take() & 1);
    } else if (action == 4) {
        rig_become_manager();
    } else if (action == 5) {
        send_raw();
    } else {
        rig_sample sample = rig_samples[take() % rig_sample_count];
        for (unsigned i = 0; i < action % 4U; i++) {
            mutate(&sample);
        }
        send(&sample);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static rig_state start;
    if (rig == NULL) {
        rig_start(&start);
        rig_start_piv();
        REQUIRE(rig_run("select") == GC_SW_OK);
        rig_save(&start);
    }
    rig_load(&start);
    channel_open = false;
    for (input = (gc_bytes){data, size}; input.size > 0;) {
        act(take() % 16);
    }
    gc_sim_insert(rig);
    gc_sim_cut_power(rig, -1, 0);
    REQUIRE(rig_run("info") == GC_SW_OK);
    return 0;
}
