/* Checks what each mode of GOST 28147 is given, and runs it. */
#include "kernels/symmetric/keyed_gost.h"

#include "kernels/numbers/secret.h"

static bool init(gc_gost *cipher, gc_bytes key, const gc_keyed_setting *setting)
{
    const gc_bytes sbox = setting->sbox;
    const bool draws_iv = setting->mode == GC_MODE_GOST_WRAP && !setting->inverse;
    const bool has_iv = draws_iv || gc_mode_is_gost_stream(setting->mode);
    const bool fits = key.size == GC_GOST_KEY_BYTES &&
                      (sbox.size == 0 || sbox.size == GC_GOST_SBOX_BYTES) &&
                      setting->iv.size == (has_iv ? GC_GOST_BLOCK_BYTES : 0);
    if (fits) {
        gc_gost_init(cipher, key.data, sbox.size ? sbox.data : NULL);
    }
    return fits;
}

bool gc_keyed_gost_start(gc_keyed *work, gc_bytes key, const gc_keyed_setting *setting)
{
    const bool fits = !gc_mode_wraps(setting->mode) && init(&work->gost.cipher, key, setting);
    gc_wipe(&work->gost.stream, sizeof work->gost.stream);
    if (fits && gc_mode_is_gost_stream(setting->mode)) {
        gc_gost_start(&work->gost.stream, setting->iv.data, &work->gost.cipher);
    }
    return fits;
}

bool gc_keyed_gost_update(gc_keyed *work, uint8_t *out, gc_bytes input)
{
    const gc_gost *cipher = &work->gost.cipher;
    if (work->mode == GC_MODE_GOST_MAC) {
        gc_gost_mac_update(&work->gost.stream, input.data, input.size, cipher);
        return true;
    }
    if (work->mode == GC_MODE_GOST_ECB && input.size % GC_GOST_BLOCK_BYTES != 0) {
        return false;
    }
    __builtin_memmove(out, input.data, input.size);
    if (work->mode == GC_MODE_GOST_ECB) {
        gc_gost_ecb(out, input.size, work->inverse, cipher);
    } else if (work->mode == GC_MODE_GOST_CFB) {
        gc_gost_cfb(out, input.size, work->inverse, &work->gost.stream, cipher);
    } else {
        gc_gost_counter(out, input.size, &work->gost.stream, cipher);
    }
    return true;
}

size_t gc_keyed_gost_wrap(uint8_t *out, gc_bytes key, gc_bytes input,
                          const gc_keyed_setting *setting)
{
    struct {
        gc_gost cipher;
        uint8_t result[GC_GOST_WRAPPED_BYTES];
    } secret;
    size_t size = 0;
    if (input.size != (setting->inverse ? GC_GOST_WRAPPED_BYTES : GC_GOST_KEY_BYTES) ||
        !init(&secret.cipher, key, setting)) {
        return 0;
    }
    if (!setting->inverse) {
        gc_gost_wrap(secret.result, input.data, setting->iv.data, &secret.cipher);
        size = GC_GOST_WRAPPED_BYTES;
    } else if (gc_gost_unwrap(secret.result, input.data, &secret.cipher)) {
        size = GC_GOST_KEY_BYTES;
    }
    gc_copy(out, secret.result, size);
    gc_wipe(&secret, sizeof secret);
    return size;
}
