/* The rig's samples for records that take many pages. */
#include "rig.h"

/* No page of it is all erased, and each differs with the salt. */
static gc_bytes filled(size_t size, uint8_t salt)
{
    static uint8_t bytes[RIG_CERTIFICATE_BYTES];
    for (size_t i = 0; i < size; i++) {
        bytes[i] = (uint8_t)(i % 251 + salt);
    }
    return (gc_bytes){bytes, size};
}

static void begin_rsa(const char *name, uint32_t bits)
{
    rig_begin(name, GC_INS_GENERATE, 0, 0);
    rig_add(GC_TAG_LABEL, TEXT("RSA"));
    rig_add_number(GC_TAG_KEY_TYPE, GC_TYPE_RSA);
    rig_add_number(GC_TAG_CURVE, bits);
    rig_add_number(GC_TAG_FLAGS, GC_FLAG_BACKUP);
}

/* A large key takes too long to make again for each cut, so it comes from a backup. */
void rig_add_large_samples(void)
{
    begin_rsa("large: generate RSA", 1024);
    begin_rsa("", 2048);
    rig_run_once();
    const uint32_t key = rig_made_handle();
    rig_begin_on("", GC_INS_BACK_UP, key);
    rig_run_once();
    rig_begin("large: restore RSA", GC_INS_RESTORE, 0, 0);
    rig_add(GC_TAG_BACKUP, rig_response);
    rig_begin_on("", GC_INS_DELETE_KEY, key);
    rig_run_once();

    rig_begin("large: put PIV object", 0xDB, 0x3F, 0xFF);
    rig_add(0x5C, TEXT("\x5F\xC1\x05"));
    rig_add(0x53, filled(3000, 0));
}

void rig_store_large_key(void)
{
    REQUIRE(rig_run("large: restore RSA") == GC_SW_OK);
    const uint32_t key = rig_made_handle();
    rig_begin_on("large: put certificate", GC_INS_PUT_CERTIFICATE, key);
    rig_add(GC_TAG_CERTIFICATE, filled(RIG_CERTIFICATE_BYTES, 1));
    rig_begin_on("large: replace certificate", GC_INS_PUT_CERTIFICATE, key);
    rig_add(GC_TAG_CERTIFICATE, filled(RIG_CERTIFICATE_BYTES, 2));
    rig_begin_on("large: remove certificate", GC_INS_PUT_CERTIFICATE, key);
    rig_add(GC_TAG_CERTIFICATE, TEXT(""));
    rig_begin_on("large: rename", GC_INS_UPDATE_KEY, key);
    rig_add(GC_TAG_LABEL, TEXT("ASR"));
    rig_begin_on("large: delete", GC_INS_DELETE_KEY, key);
}
