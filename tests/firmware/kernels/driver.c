/* The kernels behind a line protocol, so that one set of vectors runs on every build and back end.
 *
 * A request is a command and hexadecimal arguments, with "-" for an empty one. The reply is
 * hexadecimal results and then a gc_status. Each argument has an allocation of its exact size.
 * One that ends with "!" is a secret, which valgrind is told is undefined.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "driver.h"
#include "kernels/numbers/limbs.h"
#include "kernels/numbers/secret.h"
#include "kernels/numbers/status.h"

gc_bytes argument[MAX_ARGUMENTS];

gc_number integer(size_t i)
{
    gc_number number;
    gc_number_decode(&number, argument[i]);
    return number;
}

unsigned small(size_t i)
{
    return (unsigned)integer(i).limb[0];
}

void put(const uint8_t *bytes, size_t size)
{
    GC_DECLASSIFY(bytes, size);
    putchar(' ');
    for (size_t i = 0; i < size; i++) {
        printf("%02x", bytes[i]);
    }
}

gc_status put_if(gc_status status, const uint8_t *bytes, size_t size)
{
    if (status == GC_OK) {
        put(bytes, size);
    }
    return status;
}

static gc_bytes from_hex(const char *text)
{
    const size_t size = text ? strlen(text) / 2 : 0;
    uint8_t *bytes = size ? malloc(size) : NULL;
    for (size_t i = 0; bytes && i < size; i++) {
        const char digits[] = {text[2 * i], text[2 * i + 1], '\0'};
        bytes[i] = (uint8_t)strtoul(digits, NULL, 16);
    }
#ifdef GC_VALGRIND
    if (text && strchr(text, '!')) {
        (void)VALGRIND_MAKE_MEM_UNDEFINED(bytes, size);
    }
#endif
    return (gc_bytes){bytes, size};
}

static void run_from(const command *commands, const char *name)
{
    for (; name && commands->name; commands++) {
        if (strcmp(name, commands->name) == 0) {
            printf(" %d", (int)commands->run());
        }
    }
}

int main(void)
{
    static char line[1 << 16];
    while (fgets(line, sizeof line, stdin)) {
        const char *name = strtok(line, " \n");
        for (size_t i = 0; i < MAX_ARGUMENTS; i++) {
            argument[i] = from_hex(strtok(NULL, " \n"));
        }
        run_from(curve_commands, name);
        run_from(dstu_commands, name);
        run_from(symmetric_commands, name);
        run_from(ntru_commands, name);
        putchar('\n');
        (void)fflush(stdout);
        for (size_t i = 0; i < MAX_ARGUMENTS; i++) {
            free((void *)argument[i].data);
        }
    }
    return 0;
}
