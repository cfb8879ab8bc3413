/* The store's writing code, without the flush on the line that $PLANTED_LINE names. */
#include <stdlib.h>

#include "card/store/pages.h"

static void flush_unless_planted(gc_store *store, long line)
{
    const char *planted = getenv("PLANTED_LINE");
    if (planted == NULL || strtol(planted, NULL, 10) != line) {
        gc_flush(store);
    }
}

#define gc_flush(store) flush_unless_planted(store, __LINE__)
#include "card/store/write.c" /* NOLINT(bugprone-suspicious-include) */
