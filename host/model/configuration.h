/* Which cards the module serves, as p11-kit or the environment names them. */
#ifndef GC_HOST_MODEL_CONFIGURATION_H
#define GC_HOST_MODEL_CONFIGURATION_H

#include "card/wire/scp03.h"
#include "host/pkcs11/types.h"

typedef enum {
    GC_READERS,
    GC_SIMULATOR,
    GC_FOLDER,
} gc_source;

typedef struct {
    char *spelled; /* the token, as it was named */
    gc_source source;
    char *name; /* an absolute path; empty for a card in memory; or a part of readers' names */
    bool has_master_key;
    uint8_t master_key[GC_SCP03_KEY_BYTES];
} gc_configuration;

/* `reserved` is C_Initialize's. In the child of a fork, what the parent resolved stands, unless
 * another token is named: the child may have another folder and no environment. */
CK_RV gc_configure_module(gc_configuration *configuration, const char *reserved, bool is_forked);

#define GC_SOFTHSM_VERSION ((CK_VERSION){2, 6})

/* Whether the module's file has SoftHSM2's name. It then reads that program's configuration, and
 * follows that version where docs/reference/pkcs11.md says so. */
bool gc_stands_in_for_softhsm(void);

/* Wipes the key. Where the token is stays, for a child that is forked later. */
void gc_configuration_end(gc_configuration *configuration);

#endif
