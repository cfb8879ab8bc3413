/* What Python needs of sim/os/os.h that takes a callback there. */
#ifndef GC_SRC_SYSTEM_H
#define GC_SRC_SYSTEM_H

#include "sim/os/os.h"

static inline bool gc_fill_nothing(void *context)
{
    (void)context;
    return true;
}

/* Makes an empty file that only its owner can read. */
static inline bool gc_private_file_create(const char *path)
{
    gc_file file = GC_NO_FILE;
    const bool created = gc_file_create(&file, path, gc_fill_nothing, NULL);
    gc_file_close(&file);
    return created;
}

#endif
