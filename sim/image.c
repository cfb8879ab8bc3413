#include "sim/image.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "card/store/store.h"
#include "kernels/secret.h"

enum {
    VERSION = 1,
    HEADER_BYTES = sizeof(gc_image_header),
    GROWTH_BYTES = 4096,
};

static const char magic[sizeof((gc_image_header *)NULL)->magic] = "gausscard sim\r\n";

static uint32_t check_of(const gc_image_header *header)
{
    uint32_t words[offsetof(gc_image_header, check) / sizeof(uint32_t)];
    memcpy(words, header, sizeof words);
    return gc_checksum(GC_CHECKSUM_START, words, sizeof words / sizeof *words);
}

static bool is_flash_size(size_t size)
{
    return size >= GC_SIM_MIN_FLASH_BYTES && size <= GC_SIM_MAX_FLASH_BYTES &&
           size % GC_SIM_MIN_FLASH_BYTES == 0;
}

/* Judges a file of `size` bytes by as much of a header as it has. */
static gc_sim_status judge(const gc_image_header *header, size_t size)
{
    if (size == 0 || memcmp(header->magic, magic, size < sizeof magic ? size : sizeof magic) != 0) {
        return GC_SIM_FOREIGN;
    }
    if (size < HEADER_BYTES) {
        return GC_SIM_TRUNCATED;
    }
    if (header->check != check_of(header)) {
        return GC_SIM_DAMAGED;
    }
    if (header->version > VERSION) {
        return GC_SIM_NEWER;
    }
    if (!is_flash_size(header->flash_bytes) || header->extent > header->flash_bytes) {
        return GC_SIM_DAMAGED;
    }
    return size - HEADER_BYTES < header->extent ? GC_SIM_TRUNCATED : GC_SIM_OK;
}

static bool write_all(int descriptor, const void *data, size_t size, size_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t count =
            pwrite(descriptor, (const char *)data + done, size - done, (off_t)(offset + done));
        if (count < 0 && errno != EINTR) {
            return false;
        }
        done += count > 0 ? (size_t)count : 0;
    }
    return true;
}

static gc_sim_status read_all(int descriptor, void *data, size_t size, size_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t count = pread(descriptor, (char *)data + done, size - done, (off_t)(offset + done));
        if (count == 0) {
            return GC_SIM_TRUNCATED;
        }
        if (count < 0 && errno != EINTR) {
            return GC_SIM_SYSTEM;
        }
        done += count > 0 ? (size_t)count : 0;
    }
    return GC_SIM_OK;
}

/* Anonymous pages cost nothing until they are touched. */
static gc_sim_status allocate(gc_image *image, size_t flash_bytes)
{
    void *flash =
        mmap(NULL, flash_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (flash == MAP_FAILED) {
        return GC_SIM_SYSTEM;
    }
    image->flash = flash;
    image->header = (gc_image_header){.version = VERSION, .flash_bytes = (uint32_t)flash_bytes};
    memcpy(image->header.magic, magic, sizeof magic);
    return GC_SIM_OK;
}

gc_sim_status gc_image_make(gc_image *image, size_t flash_bytes)
{
    image->descriptor = -1;
    return is_flash_size(flash_bytes) ? allocate(image, flash_bytes) : GC_SIM_BAD_ARGUMENT;
}

gc_sim_status gc_image_parse(gc_image *image, gc_bytes snapshot)
{
    gc_image_header header = {0};
    image->descriptor = -1;
    if (snapshot.size > 0) {
        memcpy(&header, snapshot.data, snapshot.size < HEADER_BYTES ? snapshot.size : HEADER_BYTES);
    }
    gc_sim_status status = judge(&header, snapshot.size);
    if (status == GC_SIM_OK) {
        status = allocate(image, header.flash_bytes);
    }
    if (status == GC_SIM_OK) {
        image->header = header;
        memcpy(image->flash, snapshot.data + HEADER_BYTES, header.extent);
    }
    return status;
}

void gc_image_drop_descriptor(gc_image *image)
{
    if (image->descriptor >= 0) {
        close(image->descriptor);
        image->descriptor = -1;
    }
}

void gc_image_close(gc_image *image)
{
    gc_image_drop_descriptor(image);
    if (image->flash != NULL) {
        gc_wipe(image->flash, image->header.extent);
        munmap(image->flash, image->header.flash_bytes);
    }
    free(image->path);
}

static gc_sim_status status_of_errno(void)
{
    if (errno == ENOENT) {
        return GC_SIM_NOT_FOUND;
    }
    return errno == EISDIR ? GC_SIM_FOREIGN : GC_SIM_SYSTEM;
}

/* flock() belongs to the open file, so it also keeps two handles of one process apart. */
static gc_sim_status take_lock(gc_image *image)
{
    if (image->descriptor < 0) {
        image->descriptor = open(image->path, O_RDWR | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
        if (image->descriptor < 0) {
            return status_of_errno();
        }
    }
    while (flock(image->descriptor, LOCK_EX) != 0) {
        if (errno != EINTR) {
            return GC_SIM_SYSTEM;
        }
    }
    image->stamped = false;
    return GC_SIM_OK;
}

void gc_image_unlock(gc_image *image)
{
    if (image->descriptor >= 0) {
        int error = errno;
        flock(image->descriptor, LOCK_UN);
        errno = error;
    }
}

static gc_sim_status read_header(gc_image_header *header, int descriptor)
{
    struct stat file;
    if (fstat(descriptor, &file) != 0) {
        return GC_SIM_SYSTEM;
    }
    if (!S_ISREG(file.st_mode)) {
        return GC_SIM_FOREIGN;
    }
    if (file.st_nlink == 0) {
        return GC_SIM_NOT_FOUND;
    }
    size_t size = (size_t)file.st_size;
    *header = (gc_image_header){0};
    gc_sim_status status =
        read_all(descriptor, header, size < HEADER_BYTES ? size : HEADER_BYTES, 0);
    return status == GC_SIM_OK ? judge(header, size) : status;
}

gc_sim_status gc_image_open(gc_image *image, const char *path)
{
    image->descriptor = -1;
    image->stale = true;
    image->path = realpath(path, NULL);
    gc_sim_status status = image->path != NULL ? take_lock(image) : status_of_errno();
    if (status != GC_SIM_OK) {
        return status;
    }
    gc_image_header header;
    status = read_header(&header, image->descriptor);
    gc_image_unlock(image);
    return status == GC_SIM_OK ? allocate(image, header.flash_bytes) : status;
}

/* Makes the flash beyond `extent` read as if it had never been used. */
static void set_extent(gc_image *image, uint32_t extent)
{
    if (extent < image->header.extent) {
        gc_wipe(image->flash + extent, image->header.extent - extent);
    }
    image->header.extent = extent;
}

static gc_sim_status refresh(gc_image *image, bool *reloaded)
{
    gc_image_header header;
    gc_sim_status status = read_header(&header, image->descriptor);
    if (status != GC_SIM_OK) {
        return status;
    }
    if (header.flash_bytes != image->header.flash_bytes) {
        return GC_SIM_NOT_FOUND;
    }
    *reloaded = image->stale || memcmp(&header, &image->header, HEADER_BYTES) != 0;
    if (!*reloaded) {
        return GC_SIM_OK;
    }
    set_extent(image, header.extent);
    image->header = header;
    return read_all(image->descriptor, image->flash, header.extent, HEADER_BYTES);
}

gc_sim_status gc_image_lock(gc_image *image, bool *reloaded)
{
    *reloaded = false;
    if (image->path == NULL) {
        return GC_SIM_OK;
    }
    gc_sim_status status = take_lock(image);
    if (status == GC_SIM_OK) {
        status = refresh(image, reloaded);
    }
    image->stale = status != GC_SIM_OK;
    if (image->stale) {
        gc_image_unlock(image);
    }
    return status;
}

/* A writer changes the stamp first. So with the same header, no write has begun since ours. */
bool gc_image_is_current(const gc_image *image)
{
    gc_image_header header;
    return image->path == NULL ||
           (!image->stale && pread(image->descriptor, &header, HEADER_BYTES, 0) == HEADER_BYTES &&
            memcmp(&header, &image->header, HEADER_BYTES) == 0);
}

/* The stamp is random and not a count, which two copies of one file could both reach. */
static bool write_header(gc_image *image)
{
    gc_image_header *header = &image->header;
    image->stamped = getentropy(header->stamp, sizeof header->stamp) == 0;
    header->check = check_of(header);
    return image->stamped && write_all(image->descriptor, header, HEADER_BYTES, 0);
}

static bool resize_file(const gc_image *image)
{
    return ftruncate(image->descriptor, (off_t)HEADER_BYTES + image->header.extent) == 0;
}

bool gc_image_flush(gc_image *image, uint32_t offset, size_t size)
{
    bool grows = offset + size > image->header.extent;
    if (grows) {
        set_extent(image,
                   (uint32_t)(offset + size + GROWTH_BYTES - 1) / GROWTH_BYTES * GROWTH_BYTES);
        image->header.check = check_of(&image->header);
        image->stamped = false;
    }
    if (image->path == NULL) {
        return true;
    }
    /* The file grows before its header says so, lest a kill leave it looking truncated. */
    bool written = (!grows || resize_file(image)) && (image->stamped || write_header(image)) &&
                   write_all(image->descriptor, image->flash + offset, size, HEADER_BYTES + offset);
    image->stale |= !written;
    return written;
}

static bool write_whole_file(gc_image *image)
{
    image->stale =
        !write_header(image) ||
        !write_all(image->descriptor, image->flash, image->header.extent, HEADER_BYTES) ||
        !resize_file(image);
    return !image->stale;
}

bool gc_image_assign(gc_image *image, const gc_image *other)
{
    set_extent(image, other->header.extent);
    image->header = other->header;
    memcpy(image->flash, other->flash, other->header.extent);
    return image->path == NULL || write_whole_file(image);
}

/* Unlike rename(), link() never replaces. */
gc_sim_status gc_image_create_file(gc_image *image, const char *path)
{
    char *temporary;
    if (asprintf(&temporary, "%s.XXXXXX", path) < 0) {
        return GC_SIM_SYSTEM;
    }
    image->descriptor = mkostemp(temporary, O_CLOEXEC);
    bool created = image->descriptor >= 0 && write_whole_file(image) && link(temporary, path) == 0;
    int error = errno;
    if (image->descriptor >= 0) {
        unlink(temporary);
    }
    free(temporary);
    if (!created) {
        errno = error;
        return error == EEXIST ? GC_SIM_EXISTS : status_of_errno();
    }
    image->path = realpath(path, NULL);
    return image->path != NULL ? GC_SIM_OK : GC_SIM_SYSTEM;
}
