/* Handling secrets: wiping, comparing, and saying when a value stops being one. */
#ifndef GC_KERNELS_NUMBERS_SECRET_H
#define GC_KERNELS_NUMBERS_SECRET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Marks a value that was computed from secrets as safe to branch on. The constant-time test builds
 * with GC_VALGRIND, and tells memcheck that secrets are undefined. */
#ifdef GC_VALGRIND
#include <valgrind/memcheck.h>
#define GC_DECLASSIFY(pointer, size) ((void)VALGRIND_MAKE_MEM_DEFINED(pointer, size))
#else
#define GC_DECLASSIFY(pointer, size) ((void)(pointer), (void)(size))
#endif

static inline bool gc_reveal(bool verdict)
{
    GC_DECLASSIFY(&verdict, sizeof verdict);
    return verdict;
}

/* The areas must not overlap. With a size of 0, either pointer may be null. */
void gc_copy(void *to, const void *from, size_t size);

/* Zeroes memory in a way that the compiler cannot drop. */
void gc_wipe(void *memory, size_t size);

/* Zeroes the stack below the caller, where arithmetic has left its temporaries. */
void gc_wipe_stack(void);

/* The time depends on the size alone. The verdict is made public. */
bool gc_equal(const void *a, const void *b, size_t size);

#endif
