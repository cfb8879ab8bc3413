/* Initialisation, the lock, and which slots there are. */
#include "host/module.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/objects.h"
#include "kernels/secret.h"

enum {
    SIMULATOR_SLOT = 0,
    MAX_SLOT_ID = 0x7FFFFFFF,
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static CK_ULONG last_handle;

static struct {
    bool is_initialized;
    bool is_inherited; /* the rest is the parent process's */
    char *token;       /* GAUSSCARD_TOKEN */
    bool has_master_key;
    uint8_t master_key[GC_SCP03_KEY_BYTES];
    gc_slot *slots;
} module;

CK_ULONG gc_new_handle(void)
{
    return ++last_handle;
}

static void forget_card(gc_slot *slot)
{
    slot->login = GC_NOBODY;
    while (slot->sessions) {
        gc_session_close(slot->sessions);
    }
    gc_objects_clear(slot);
}

static void release(void)
{
    while (module.slots) {
        gc_slot *slot = module.slots;
        module.slots = slot->next;
        if (!module.is_inherited) {
            gc_slot_log_out(slot);
        }
        gc_link_close(&slot->link, module.is_inherited);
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

static gc_slot *slot_with_id(CK_SLOT_ID id)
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
    } while (hash == SIMULATOR_SLOT || slot_with_id(hash));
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

CK_RV gc_enter(void)
{
    pthread_mutex_lock(&lock);
    return module.is_initialized ? CKR_OK : CKR_CRYPTOKI_NOT_INITIALIZED;
}

CK_RV gc_enter_slot(gc_slot **slot, CK_SLOT_ID id)
{
    const CK_RV rv = gc_enter();
    if (rv != CKR_OK) {
        return rv;
    }
    if (!slot_with_id(id)) {
        gc_slots();
    }
    *slot = slot_with_id(id);
    return *slot ? CKR_OK : CKR_SLOT_ID_INVALID;
}

CK_RV gc_enter_token(gc_slot **slot, CK_SLOT_ID id)
{
    const CK_RV rv = gc_enter_slot(slot, id);
    return rv ? rv : gc_slot_connect(*slot);
}

CK_RV gc_enter_session(gc_session **session, CK_SESSION_HANDLE handle)
{
    const CK_RV rv = gc_enter();
    for (gc_slot *slot = module.slots; rv == CKR_OK && slot; slot = slot->next) {
        for (*session = slot->sessions; *session; *session = (*session)->next) {
            if ((*session)->handle == handle) {
                return CKR_OK;
            }
        }
    }
    return rv ? rv : CKR_SESSION_HANDLE_INVALID;
}

/* No secret stays in a link's buffer, and the sessions of a card that has gone are closed. */
CK_RV gc_leave(CK_RV rv)
{
    for (gc_slot *slot = module.slots; module.is_initialized && slot; slot = slot->next) {
        gc_link_start(&slot->link);
        if (!slot->link.connection) {
            forget_card(slot);
        }
    }
    pthread_mutex_unlock(&lock);
    return rv;
}

static void before_fork(void)
{
    pthread_mutex_lock(&lock);
}

static void in_parent(void)
{
    pthread_mutex_unlock(&lock);
}

/* The standard has a child initialise the module again, with no sessions and no login. */
static void in_child(void)
{
    module.is_initialized = false;
    module.is_inherited = true;
    pthread_mutex_unlock(&lock);
}

static void watch_forks(void)
{
    pthread_atfork(before_fork, in_parent, in_child);
}

static CK_RV check_arguments(const CK_C_INITIALIZE_ARGS *arguments)
{
    if (!arguments) {
        return CKR_OK;
    }
    const int callbacks = !!arguments->CreateMutex + !!arguments->DestroyMutex +
                          !!arguments->LockMutex + !!arguments->UnlockMutex;
    if (arguments->pReserved || (callbacks != 0 && callbacks != 4)) {
        return CKR_ARGUMENTS_BAD;
    }
    return callbacks && !(arguments->flags & CKF_OS_LOCKING_OK) ? CKR_CANT_LOCK : CKR_OK;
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

static CK_RV initialize(void)
{
    const char *token = getenv("GAUSSCARD_TOKEN");
    const char *key = getenv("GAUSSCARD_CHANNEL_KEY");
    release();
    if (key && *key && !read_master_key(key)) {
        return CKR_GENERAL_ERROR;
    }
    module.token = strdup(token ? token : "");
    module.is_initialized = module.token;
    return module.token ? CKR_OK : CKR_HOST_MEMORY;
}

CK_RV C_Initialize(void *arguments)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_forks);
    if (gc_enter() == CKR_OK) {
        return gc_leave(CKR_CRYPTOKI_ALREADY_INITIALIZED);
    }
    const CK_RV rv = check_arguments(arguments);
    return gc_leave(rv ? rv : initialize());
}

CK_RV C_Finalize(void *reserved)
{
    const CK_RV rv = gc_enter();
    if (rv != CKR_OK || reserved) {
        return gc_leave(rv ? rv : CKR_ARGUMENTS_BAD);
    }
    release();
    return gc_leave(CKR_OK);
}
