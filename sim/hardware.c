/* Flash that a cut can tear, entropy, and the rest of the port. */
#include "sim/hardware.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "card/store/checksum.h"
#include "kernels/curves/named.h"
#include "kernels/fast/edwards/edwards.h"
#include "kernels/numbers/secret.h"
#include "sim/curves.h"

typedef struct {
    uint32_t page_bytes, block_bytes;
    size_t certificate_bytes;
} geometry;

static const geometry chip = {1024, GC_MIN_BLOCK_BYTES, 2048};
static const geometry desktop = {4096, 16384, 8192};

enum {
    SESSION_BYTES = 262144,
    FLASH_BYTES_PER_ENTRY = 24, /* less than any record takes */
    EXTENDED_FRAMING_BYTES = 9,
};

bool gc_hardware_step(gc_hardware *hardware)
{
    const bool is_cut = hardware->steps_to_cut == 0;
    hardware->steps_to_cut -= hardware->steps_to_cut >= 0;
    hardware->steps += !is_cut;
    hardware->removed |= is_cut;
    return !is_cut;
}

/* The bits of a word that the step which was cut off still reached. */
static uint32_t reached_bits(const gc_hardware *hardware, uint32_t offset)
{
    if (hardware->cut_pattern <= 1) {
        return 0 - hardware->cut_pattern;
    }
    const uint32_t seed[] = {hardware->cut_pattern, offset};
    return gc_checksum(GC_CHECKSUM_START, seed, 2);
}

static uint32_t *words_at(const gc_hardware *hardware, uint32_t offset)
{
    return (void *)(hardware->image.flash + offset);
}

static bool finish(gc_hardware *hardware, uint32_t offset, size_t size)
{
    if (!gc_image_flush(&hardware->image, offset, size)) {
        hardware->error = errno;
        return false;
    }
    return !hardware->removed;
}

static bool erase(void *context, uint32_t offset)
{
    gc_hardware *hardware = context;
    uint32_t size = hardware->port.page_bytes;
    if (gc_hardware_step(hardware)) {
        memset(words_at(hardware, offset), 0xFF, size);
    } else {
        for (uint32_t at = offset; at < offset + size; at += sizeof(uint32_t)) {
            *words_at(hardware, at) |= reached_bits(hardware, at);
        }
    }
    return finish(hardware, offset, size);
}

/* Each word is a step, but for those that only fill a gap. A word of a secret passes for one
 * with a chance of 2^-32. */
static bool program(void *context, uint32_t offset, const uint32_t *words, size_t count)
{
    gc_hardware *hardware = context;
    uint32_t *flash = words_at(hardware, offset);
    for (size_t i = 0; i < count; i++) {
        if (gc_reveal(words[i] != UINT32_MAX) && !gc_hardware_step(hardware)) {
            flash[i] &= words[i] | ~reached_bits(hardware, offset + (uint32_t)i);
            break;
        }
        flash[i] &= words[i];
    }
    return finish(hardware, offset, count * sizeof *words);
}

void gc_entropy_seed(gc_entropy *entropy, const char *seed)
{
    gc_wipe(entropy->pool, sizeof entropy->pool);
    entropy->left = 0;
    entropy->seeded = seed != NULL;
    if (seed != NULL) {
        gc_bytes text = {(const uint8_t *)seed, strlen(seed)};
        gc_drbg_init(&entropy->generator, gc_hash_algorithm_of(GC_SHA256), &text, 1);
    }
}

static bool refill(gc_entropy *entropy)
{
    if (entropy->seeded) {
        gc_drbg_generate(entropy->pool, sizeof entropy->pool, &entropy->generator);
    } else if (!gc_system_entropy(entropy->pool, sizeof entropy->pool)) {
        return false;
    }

    entropy->left = sizeof entropy->pool;
    return true;
}

static bool draw_random(void *context, uint8_t *out, size_t size)
{
    gc_entropy *entropy = &((gc_hardware *)context)->entropy;
    for (size_t done = 0; done < size;) {
        if (entropy->failing || (entropy->left == 0 && !refill(entropy))) {
            return false;
        }
        size_t count = size - done < entropy->left ? size - done : entropy->left;
        entropy->left -= count;
        memcpy(out + done, entropy->pool + entropy->left, count);
        gc_wipe(entropy->pool + entropy->left, count);
        done += count;
    }
    return true;
}

gc_status gc_hardware_curve(gc_curve *scratch, const gc_curve **curve, const gc_domain *domain,
                            unsigned id)
{
    const gc_named_curve *named =
        id != 0 ? gc_named_curve_by_id(id) : gc_named_curve_by_domain(domain);
    named = named ? named : gc_dstu_curve_by_domain(domain);
    *curve = gc_desktop_curve(scratch, named, domain);
    return *curve != NULL ? GC_OK : GC_BAD_DOMAIN;
}

static gc_status prepare_curve(void *context, const gc_curve **curve, const gc_domain *domain,
                               unsigned id)
{
    return gc_hardware_curve(&((gc_hardware *)context)->curve, curve, domain, id);
}

bool gc_hardware_start(gc_hardware *hardware)
{
    uint32_t flash_bytes = hardware->image.header.flash_bytes;
    const geometry *shape = flash_bytes <= GC_SIM_CHIP_FLASH_BYTES ? &chip : &desktop;
    gc_port *port = &hardware->port;
    *port = (gc_port){
        .context = hardware,
        .flash = hardware->image.flash,
        .page_bytes = shape->page_bytes,
        .block_bytes = shape->block_bytes,
        .block_count = flash_bytes / shape->block_bytes,
        .erase = erase,
        .program = program,
        .random = draw_random,
        .curve = prepare_curve,
        .buffer_bytes = shape->certificate_bytes + GC_BUFFER_OVERHEAD_BYTES,
        .index_entries = flash_bytes / FLASH_BYTES_PER_ENTRY,
        .session_bytes = SESSION_BYTES,
        .big_engine = gc_desktop_big_engine(),
        .edwards = gc_fast_edwards_of,
    };
    port->apdu_bytes = port->buffer_bytes + EXTENDED_FRAMING_BYTES;
    port->buffer = malloc(port->buffer_bytes);
    port->index = malloc(port->index_entries * sizeof *port->index);
    port->session_memory = malloc(port->session_bytes);
    hardware->steps_to_cut = -1;
    return port->buffer != NULL && port->index != NULL && port->session_memory != NULL;
}

void gc_hardware_grow_session(gc_hardware *hardware, size_t used)
{
    gc_port *port = &hardware->port;
    const bool grows = port->block_bytes == desktop.block_bytes &&
                       port->session_bytes - used < 2 * port->buffer_bytes;
    uint8_t *old = port->session_memory, *larger = grows ? calloc(2, port->session_bytes) : NULL;
    if (larger != NULL) {
        memcpy(larger, old, used);
        port->session_memory = larger;
        port->session_bytes *= 2;
        gc_wipe(old, used);
        free(old);
    }
}

void gc_hardware_stop(gc_hardware *hardware)
{
    free(hardware->port.buffer);
    free(hardware->port.index);
    free(hardware->port.session_memory);
    gc_image_close(&hardware->image);
}
