/* Counts the erasures of each page of a chip's store, and its writes, over many logins:
 *
 *     card-wear LOGINS KEYS LABEL_AND_ID_BYTES CURVE WEARS microbit|pico
 *
 * The Pico is started afresh for each login, and so moves its seed as often.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "card/card.h"
#include "card/wire/tlv.h"

enum {
    MOST_PAGE_BYTES = 4096,
    PAGES = 128,
    PAGES_IN_A_BLOCK = 4,
    RECORDS = 256,
};

static _Alignas(uint32_t) uint8_t flash[PAGES * MOST_PAGE_BYTES], buffer[GC_MIN_BUFFER_BYTES];
static uint8_t session_memory[GC_MIN_SESSION_BYTES], apdu[GC_MIN_APDU_BYTES];
static uint32_t records[RECORDS];
static unsigned long erasures[PAGES], writes;
static uint32_t page_bytes;
static bool is_seeded;
static gc_card card;
static gc_writer data;

static bool erase(void *context, uint32_t offset)
{
    (void)context;
    erasures[offset / page_bytes]++;
    memset(flash + offset, 0xFF, page_bytes);
    return true;
}

static bool program(void *context, uint32_t offset, const uint32_t *words, size_t count)
{
    (void)context;
    writes++;
    uint32_t *target = (void *)(flash + offset);
    for (size_t i = 0; i < count; i++) {
        target[i] &= words[i];
    }
    return true;
}

static bool draw(void *context, uint8_t *out, size_t size)
{
    (void)context;
    memset(out, 7, size);
    return true;
}

static void stir(void *context, gc_bytes bytes)
{
    (void)context, (void)bytes;
}

static gc_status prepare(void *context, const gc_curve **prepared, const gc_domain *domain,
                         unsigned id)
{
    static gc_curve curve;
    (void)context, (void)id;
    *prepared = &curve;
    return gc_curve_init(&curve, domain);
}

/* Sends what `data` holds, which must succeed, and empties it. */
static void send(uint8_t instruction, uint8_t p2)
{
    memcpy(apdu, (uint8_t[]){0, instruction, 0, p2, (uint8_t)data.size}, 5);
    const size_t size = gc_card_process(&card, apdu, 5 + data.size, apdu, sizeof apdu);
    if (apdu[size - 2] != 0x90 && apdu[size - 2] != 0x61) {
        (void)fprintf(stderr, "%02X: %02X%02X\n", instruction, apdu[size - 2], apdu[size - 1]);
        exit(1);
    }
    data.size = 0;
}

static unsigned long number(const char *text)
{
    return strtoul(text, NULL, 10);
}

int main(int count, char **arguments)
{
    const gc_bytes pin = {(const uint8_t *)"12345678", 8};
    if (count != 7) {
        return 2;
    }
    const bool is_pico = strcmp(arguments[6], "pico") == 0;
    page_bytes = is_pico ? MOST_PAGE_BYTES : 1024;
    const gc_port port = {
        .flash = flash,
        .page_bytes = page_bytes,
        .block_bytes = PAGES_IN_A_BLOCK * page_bytes,
        .block_count = PAGES / PAGES_IN_A_BLOCK,
        .wears = number(arguments[5]),
        .erase = erase,
        .program = program,
        .random = draw,
        .stir = is_pico ? stir : NULL,
        .is_seeded = is_pico ? &is_seeded : NULL,
        .curve = prepare,
        .buffer = buffer,
        .buffer_bytes = sizeof buffer,
        .index = records,
        .index_entries = RECORDS,
        .session_memory = session_memory,
        .session_bytes = sizeof session_memory,
        .apdu_bytes = sizeof apdu,
    };
    gc_card_power_up(&card, &port);
    gc_card_manufacture(&card);
    data = (gc_writer){apdu + 5, 0, UINT8_MAX, false};
    gc_write_tlv(&data, GC_TAG_LABEL, pin);
    gc_write_tlv(&data, GC_TAG_ADMIN_PIN, pin);
    gc_write_tlv(&data, GC_TAG_PIN, pin);
    send(GC_INS_INITIALISE, 0);
    gc_write_bytes(&data, pin);
    send(GC_INS_VERIFY, GC_P2_USER_PIN);

    for (unsigned long i = 0; i < number(arguments[2]); i++) {
        char name[GC_MAX_ID_BYTES + 1];
        (void)snprintf(name, sizeof name, "%0*lu", (int)number(arguments[3]), i);
        gc_write_tlv(&data, GC_TAG_LABEL, (gc_bytes){(uint8_t *)name, strlen(name)});
        gc_write_tlv(&data, GC_TAG_ID, (gc_bytes){(uint8_t *)name, strlen(name)});
        gc_write_number(&data, GC_TAG_CURVE, (uint32_t)number(arguments[4]), 1);
        send(GC_INS_GENERATE, 0);
    }
    const uint32_t keys = card.store.fingerprints[GC_RECORD_KEY];

    writes = 0;

    /* Now and then the power goes, as it would in the field. */
    for (unsigned long i = number(arguments[1]); i-- > 0;) {
        is_seeded = false;
        card.recovered = card.recovered && !is_pico;
        gc_write_bytes(&data, pin);
        send(GC_INS_VERIFY, GC_P2_USER_PIN);
        if (i % 1009 == 0) {
            gc_card_power_up(&card, &port);
            if (gc_card_mount(&card) != GC_STORE_OK ||
                card.store.fingerprints[GC_RECORD_KEY] != keys) {
                return 1;
            }
        }
    }
    unsigned long most = 0, least = erasures[0];
    for (size_t page = 0; page < PAGES; page++) {
        most = erasures[page] > most ? erasures[page] : most;
        least = erasures[page] < least ? erasures[page] : least;
    }
    printf("%lu %lu %lu\n", least, most, writes);
    return 0;
}
