/* Finds the slots that the environment names, and connects to their cards. */
#include "host/model/slots.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/link/pcsc.h"
#include "host/link/simulator.h"
#include "host/model/calls.h"
#include "host/model/objects.h"
#include "host/model/sessions.h"
#include "host/pkcs11/constants.h"
#include "kernels/numbers/secret.h"

enum {
    SIMULATOR_SLOT = 0,
    MAX_SLOT_ID = 0x7FFFFFFF,
};

static struct {
    char *token; /* GAUSSCARD_TOKEN */
    bool has_master_key;
    uint8_t master_key[GC_SCP03_KEY_BYTES];
    gc_slot *slots;
} module;

static void forget_card(gc_slot *slot)
{
    slot->login = GC_NOBODY;
    while (slot->sessions) {
        gc_session_close(slot->sessions);
    }
    gc_objects_clear(slot);
}

void gc_slots_release(bool inherited)
{
    while (module.slots) {
        gc_slot *slot = module.slots;
        module.slots = slot->next;
        if (!inherited) {
            gc_slot_log_out(slot);
        }
        gc_link_close(&slot->link, inherited);
        forget_card(slot);
        free(slot->name);
        free(slot);
    }
    free(module.token);
    gc_wipe(&module, sizeof module);
}

/* What follows a scheme in GAUSSCARD_TOKEN, or null. */
static const char *after(const char *scheme)
{
    const size_t size = strlen(scheme);
    return module.token && strncmp(module.token, scheme, size) == 0 ? module.token + size : NULL;
}

gc_slot *gc_slot_with_id(CK_SLOT_ID id)
{
    gc_slot *slot = module.slots;
    while (slot && slot->id != id) {
        slot = slot->next;
    }
    return slot;
}

/* FNV-1a of the reader's name, so that a number means the same reader in every process. */
static CK_SLOT_ID id_for_reader(const char *name)
{
    uint32_t hash = 0x811C9DC5;
    for (; *name; name++) {
        hash = (hash ^ (uint8_t)*name) * 0x01000193;
    }
    do {
        hash = (hash + 1) & MAX_SLOT_ID;
    } while (hash == SIMULATOR_SLOT || gc_slot_with_id(hash));
    return hash;
}

static void attach(const char *name, const gc_reader_methods *reader)
{
    gc_slot **place = &module.slots;
    while (*place && strcmp((*place)->name, name) != 0) {
        place = &(*place)->next;
    }
    if (!*place) {
        gc_slot *slot = calloc(1, sizeof *slot);
        char *copy = strdup(name);
        if (!slot || !copy) {
            free(slot);
            free(copy);
            return;
        }
        slot->name = copy;
        slot->id = reader == &gc_simulator_reader ? SIMULATOR_SLOT : id_for_reader(name);
        slot->link.reader = reader;
        *place = slot;
    }
    (*place)->is_attached = true;
}

gc_slot *gc_slots(void)
{
    const char *path = after("sim:");
    if (path) {
        attach(path, &gc_simulator_reader);
        return module.slots;
    }
    for (gc_slot *slot = module.slots; slot; slot = slot->next) {
        slot->is_attached = false;
    }
    const char *wanted = after("pcsc:");
    char *names = gc_pcsc_readers();
    for (const char *name = names; name && *name; name += strlen(name) + 1) {
        if (!wanted || strstr(name, wanted)) {
            attach(name, &gc_pcsc_reader);
        }
    }
    free(names);
    return module.slots;
}

CK_RV gc_slot_connect(gc_slot *slot)
{
    gc_bytes info;
    if (slot->link.connection) {
        gc_slot_info(&info, slot); /* a failure closes the link */
    }
    if (slot->link.connection) {
        return CKR_OK;
    }
    forget_card(slot);
    return gc_link_open(&slot->link, slot->name, module.has_master_key ? module.master_key : NULL);
}

static bool read_master_key(const char *text)
{
    const size_t digits = 2 * sizeof module.master_key;
    if (strlen(text) != digits || strspn(text, "0123456789abcdefABCDEF") != digits) {
        (void)fputs("gausscard: GAUSSCARD_CHANNEL_KEY must be 32 hexadecimal digits\n", stderr);
        return false;
    }
    for (size_t i = 0; i < digits; i++) {
        const unsigned character = (uint8_t)text[i];
        const unsigned digit = (character & 0xF) + 9 * (character >> 6);
        module.master_key[i / 2] = (uint8_t)((unsigned)module.master_key[i / 2] << 4 | digit);
    }
    module.has_master_key = true;
    return true;
}

CK_RV gc_slots_configure(void)
{
    const char *token = getenv("GAUSSCARD_TOKEN");
    const char *key = getenv("GAUSSCARD_CHANNEL_KEY");
    if (key && *key && !read_master_key(key)) {
        return CKR_GENERAL_ERROR;
    }
    module.token = strdup(token ? token : "");
    return module.token ? CKR_OK : CKR_HOST_MEMORY;
}

gc_session *gc_session_with_handle(CK_SESSION_HANDLE handle)
{
    for (gc_slot *slot = module.slots; slot; slot = slot->next) {
        for (gc_session *session = slot->sessions; session; session = session->next) {
            if (session->handle == handle) {
                return session;
            }
        }
    }
    return NULL;
}

void gc_slots_tidy(void)
{
    for (gc_slot *slot = module.slots; slot; slot = slot->next) {
        gc_link_start(&slot->link);
        if (!slot->link.connection) {
            forget_card(slot);
        }
    }
}
