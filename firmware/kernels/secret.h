/* Handling secrets: wiping, comparing, and telling valgrind which bytes they are. */
#ifndef GC_KERNELS_SECRET_H
#define GC_KERNELS_SECRET_H

#include <stdbool.h>
#include <stddef.h>

/* Sets memory to zero, even if it is never read again. */
void gc_wipe(void *data, size_t size);

/* Takes a time that depends on `size` alone. The verdict is declassified. */
bool gc_equal(const void *a, const void *b, size_t size);

/* With GC_VALGRIND defined, memcheck treats secret bytes as undefined, and so reports every branch
 * and address that depends on them. gc_declassify() records the decision that a value computed from
 * secrets may be known. In every other build both compile to nothing. */
#ifdef GC_VALGRIND
#include <valgrind/memcheck.h>
#define gc_classify(data, size) ((void)VALGRIND_MAKE_MEM_UNDEFINED(data, size))
#define gc_declassify(data, size) ((void)VALGRIND_MAKE_MEM_DEFINED(data, size))
#else
#define gc_classify(data, size) ((void)(data), (void)(size))
#define gc_declassify(data, size) ((void)(data), (void)(size))
#endif

/* Declassifies a verdict so that it can be branched on. */
static inline bool gc_reveal(bool verdict)
{
    gc_declassify(&verdict, sizeof verdict);
    return verdict;
}

#endif
