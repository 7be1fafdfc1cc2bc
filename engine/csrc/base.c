#include "base.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

/* macOS refuses a single transfer of 2 GB or more. */
#define LARGEST_TRANSFER ((size_t)1 << 30)

int spn_advance(spn_control *control, uint64_t work)
{
    __atomic_fetch_add(&control->done, work, __ATOMIC_RELAXED);
    return __atomic_load_n(&control->stop, __ATOMIC_RELAXED) ? SPN_STOPPED : SPN_OK;
}

void spn_free(void *memory) { free(memory); }

void *spn_pages_new(size_t size)
{
    void *pages = mmap(NULL, size ? size : 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    if (pages == MAP_FAILED)
        return NULL;
#ifdef MADV_HUGEPAGE
    madvise(pages, size, MADV_HUGEPAGE);
#endif
    return pages;
}

void spn_pages_free(void *pages, size_t size)
{
    if (pages)
        munmap(pages, size ? size : 1);
}

int spn_exchange_paths(const char *first, const char *second)
{
#ifdef __APPLE__
    return renamex_np(first, second, RENAME_SWAP) ? -errno : SPN_OK;
#else
    const unsigned exchange = 2; /* RENAME_EXCHANGE, which older C libraries lack */
    return syscall(SYS_renameat2, AT_FDCWD, first, AT_FDCWD, second, exchange) ? -errno : SPN_OK;
#endif
}

int spn_reserve_file(int file, uint64_t size)
{
#ifdef __linux__
    if (size && fallocate(file, 0, 0, (off_t)size) && errno == ENOSPC)
        return -ENOSPC;
#endif
    return ftruncate(file, (off_t)size) ? -errno : SPN_OK;
}

bool spn_has_avx2(void)
{
#ifdef SPN_AVX2
    return __builtin_cpu_supports("avx2");
#else
    return false;
#endif
}

static int transfer(int file, char *buffer, size_t size, uint64_t offset, bool writing)
{
    while (size) {
        size_t step = size < LARGEST_TRANSFER ? size : LARGEST_TRANSFER;
        ssize_t moved =
            writing ? pwrite(file, buffer, step, (off_t)offset) : pread(file, buffer, step, (off_t)offset);
        if (moved < 0 && errno == EINTR)
            continue;
        if (moved < 0)
            return -errno;
        if (moved == 0)
            return writing ? -ENOSPC : SPN_DAMAGED;
        buffer += moved;
        offset += (size_t)moved;
        size -= (size_t)moved;
    }
    return SPN_OK;
}

int spn_read_at(int file, void *buffer, size_t size, uint64_t offset)
{
    return transfer(file, buffer, size, offset, false);
}

int spn_read_direct(int direct_file, int file, void *buffer, size_t size, uint64_t offset)
{
    size_t lead = offset % SPN_PAGE;
    ssize_t got =
        pread(direct_file, (char *)buffer - lead, spn_whole_pages(lead + size), (off_t)(offset - lead));
    /* A plain read either works or gives the real error. */
    return got >= (ssize_t)(lead + size) ? SPN_OK : spn_read_at(file, buffer, size, offset);
}

int spn_write_at(int file, const void *buffer, size_t size, uint64_t offset)
{
    return transfer(file, (char *)buffer, size, offset, true);
}

int spn_compare_keys(const void *first, const void *second)
{
    const uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
    return (a > b) - (a < b);
}

uint32_t spn_highest(const double *values, uint32_t size, double least, const uint16_t *skipped,
                     uint32_t *best, uint32_t most)
{
    uint32_t count = 0;
    for (uint32_t place = 0; place < size; place++) {
        if (__builtin_expect(values[place] < least, 1) || (skipped && skipped[place]))
            continue;
        uint32_t at = count < most ? count++ : most - 1;
        for (; at && values[best[at - 1]] < values[place]; at--)
            best[at] = best[at - 1];
        best[at] = place;
        if (count == most)
            least = nextafter(values[best[most - 1]], INFINITY);
    }
    return count;
}
