/* The module's DER readers. Parameters that it reads and writes must read back the same. */
#include <stdlib.h>

#include "host/model/der.h"
#include "host/model/dstu_der.h"
#include "host/pkcs11/constants.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static gc_bytes rewrite(uint8_t *buffer, const gc_parameters *parameters)
{
    gc_writer writer = {.data = buffer, .capacity = GC_MAX_PARAMETERS_BYTES};
    if (!gc_parameters_write(&writer, parameters->named, &parameters->domain, (gc_bytes){0})) {
        writer.size = 0;
    }
    return (gc_bytes){buffer, writer.size};
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const gc_bytes der = {data, size};
    gc_certificate certificate;
    gc_parameters first, second;
    uint8_t once[GC_MAX_PARAMETERS_BYTES], twice[GC_MAX_PARAMETERS_BYTES];

    gc_dstu_parameters national;
    if (gc_certificate_read(&certificate, der)) {
        gc_dstu_certified_point(once, &certificate);
    }
    gc_dstu_parameters_read(&national, der);
    gc_bare_point(der, size / 3);
    if (gc_parameters_read(&first, der) == CKR_OK) {
        const gc_bytes written = rewrite(once, &first);
        if (written.size > 0 && (gc_parameters_read(&second, written) != CKR_OK ||
                                 !gc_bytes_equal_var(written, rewrite(twice, &second)))) {
            abort();
        }
    }
    return 0;
}
