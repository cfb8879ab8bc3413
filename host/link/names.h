/* Names of files and readers, on the heap. */
#ifndef GC_HOST_LINK_NAMES_H
#define GC_HOST_LINK_NAMES_H

#include <stdbool.h>

/* One after the other. To be freed; null if memory has run out. */
char *gc_text_join(const char *first, const char *second);

bool gc_path_exists(const char *path);

#endif
