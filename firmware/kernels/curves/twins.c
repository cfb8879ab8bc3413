/* Looks a normal basis up. */
#include "kernels/curves/twins.h"

#include "kernels/curves/named.h"
#include "kernels/fields/twin_field.h"

enum {
    HEAD_BYTES = 7
};

static unsigned load16(const uint8_t *bytes)
{
    return (unsigned)bytes[0] << 8 | bytes[1];
}

static void start_listed(gc_field *field, const uint8_t *entry)
{
    const unsigned degree = load16(entry), exponents[] = {0, load16(entry + 3), entry[5], entry[6]};
    const size_t size = (degree + 7) / 8;
    uint8_t polynomial[GC_MAX_FIELD_BYTES] = {0};
    for (size_t i = 0; i < sizeof exponents / sizeof *exponents; i++) {
        polynomial[size - 1 - exponents[i] / 8] |= (uint8_t)(1U << exponents[i] % 8);
    }
    gc_twin_field_init(field, degree, entry[2], (gc_bytes){polynomial, size},
                       (gc_bytes){entry + HEAD_BYTES, size});
}

bool gc_twin_of(gc_field *field, unsigned degree, unsigned type, const uint8_t *list)
{
    const gc_named_basis *named = gc_named_basis_of(degree, type);
    if (named) {
        gc_twin_field_init(field, degree, type, named->polynomial, named->generator);
        return true;
    }
    for (; load16(list) != 0; list += HEAD_BYTES + (load16(list) + 7) / 8) {
        if (load16(list) == degree && list[2] == type) {
            start_listed(field, list);
            return true;
        }
    }
    return false;
}
