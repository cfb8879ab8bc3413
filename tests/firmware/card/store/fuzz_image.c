/* libFuzzer's input is a list of changes to a sound snapshot. The checksums may then be put right,
 * as a forger would, so that the parsers behind them are reached too. */
#include <string.h>

#include "card/store/checksum.h"
#include "card/store/layout.h"
#include "rig.h"
#include "sim/controls.h"
#include "sim/image.h"
#include "sim/sim.h"

enum {
    CHANGE_BYTES = 4
};

static struct {
    gc_image_header header;
    uint32_t flash[RIG_WORDS];
} sound, forged;

static void seal_block(uint32_t *block)
{
    const uint32_t *end = block + GC_MIN_BLOCK_BYTES / GC_WORD_BYTES;
    block[GC_BLOCK_CHECKED_WORDS] = gc_checksum(GC_CHECKSUM_START, block, GC_BLOCK_CHECKED_WORDS);
    uint32_t *record = (void *)((gc_block_header *)(void *)block + 1);
    while (record < end && *record != GC_ERASED) {
        gc_record_header *header = (void *)record;
        uint32_t *next = record + gc_record_footprint(header) / GC_WORD_BYTES;
        if (next > end) {
            return;
        }
        header->check = gc_checksum(GC_CHECKSUM_START, record, GC_RECORD_CHECKED_WORDS);
        gc_record_trailer *trailer = (gc_record_trailer *)(void *)next - 1;
        if (trailer->dead == GC_ERASED) {
            trailer->check = gc_checksum(header->check, gc_record_words(header),
                                         gc_words_for(gc_record_size(header)));
        }
        record = next;
    }
}

static void seal_header(gc_image_header *header)
{
    header->check = gc_checksum(GC_CHECKSUM_START, (const void *)header,
                                offsetof(gc_image_header, check) / GC_WORD_BYTES);
}

/* A change is an offset, a byte, and how far to repeat it. Half of them fall among the records. */
static void change(const uint8_t *how)
{
    size_t offset = ((size_t)how[0] << 8 | how[1]) % (how[3] & 1 ? sizeof forged : 2048);
    size_t count = how[3] < 0xC0 ? 1 : how[3] - 0xBFU;
    memset((uint8_t *)&forged + offset, how[2], count < sizeof forged - offset ? count : 1);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (rig == NULL) {
        static rig_state blank;
        rig_start(&blank);
        sound.header = rig->hardware.image.header;
        seal_header(&sound.header);
        memcpy(sound.flash, rig->hardware.image.flash, sizeof sound.flash);
        gc_sim_close(rig);
    }
    if (size < CHANGE_BYTES) {
        return 0;
    }
    forged = sound;
    for (size_t at = CHANGE_BYTES; at + CHANGE_BYTES <= size; at += CHANGE_BYTES) {
        change(data + at);
    }
    if (data[0] & 1) {
        seal_header(&forged.header);
        seal_block(forged.flash);
    }
    gc_sim *sim;
    gc_bytes snapshot = {(const uint8_t *)&forged, data[0] == 0xFF ? data[1] : sizeof forged};
    if (gc_sim_open_snapshot(&sim, snapshot.data, snapshot.size) != GC_SIM_OK) {
        return 0;
    }
    REQUIRE(gc_sim_steps(sim) == 0);
    rig = sim;
    gc_sim_seed(rig, "image");
    const char *const names[] = {"info",
                                 "log in",
                                 "log in as admin",
                                 "list",
                                 rig_samples[data[1] % rig_sample_count].name,
                                 rig_samples[data[2] % rig_sample_count].name};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        rig_run(names[i]);
    }
    gc_sim_close(rig);
    return 0;
}
