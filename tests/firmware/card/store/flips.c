/* Flips each bit of a card's flash in turn. The card must refuse the flash without writing to it,
 * or else hold exactly what it held. It prints how often each happened. */
#include <stdio.h>
#include <string.h>

#include "card/store/read.h"
#include "card/store/write.h"
#include "rig.h"
#include "sim/controls.h"
#include "sim/sim.h"

static rig_state sound;

/* Every record's header is in the fingerprints, and mounting has checked its data against that. */
static bool is_unchanged(void)
{
    const gc_store *store = &rig->card.store;
    return store->count == sound.card.store.count &&
           memcmp(store->fingerprints, sound.card.store.fingerprints, sizeof store->fingerprints) ==
               0;
}

static bool lies_in_live_record(size_t offset)
{
    for (gc_record_kind kind = GC_RECORD_CARD; kind < GC_RECORD_KINDS; kind++) {
        gc_record record;
        for (uint32_t id = 0; gc_store_next(&record, &rig->card.store, kind, id) == GC_SW_OK;
             id = record.id + 1) {
            size_t start = (size_t)(record.data.data - rig->hardware.image.flash);
            if (offset >= start && offset < start + record.data.size) {
                return true;
            }
        }
    }
    return false;
}

/* The last writes spend a try and take a fresh block: a roll-back would undo them. */
static void prepare(void)
{
    rig_start(&sound);
    REQUIRE(rig_run("delete") == GC_SW_OK && rig_run("restore") == GC_SW_OK);
    for (uint32_t used = rig->card.store.used; rig->card.store.used == used;) {
        static const uint8_t zeros[100];
        gc_bytes filler = {zeros, sizeof zeros};
        gc_store *store = &rig->card.store;
        REQUIRE(gc_store_put(store, GC_RECORD_FILLER, store->sequence, &filler, 1) == GC_SW_OK);
    }
    REQUIRE(rig_run("wrong PIN") == GC_SW_WRONG_PIN + GC_DEFAULT_TRIES - 1);
    rig_save(&sound);
}

int main(void)
{
    unsigned long refused = 0;
    unsigned long harmless = 0;
    prepare();
    for (size_t bit = 0; bit < (size_t)8 * RIG_FLASH_BYTES; bit++) {
        rig_load(&sound);
        bool matters = lies_in_live_record(bit / 8);
        rig->hardware.image.flash[bit / 8] ^= (uint8_t)(1 << bit % 8);
        gc_sim_insert(rig);
        uint64_t steps = gc_sim_steps(rig);
        unsigned status = rig_run("info");
        if (status == GC_SIM_DAMAGED) {
            REQUIRE(gc_sim_steps(rig) == steps);
            refused++;
        } else {
            REQUIRE(status == GC_SW_OK && !matters && is_unchanged());
            harmless++;
        }
    }

    /* Flash may also decay under a card that is running. */
    rig_load(&sound);
    REQUIRE(rig_run("log in") == GC_SW_OK && rig_run("list") == GC_SW_OK);
    uint8_t *key =
        memmem(rig->hardware.image.flash, RIG_FLASH_BYTES, rig_known_key.data, rig_known_key.size);
    REQUIRE(key != NULL);
    *key ^= 2;
    REQUIRE(rig_run("list") == GC_SW_STORE_DAMAGED);

    printf("refused: %lu\nharmless: %lu\n", refused, harmless);
    gc_sim_close(rig);
    return 0;
}
