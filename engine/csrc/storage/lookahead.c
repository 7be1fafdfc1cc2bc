#include "lookahead.h"

#ifdef __linux__
#include <errno.h>
#include <linux/aio_abi.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

enum { BATCH = 16, IN_FLIGHT = 4 * BATCH, MOST_SLOTS = 2048, PROBES_A_FIND = 32 };

typedef struct {
    bool in_flight;
    int64_t bytes; /* that the read gave */
} slot;

typedef struct {
    spn_fetcher base;
    spn_rows *rows;
    const double *likely_first;
    int file;
    aio_context_t context;
    size_t row_size, slot_size;
    char *buffers;
    slot slots[MOST_SLOTS];
    uint32_t spare[MOST_SLOTS]; /* a stack, so that only as many buffers are touched as are needed */
    uint32_t slot_count, spare_count, in_flight, lent, reads;
    int64_t probes_left;
    uint16_t places[]; /* each node's slot, from 1; or CACHED */
} spn_lookahead;

#define CACHED UINT16_MAX

static char *buffer_of(const spn_lookahead *ahead, uint32_t place)
{
    return ahead->buffers + (place - 1) * ahead->slot_size;
}

static int collect(spn_lookahead *ahead, long least)
{
    struct io_event events[IN_FLIGHT];
    long count = syscall(SYS_io_getevents, ahead->context, least, (long)IN_FLIGHT, events, NULL);
    for (long i = 0; i < count; i++, ahead->in_flight--)
        ahead->slots[events[i].data - 1] = (slot){false, events[i].res};
    return count < 0 && errno != EINTR ? -errno : SPN_OK;
}

/* A store that was just written is partly cached. Asking costs a page, so it stops unless some rows are. */
static bool is_cached(spn_lookahead *ahead, uint32_t node)
{
#if defined(RWF_NOWAIT) && defined(SYS_preadv2) /* glibc before 2.26 has no function for it */
    struct iovec byte = {&(char){0}, 1};
    const uint64_t middle = node * ahead->row_size + ahead->row_size / 2;
    const long file = ahead->rows->graph->weights_file, low = (long)middle, high = (long)(middle >> 32);
    if (ahead->probes_left) {
        bool found = syscall(SYS_preadv2, file, &byte, 1L, low, high, (long)RWF_NOWAIT) == 1;
        ahead->probes_left += found ? PROBES_A_FIND : -1;
        return found;
    }
#endif
    return false;
}

static void send_for(spn_fetcher *fetcher, const uint32_t *nodes, uint32_t count)
{
    spn_lookahead *ahead = (spn_lookahead *)fetcher;
    struct iocb requests[SPN_FEW], *list[SPN_FEW];
    long size = 0;
    if (ahead->in_flight + count > IN_FLIGHT)
        collect(ahead, 0);
    for (uint32_t i = 0; i < count && ahead->spare_count && ahead->in_flight < IN_FLIGHT; i++) {
        if (ahead->places[nodes[i]])
            continue;
        if (is_cached(ahead, nodes[i])) {
            ahead->places[nodes[i]] = CACHED;
            continue;
        }
        uint32_t place = ahead->places[nodes[i]] = (uint16_t)ahead->spare[--ahead->spare_count];
        uint64_t start = nodes[i] * ahead->row_size, lead = start % SPN_PAGE;
        requests[size] = (struct iocb){.aio_data = place,
                                       .aio_lio_opcode = IOCB_CMD_PREAD,
                                       .aio_fildes = (uint32_t)ahead->file,
                                       .aio_buf = (uintptr_t)buffer_of(ahead, place),
                                       .aio_nbytes = spn_whole_pages(lead + ahead->row_size),
                                       .aio_offset = (int64_t)(start - lead)};
        list[size] = &requests[size];
        size++;
        ahead->slots[place - 1].in_flight = true;
        ahead->in_flight++;
    }
    long sent = size ? syscall(SYS_io_submit, ahead->context, size, list) : 0;
    for (long i = sent > 0 ? sent : 0; i < size; i++, ahead->in_flight--)
        ahead->slots[requests[i].aio_data - 1] = (slot){false, 0};
}

/* Sends for the likeliest rows that have no place yet, unless a quarter of the slots' worth come sooner. */
static void follow_forecast(spn_lookahead *ahead)
{
    const uint32_t nodes = ahead->rows->graph->nodes;
    const double *values = ahead->likely_first;
    uint32_t best[BATCH], sooner = 0;
    const uint32_t count = spn_highest(values, nodes, 0, ahead->places, best, BATCH);
    for (uint32_t node = 0; count && node < nodes; node++)
        sooner += values[node] > values[best[0]];
    if (sooner < ahead->slot_count / 4)
        send_for(&ahead->base, best, count);
}

static int read_row(spn_fetcher *fetcher, uint32_t node, spn_row *row)
{
    spn_lookahead *ahead = (spn_lookahead *)fetcher;
    if (ahead->lent)
        ahead->spare[ahead->spare_count++] = ahead->lent;
    if (!ahead->places[node])
        send_for(fetcher, &node, 1);
    const uint32_t place = ahead->lent = ahead->places[node] == CACHED ? 0 : ahead->places[node];
    ahead->places[node] = CACHED;
    if (ahead->reads++ % (BATCH * 3 / 4) == 0)
        follow_forecast(ahead);
    int status = SPN_OK;
    while (place && ahead->slots[place - 1].in_flight && status == SPN_OK)
        status = collect(ahead, 1);
    if (status != SPN_OK)
        return status;
    const size_t lead = node * ahead->row_size % SPN_PAGE;
    /* If the direct read failed, a plain one either works or gives the real error. */
    if (!place || ahead->slots[place - 1].bytes < (int64_t)(lead + ahead->row_size))
        return spn_rows_read_now(ahead->rows, node, row);
    *row = (spn_row){ahead->rows->graph->nodes, NULL, (const float *)(buffer_of(ahead, place) + lead)};
    return spn_rows_check(ahead->rows, node, *row);
}

static void free_lookahead(spn_fetcher *fetcher)
{
    spn_lookahead *ahead = (spn_lookahead *)fetcher;
    if (ahead->context)
        syscall(SYS_io_destroy, ahead->context); /* which waits for the reads in flight */
    spn_pages_free(ahead->buffers, ahead->slot_count * ahead->slot_size);
    free(ahead);
}

spn_fetcher *spn_lookahead_new(spn_rows *rows, const spn_direct *direct, spn_forecast forecast)
{
    const size_t nodes = rows->graph->nodes, slot_size = (4 * nodes / SPN_PAGE + 2) * SPN_PAGE;
    const size_t fitting = direct->memory / slot_size;
    spn_lookahead *ahead = fitting >= BATCH ? calloc(1, sizeof *ahead + nodes * sizeof(uint16_t)) : NULL;
    if (!ahead)
        return NULL;
    ahead->base = (spn_fetcher){read_row, send_for, free_lookahead};
    ahead->rows = rows;
    ahead->likely_first = forecast.likely_first;
    ahead->file = direct->weights_file;
    ahead->row_size = 4 * nodes;
    ahead->slot_size = slot_size;
    ahead->slot_count = fitting < MOST_SLOTS ? (uint32_t)fitting : MOST_SLOTS;
    ahead->probes_left = PROBES_A_FIND;
    for (uint32_t index = ahead->slot_count; index; index--)
        ahead->spare[ahead->spare_count++] = index;
    ahead->buffers = spn_pages_new(ahead->slot_count * slot_size);
    if (ahead->buffers && !syscall(SYS_io_setup, IN_FLIGHT, &ahead->context))
        return &ahead->base;
    free_lookahead(&ahead->base);
    return NULL;
}
#else
spn_fetcher *spn_lookahead_new(spn_rows *rows, const spn_direct *direct, spn_forecast forecast)
{
    return NULL;
}
#endif
