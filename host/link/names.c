/* Joins names, and looks for files. */
#include "host/link/names.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/os/os.h"

char *gc_text_join(const char *first, const char *second)
{
    const size_t size = strlen(first) + strlen(second) + 1;
    char *joined = malloc(size);
    if (joined) {
        (void)snprintf(joined, size, "%s%s", first, second);
    }
    return joined;
}

bool gc_path_exists(const char *path)
{
    char *real = gc_real_path(path);
    const bool exists = real != NULL;
    free(real);
    return exists;
}
