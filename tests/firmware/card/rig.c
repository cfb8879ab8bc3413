/* Sets cards up, and sends them commands, for the test programs. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "card/card.h"
#include "card/port.h"
#include "card/wire/domains.h"
#include "card/wire/protocol.h"
#include "card/wire/scp03.h"
#include "kernels/curves/named.h"
#include "kernels/numbers/secret.h"
#include "rig.h"
#include "sim/sim.h"
#include "store/torn_flash.h"

gc_sim *rig;
rig_sample rig_samples[RIG_MAX_SAMPLES];
size_t rig_sample_count;
gc_bytes rig_response;
bool rig_wrote_to_spare;
const gc_bytes rig_known_key = {(const uint8_t *)"\x01known secret!", 14};
const gc_scp03_keys rig_channel_keys = {"key to encrypt.", "key to make MAC", "key to wrap key"};

static gc_port real_port;
static uint8_t writes[RIG_WORDS];
static rig_seeding seeding;
static gc_entropy first_entropy;

void rig_fail(const char *condition, const char *file, int line)
{
    (void)fprintf(stderr, "%s:%d: %s\n", file, line, condition);
    abort();
}

static bool counting_erase(void *context, uint32_t offset)
{
    memset(writes + offset / sizeof(uint32_t), 0, real_port.page_bytes / sizeof(uint32_t));
    rig_wrote_to_spare = false;
    return real_port.erase(context, offset);
}

static bool counting_program(void *context, uint32_t offset, const uint32_t *words, size_t count)
{
    const uint32_t *flash = (const void *)(real_port.flash + offset);
    uint32_t before[GC_PROGRAM_BYTES / sizeof(uint32_t)];
    REQUIRE(offset % GC_PROGRAM_BYTES + count * sizeof *words <= GC_PROGRAM_BYTES);
    memcpy(before, flash, count * sizeof *words);
    rig_wrote_to_spare = offset / RIG_BLOCK_BYTES == rig->card.store.spare;
    bool finished = real_port.program(context, offset, words, count);
    for (size_t i = 0; i < count; i++) {
        /* A cut that changed no bit left nothing by which the card could know of it. */
        if (gc_reveal(finished ? words[i] != UINT32_MAX : flash[i] != before[i])) {
            REQUIRE(++writes[offset / sizeof(uint32_t) + i] <= 2);
        }
    }
    return finished;
}

static void note_share(void *context, gc_bytes share)
{
    (void)context;
    REQUIRE(seeding.count < sizeof seeding.shares / sizeof *seeding.shares);
    REQUIRE(!rig_flash_holds(share));
    for (size_t i = 0; i < seeding.count; i++) {
        REQUIRE(memcmp(&seeding.shares[i], share.data, sizeof *seeding.shares) != 0);
    }
    memcpy(&seeding.shares[seeding.count++], share.data, sizeof *seeding.shares);
}

void rig_restart(void)
{
    gc_sim_insert(rig);
    if (RIG_PAGED) {
        seeding.is_seeded = false;
        rig->hardware.entropy = first_entropy;
    }
}

/* Makes the card again, on other hardware. */
static void become_paged(void)
{
    gc_port *port = &rig->hardware.port;
    port->page_bytes = 4096;
    port->block_bytes = RIG_BLOCK_BYTES;
    port->block_count = RIG_FLASH_BYTES / RIG_BLOCK_BYTES;
    port->wears = true;
    port->erase = torn_erase;
    port->program = torn_program;
    port->stir = note_share;
    port->is_seeded = &seeding.is_seeded;
    port->buffer_bytes = RIG_CERTIFICATE_BYTES + GC_BUFFER_OVERHEAD_BYTES;
    port->apdu_bytes = port->buffer_bytes;
    free(port->buffer);
    port->buffer = malloc(port->buffer_bytes);
    first_entropy = rig->hardware.entropy;
    memset(rig->hardware.image.flash, 0xFF, RIG_FLASH_BYTES);
    gc_card_power_up(&rig->card, port);
    REQUIRE(port->buffer != NULL && gc_card_manufacture(&rig->card) == GC_SW_OK);
    REQUIRE(gc_card_recover(&rig->card) == GC_SW_OK);
}

void rig_save(rig_state *state)
{
    REQUIRE(rig->card.session_size == 0);
    state->card = rig->card;
    state->entropy = rig->hardware.entropy;
    state->seeding = seeding;
    memcpy(state->flash, real_port.flash, sizeof state->flash);
    memcpy(state->writes, writes, sizeof writes);
    memcpy(state->index, real_port.index, rig->card.store.count * sizeof *state->index);
}

void rig_load(const rig_state *state)
{
    rig->card = state->card;
    rig->hardware.entropy = state->entropy;
    seeding = state->seeding;
    rig->hardware.removed = false;
    rig->hardware.steps_to_cut = -1;
    memcpy(rig->hardware.image.flash, state->flash, sizeof state->flash);
    memcpy(writes, state->writes, sizeof writes);
    memcpy(real_port.index, state->index, rig->card.store.count * sizeof *state->index);
}

bool rig_flash_holds(gc_bytes bytes)
{
    return memmem(rig->hardware.port.flash, RIG_FLASH_BYTES, bytes.data, bytes.size) != NULL;
}

unsigned rig_transmit(const uint8_t *apdu, size_t size)
{
    static uint8_t response[GC_SIM_MAX_RESPONSE_BYTES];
    size_t count = sizeof response;
    gc_sim_status status = gc_sim_transmit(rig, apdu, size, response, &count);
    rig_response = (gc_bytes){response, status == GC_SIM_OK ? count - 2 : 0};
    return status == GC_SIM_OK ? (unsigned)response[count - 2] << 8 | response[count - 1] : status;
}

unsigned rig_send(const uint8_t header[4], const uint8_t *data, size_t size)
{
    uint8_t apdu[RIG_MAX_DATA_BYTES + GC_SCP03_OVERHEAD_BYTES + 7] = {
        header[0], header[1], header[2], header[3], 0, (uint8_t)(size >> 8), (uint8_t)size};
    gc_move(apdu + 7, data, size);
    return rig_transmit(apdu, 7 + size);
}

const rig_sample *rig_find(const char *name)
{
    const rig_sample *sample = rig_samples;
    while (strcmp(sample->name, name) != 0) {
        REQUIRE(++sample < rig_samples + rig_sample_count);
    }
    return sample;
}

unsigned rig_send_sample(const rig_sample *sample, gc_scp03 *channel)
{
    uint8_t header[4];
    uint8_t body[RIG_MAX_DATA_BYTES + GC_SCP03_OVERHEAD_BYTES];
    size_t size = sample->size;
    memcpy(header, sample->header, sizeof header);
    memcpy(body, sample->data, size);
    if (channel != NULL) {
        header[0] |= GC_CLA_SECURE;
        gc_scp03_wrap_command(channel, header, body, &size);
    }
    return rig_send(header, body, size);
}

unsigned rig_run(const char *name)
{
    return rig_send_sample(rig_find(name), NULL);
}

bool rig_open_channel(gc_scp03 *channel, const gc_scp03_keys *keys)
{
    static const uint8_t challenge[GC_SCP03_CHALLENGE_BYTES];
    static const uint8_t update[] = {0x80, GC_INS_INITIALIZE_UPDATE, 0, 0};
    static const uint8_t authenticate[] = {0x84, GC_INS_EXTERNAL_AUTHENTICATE, GC_P1_CHANNEL_LEVEL,
                                           0};
    if (rig_send(update, challenge, sizeof challenge) != GC_SW_OK) {
        return false;
    }
    uint8_t proof[2 * GC_SCP03_MAC_BYTES];
    gc_scp03_start(channel, keys, challenge, rig_response.data + 13);
    memcpy(proof, channel->host_cryptogram, GC_SCP03_MAC_BYTES);
    gc_scp03_command_mac(proof + GC_SCP03_MAC_BYTES, channel, authenticate,
                         (gc_bytes){proof, GC_SCP03_MAC_BYTES});
    return rig_send(authenticate, proof, sizeof proof) == GC_SW_OK;
}

/* Samples are built through one writer, and run as soon as the next needs their results. */
static gc_writer data;

void rig_begin(const char *name, uint8_t instruction, uint8_t p1, uint8_t p2)
{
    REQUIRE(rig_sample_count < RIG_MAX_SAMPLES);
    rig_sample *sample = &rig_samples[rig_sample_count++];
    *sample = (rig_sample){.name = name, .header = {0, instruction, p1, p2}};
    data = (gc_writer){sample->data, 0, sizeof sample->data, false};
}

static void add_bytes(gc_bytes bytes)
{
    gc_write_bytes(&data, bytes);
    REQUIRE(!data.overflowed);
    rig_samples[rig_sample_count - 1].size = data.size;
}

void rig_add(uint32_t tag, gc_bytes value)
{
    gc_write_header(&data, tag, value.size);
    add_bytes(value);
}

void rig_add_number(uint32_t tag, uint32_t number)
{
    gc_write_number(&data, tag, number, 4);
    add_bytes(TEXT(""));
}

void rig_run_last(void)
{
    REQUIRE(rig_run(rig_samples[rig_sample_count - 1].name) == GC_SW_OK);
}

/* Runs a sample that only sets the card up, and forgets it. */
void rig_run_once(void)
{
    rig_run_last();
    rig_sample_count--;
}

uint32_t rig_made_handle(void)
{
    uint32_t handle = 0;
    gc_bytes key = gc_tlv_find(rig_response, GC_TAG_KEY);
    REQUIRE(gc_tlv_number(&handle, key.data != NULL ? key : rig_response, GC_TAG_HANDLE));
    return handle;
}

/* The smallest binary curve, for speed. */
static const gc_named_curve *small_curve(void)
{
    const gc_named_curve *curve = gc_named_curves;
    while (strcmp(curve->name, "sect163k1") != 0) {
        curve++;
    }
    return curve;
}

void rig_begin_key(const char *name, uint8_t instruction, gc_bytes label, uint32_t flags)
{
    rig_begin(name, instruction, 0, 0);
    rig_add(GC_TAG_LABEL, label);
    rig_add_number(GC_TAG_FLAGS, flags);
    rig_add_number(GC_TAG_CURVE, small_curve()->id);
}

void rig_begin_on(const char *name, uint8_t instruction, uint32_t handle)
{
    bool signs = instruction == GC_INS_SIGN;
    rig_begin(name, instruction, signs ? GC_P1_SIGN : 0, signs ? GC_P2_SIGN : 0);
    rig_add_number(GC_TAG_HANDLE, handle);
}

static void add_token_samples(void)
{
    rig_begin("initialise", GC_INS_INITIALISE, 0, 0);
    rig_add(GC_TAG_LABEL, TEXT("Token 17"));
    rig_add(GC_TAG_ADMIN_PIN, TEXT("12345678"));
    rig_add(GC_TAG_PIN, TEXT("123456"));
    if (RIG_PAGED) {
        rig_add(GC_TAG_ENTROPY, TEXT("thirty-two bytes from the host.."));
    }
    rig_run_last();
    rig_begin("log in", GC_INS_VERIFY, 0, GC_P2_USER_PIN);
    add_bytes(TEXT("123456"));
    rig_run_last();
    rig_begin("log in as admin", GC_INS_VERIFY, 0, GC_P2_ADMIN_PIN);
    add_bytes(TEXT("12345678"));
    rig_run_last();
    rig_begin("put backup key", GC_INS_PUT_BACKUP_KEY, 0, 0);
    rig_add(GC_TAG_BACKUP_KEY, TEXT("thirty-two bytes of a backup key"));
    rig_run_last();

    rig_begin("wrong PIN", GC_INS_VERIFY, 0, GC_P2_USER_PIN);
    add_bytes(TEXT("654321"));
    rig_begin("log out", GC_INS_VERIFY, GC_P1_LOG_OUT, GC_P2_USER_PIN);
    rig_begin("change PIN", GC_INS_CHANGE_PIN, 0, GC_P2_USER_PIN);
    rig_add(GC_TAG_PIN, TEXT("123456"));
    rig_add(GC_TAG_NEW_PIN, TEXT("654321"));
    rig_begin("set user PIN", GC_INS_SET_USER_PIN, 0, GC_P2_USER_PIN);
    rig_add(GC_TAG_NEW_PIN, TEXT("123456"));
    rig_begin("configure", GC_INS_CONFIGURE, 0, 0);
    rig_add(GC_TAG_LABEL, TEXT("Token 18"));
    rig_add_number(GC_TAG_CHANNEL_REQUIRED, 0);
    rig_begin("reset", GC_INS_RESET, 0, 0);
    rig_begin("remove backup key", GC_INS_PUT_BACKUP_KEY, 0, 0);
    rig_add(GC_TAG_BACKUP_KEY, TEXT(""));
    rig_begin("info", GC_INS_GET_INFO, 0, 0);
    rig_begin("random", GC_INS_RANDOM, 0, 0);
    rig_begin("list", GC_INS_LIST_KEYS, 0, 0);
    rig_begin("select", GC_INS_SELECT, GC_P1_SELECT_BY_NAME, 0);
    add_bytes(TEXT(GC_AID));
    rig_begin("select PIV", GC_INS_SELECT, GC_P1_SELECT_BY_NAME, 0);
    add_bytes(TEXT("\xA0\x00\x00\x03\x08"));
}

static void add_channel_samples(void)
{
    const uint8_t *keys[] = {rig_channel_keys.enc, rig_channel_keys.mac, rig_channel_keys.dek};
    rig_begin("put channel keys", GC_INS_PUT_CHANNEL_KEYS, 0, GC_P2_CHANNEL_KEYS);
    add_bytes(TEXT("\x01"));
    for (size_t i = 0; i < 3; i++) {
        uint8_t check[1 + GC_KEY_CHECK_BYTES] = {GC_KEY_CHECK_BYTES};
        gc_key_check_value(check + 1, (gc_bytes){keys[i], GC_SCP03_KEY_BYTES});
        rig_add(0x88, (gc_bytes){keys[i], GC_SCP03_KEY_BYTES});
        add_bytes((gc_bytes){check, sizeof check});
    }
    rig_begin("delete channel keys", GC_INS_DELETE_CHANNEL_KEYS, 0, 0);
}

static void add_usage_samples(uint32_t known, gc_bytes point)
{
    rig_begin_on("sign", GC_INS_SIGN, known);
    rig_add_number(GC_TAG_HASH, GC_SHA1);
    rig_add(GC_TAG_DIGEST, TEXT("twenty bytes of hash"));
    rig_begin_on("ECDH", GC_INS_ECDH, known);
    rig_add(GC_TAG_POINT, point);
    rig_begin_on("ECMQV", GC_INS_ECMQV, known);
    rig_add(GC_TAG_POINT, point);
    rig_add(GC_TAG_EPHEMERAL_POINT, point);
    rig_add_number(GC_TAG_EPHEMERAL_HANDLE, 0);
    rig_begin_on("attest", GC_INS_ATTEST, known);
    rig_begin_on("get certificate", GC_INS_GET_CERTIFICATE, known);
    rig_begin("find", GC_INS_GET_KEY, 0, 0);
    rig_add(GC_TAG_LABEL, TEXT("known"));
}

static void add_key_samples(void)
{
    static const uint8_t certificate[200] = {0x30, 0x81, 197};
    rig_begin_key("generate device key", GC_INS_GENERATE, TEXT("device"), GC_FLAG_DEVICE);
    rig_run_last();
    rig_begin_key("", GC_INS_GENERATE, TEXT("bystander"), 0);
    rig_run_once();
    uint32_t bystander = rig_made_handle();
    rig_begin_key("", GC_INS_IMPORT, TEXT("known"), GC_FLAG_BACKUP);
    rig_add(GC_TAG_PRIVATE_KEY, rig_known_key);
    rig_run_once();
    uint32_t known = rig_made_handle();
    add_usage_samples(known, gc_tlv_find(gc_tlv_find(rig_response, GC_TAG_KEY), GC_TAG_POINT));

    rig_begin_on("back up", GC_INS_BACK_UP, known);
    rig_run_last();
    rig_begin("restore", GC_INS_RESTORE, 0, 0);
    rig_add(GC_TAG_BACKUP, rig_response);
    rig_add(GC_TAG_LABEL, TEXT("restored"));
    rig_begin_on("replace certificate", GC_INS_PUT_CERTIFICATE, known);
    rig_add(GC_TAG_CERTIFICATE, (gc_bytes){certificate, sizeof certificate});
    rig_run_last();
    rig_samples[rig_sample_count - 1].data[100] = 1;
    rig_begin_on("put certificate", GC_INS_PUT_CERTIFICATE, bystander);
    rig_add(GC_TAG_CERTIFICATE, (gc_bytes){certificate, sizeof certificate - 1});
    rig_begin_on("remove certificate", GC_INS_PUT_CERTIFICATE, known);
    rig_add(GC_TAG_CERTIFICATE, TEXT(""));

    rig_begin_key("generate", GC_INS_GENERATE, TEXT("new"), 0);
    rig_begin_key("generate session key", GC_INS_GENERATE, TEXT("brief"), GC_FLAG_SESSION);
    rig_begin("import on a domain", GC_INS_IMPORT, 0, 0);
    gc_domain_write(&data, &small_curve()->domain, TEXT("seed"));
    rig_add(GC_TAG_PRIVATE_KEY, TEXT("another secret"));
    rig_begin_on("rename", GC_INS_UPDATE_KEY, known);
    rig_add(GC_TAG_LABEL, TEXT("named"));
    rig_begin_on("delete", GC_INS_DELETE_KEY, known);
    rig_begin_on("delete device key", GC_INS_DELETE_KEY, GC_HANDLE_DEVICE);
}

void rig_start(rig_state *blank)
{
    REQUIRE(gc_sim_open_memory(&rig, RIG_FLASH_BYTES, "rig") == GC_SIM_OK);
    if (RIG_PAGED) {
        become_paged();
    }
    real_port = rig->hardware.port;
    rig->hardware.port.erase = counting_erase;
    rig->hardware.port.program = counting_program;
    rig->hardware.image.header.extent = RIG_FLASH_BYTES;
    const uint32_t *flash = (const void *)real_port.flash;
    for (size_t i = 0; i < RIG_WORDS; i++) {
        writes[i] = flash[i] != UINT32_MAX;
    }
    rig_save(blank);
    add_token_samples();
    add_channel_samples();
    add_key_samples();
}
