#include "sweeper.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define STRETCH (1u << 18) /* entries of one read */
#define BUFFER_SIZE (4 * STRETCH + 2 * SPN_PAGE)
#define BYTES_A_MISS (1 << 16) /* that a sweep reads in the time of one scattered row */
#define LEVELS (1u << 16)
#define MOST_SWEEPS 64 /* beyond which the rows held would not repay them */
#define WANTED UINT32_MAX

/* A held row is its count, its columns and its weights: count + 1 units of eight bytes. */
typedef struct {
    uint64_t count;
    uint32_t words[];
} held_row;

typedef struct {
    uint64_t misses, units; /* of the rows that were taken */
} tally;

typedef struct {
    spn_fetcher base;
    spn_rows *rows;
    spn_direct direct;
    spn_forecast forecast;
    char *buffers;    /* two for each thread */
    uint32_t *places; /* each node's unit in the arena, from 1; 0 if it has none; or WANTED */
    uint64_t *arena, room, used;
    uint64_t capacity, lent; /* in bytes: the arena with what the kernel has taken back, and the latter */
    tally overall, lately;   /* since the last sweep */

    /* Of the sweep under way: */
    pthread_mutex_t lock;
    uint32_t next;          /* the first node that no thread has claimed */
    uint64_t sizes[LEVELS]; /* of the open rows from there on, by how soon they are likely to be taken */
    uint32_t bar;           /* the lowest level that is wanted */
    uint64_t above;         /* the sizes of the higher levels together */
    uint64_t listed, kept;  /* units of the wanted rows so far, whole and as they are held */
    int status;
} sweeper;

static inline bool is_open(const sweeper *self, uint32_t node)
{
    return !(self->forecast.taken[node / 64] >> node % 64 & 1);
}

static inline uint64_t count_of(const sweeper *self, uint32_t node)
{
    return self->rows->graph->offsets[node + 1] - self->rows->graph->offsets[node];
}

static inline bool is_eligible(const sweeper *self, uint32_t node)
{
    return is_open(self, node) && count_of(self, node) - 1 < STRETCH;
}

/* The leading bits of a positive float order as it does. */
static inline uint32_t level_of(const sweeper *self, uint32_t node)
{
    float value = (float)self->forecast.likely_first[node];
    uint32_t bits;
    memcpy(&bits, &value, 4);
    return value > 0 ? bits >> 15 : 0;
}

static inline bool is_held(const sweeper *self, uint32_t node)
{
    return self->places[node] && self->places[node] != WANTED;
}

static inline held_row *row_of(const sweeper *self, uint32_t node)
{
    return (held_row *)(self->arena + self->places[node]);
}

/* Sets the bar so that the rows to come fill the arena, if they shrink as those so far have. */
static void set_bar(sweeper *self)
{
    const uint64_t left = self->room - __atomic_load_n(&self->used, __ATOMIC_RELAXED);
    const double fitting = 0.98 * left * self->listed / self->kept;
    while (self->above > fitting)
        self->above -= self->sizes[++self->bar];
    while (self->bar && self->above + self->sizes[self->bar] <= fitting)
        self->above += self->sizes[self->bar--];
}

/* Claims the next nodes whose rows fit one read, or else one node, and marks those that are wanted. */
static spn_span claim(sweeper *self)
{
    const spn_graph *graph = self->rows->graph;
    spn_span nodes = {self->next, self->next};
    set_bar(self);
    for (uint32_t node = nodes.first; node < graph->nodes; node = ++nodes.end) {
        if (node > nodes.first && graph->offsets[node + 1] - graph->offsets[nodes.first] > STRETCH)
            break;
        if (!is_eligible(self, node))
            continue;
        const uint32_t level = level_of(self, node);
        self->sizes[level] -= count_of(self, node) + 1;
        self->above -= level > self->bar ? count_of(self, node) + 1 : 0;
        self->places[node] = level >= self->bar ? WANTED : 0;
    }
    self->next = nodes.end;
    return nodes;
}

/* Keeps a row's edges to open nodes, if there is room. Spoils the row. Returns how many there are. */
static uint32_t hold(sweeper *self, uint32_t node, uint32_t count, uint32_t *columns, uint32_t *weights)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t column = columns[kept] = columns[i];
        weights[kept] = weights[i];
        kept += is_open(self, column);
    }
    self->places[node] = 0;
    uint64_t place = __atomic_load_n(&self->used, __ATOMIC_RELAXED);
    do {
        if (place + kept + 1 > self->room)
            return kept;
    } while (!__atomic_compare_exchange_n(&self->used, &place, place + kept + 1, true, __ATOMIC_RELAXED,
                                          __ATOMIC_RELAXED));
    self->places[node] = (uint32_t)place;
    held_row *row = row_of(self, node);
    row->count = kept;
    memcpy(row->words, columns, 4 * kept);
    memcpy(row->words + kept, weights, 4 * kept);
    return kept;
}

/* Holds the wanted rows among these nodes, and adds their units to `listed` and `kept`. */
static int sweep_stretch(sweeper *self, spn_span nodes, char *buffers, uint64_t *listed, uint64_t *kept)
{
    const spn_graph *graph = self->rows->graph;
    while (nodes.first < nodes.end && self->places[nodes.first] != WANTED)
        nodes.first++;
    while (nodes.first < nodes.end && self->places[nodes.end - 1] != WANTED)
        nodes.end--;
    if (nodes.first == nodes.end)
        return SPN_OK;
    const uint64_t start = graph->offsets[nodes.first], size = 4 * (graph->offsets[nodes.end] - start);
    uint32_t *columns = (uint32_t *)(buffers + 4 * start % SPN_PAGE), *weights = columns + BUFFER_SIZE / 4;
    int status;
    SPN_TRY(spn_read_direct(self->direct.columns_file, graph->columns_file, columns, size, 4 * start));
    SPN_TRY(spn_read_direct(self->direct.weights_file, graph->weights_file, weights, size, 4 * start));
    for (uint32_t node = nodes.first; node < nodes.end; node++) {
        if (self->places[node] != WANTED)
            continue;
        const uint64_t at = graph->offsets[node] - start;
        const spn_row row = {(uint32_t)count_of(self, node), columns + at, (const float *)weights + at};
        SPN_TRY(spn_rows_check(&(spn_rows){.graph = graph}, node, row));
        *listed += row.count + 1;
        *kept += hold(self, node, row.count, columns + at, weights + at) + 1;
    }
    status = spn_advance(self->forecast.control, 0);
done:
    return status;
}

static void sweep_piece(void *context, int piece)
{
    sweeper *self = context;
    pthread_mutex_lock(&self->lock);
    while (self->status == SPN_OK && self->next < self->rows->graph->nodes) {
        const spn_span nodes = claim(self);
        uint64_t listed = 0, kept = 0;
        pthread_mutex_unlock(&self->lock);
        const int status =
            sweep_stretch(self, nodes, self->buffers + 2 * BUFFER_SIZE * piece, &listed, &kept);
        pthread_mutex_lock(&self->lock);
        self->listed += listed;
        self->kept += kept;
        self->status = self->status == SPN_OK ? status : self->status;
    }
    pthread_mutex_unlock(&self->lock);
}

/* Fills the arena anew with the likeliest rows. */
static int sweep(sweeper *self)
{
    const uint32_t nodes = self->rows->graph->nodes;
    memset(self->places, 0, nodes * sizeof *self->places);
    for (uint32_t node = 0; node < nodes; node++)
        if (is_eligible(self, node))
            self->sizes[level_of(self, node)] += count_of(self, node) + 1;
    self->bar = LEVELS - 1;
    self->above = self->next = 0;
    self->used = self->listed = self->kept = 1;
    self->overall = self->lately = (tally){0};
    spn_share(self->rows->partner, sweep_piece, self);
    return self->status;
}

/* Some rows are missed however fresh the sweep. Another is due once the latest rows have cost more, for their
 * size, than all since the last sweep have with that sweep counted in. */
static bool sweep_is_due(sweeper *self)
{
    const spn_graph *graph = self->rows->graph;
    const uint64_t cost = 8 * graph->offsets[graph->nodes] / BYTES_A_MISS + graph->nodes / 1024;
    const tally lately = self->lately;
    if (lately.misses <= cost / 4)
        return !self->next;
    self->overall.misses += lately.misses;
    self->overall.units += lately.units;
    self->lately = (tally){0};
    return (double)lately.misses * self->overall.units > (double)(self->overall.misses + cost) * lately.units;
}

/* What the kernel takes for so many neighbours. It cannot have more than there are nodes. */
static uint64_t memory_for(const sweeper *self, uint64_t neighbours)
{
    const uint64_t nodes = self->rows->graph->nodes;
    return (neighbours < nodes ? neighbours : nodes) * self->forecast.bytes_a_neighbour;
}

/* The arena in the system's own pages, which on ARM may be larger than those of a read. */
static size_t mapped_size(const sweeper *self)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    return (8 * self->room + page - 1) / page * page;
}

/* Gives the end of the arena back to the system, so that the kernel may take so many bytes. */
static void lend(sweeper *self, uint64_t bytes)
{
    const size_t before = mapped_size(self);
    self->lent = bytes;
    self->room = bytes + 8 < self->capacity ? (self->capacity - bytes) / 8 : 1;
    for (uint32_t node = 0; self->used > self->room && node < self->rows->graph->nodes; node++)
        if (is_held(self, node) && self->places[node] + count_of(self, node) >= self->room)
            self->places[node] = 0;
    const size_t after = mapped_size(self);
    if (after < before)
        spn_pages_free((char *)self->arena + after, before - after);
}

/* The system reads them side by side, into the file cache. */
static void send_for(spn_fetcher *fetcher, const uint32_t *nodes, uint32_t count)
{
    sweeper *self = (sweeper *)fetcher;
    const spn_graph *graph = self->rows->graph;
    for (uint32_t i = 0; i < count; i++) {
        if (self->places[nodes[i]] || !is_eligible(self, nodes[i]))
            continue;
        self->places[nodes[i]] = WANTED;
#ifdef POSIX_FADV_WILLNEED
        const off_t start = 4 * graph->offsets[nodes[i]], size = 4 * count_of(self, nodes[i]);
        posix_fadvise(graph->columns_file, start, size, POSIX_FADV_WILLNEED);
        posix_fadvise(graph->weights_file, start, size, POSIX_FADV_WILLNEED);
#endif
    }
}

static int read_row(spn_fetcher *fetcher, uint32_t node, spn_row *row)
{
    sweeper *self = (sweeper *)fetcher;
    const uint64_t neighbours = *self->forecast.neighbours + count_of(self, node);
    if (memory_for(self, neighbours) > self->lent)
        lend(self, memory_for(self, 2 * neighbours));
    if (!is_held(self, node) && sweep_is_due(self) && sweep(self) != SPN_OK)
        return self->status;
    self->lately.units += count_of(self, node) + 1;
    if (!is_held(self, node)) {
        self->lately.misses += is_eligible(self, node);
        send_for(fetcher, &node, 1);
        return spn_rows_read_now(self->rows, node, row);
    }
    const held_row *held = row_of(self, node);
    *row = (spn_row){(uint32_t)held->count, held->words, (const float *)held->words + held->count};
    return SPN_OK;
}

static void free_sweeper(spn_fetcher *fetcher)
{
    sweeper *self = (sweeper *)fetcher;
    spn_pages_free(self->buffers, 4 * BUFFER_SIZE);
    spn_pages_free(self->places, 4 * (size_t)self->rows->graph->nodes);
    spn_pages_free(self->arena, 8 * self->room);
    pthread_mutex_destroy(&self->lock);
    free(self);
}

spn_fetcher *spn_sweeper_new(spn_rows *rows, const spn_direct *direct, spn_forecast forecast)
{
    const spn_graph *graph = rows->graph;
    const uint64_t fixed = sizeof(sweeper) + 4 * BUFFER_SIZE + 4 * (uint64_t)graph->nodes;
    const uint64_t room = direct->memory > fixed ? (direct->memory - fixed) / 8 : 0;
    sweeper *self = room > graph->offsets[graph->nodes] / MOST_SWEEPS ? calloc(1, sizeof *self) : NULL;
    if (!self)
        return NULL;
    pthread_mutex_init(&self->lock, NULL);
    self->base = (spn_fetcher){read_row, send_for, free_sweeper};
    self->rows = rows;
    self->direct = *direct;
    self->forecast = forecast;
    self->room = room < WANTED ? room : WANTED;
    self->capacity = 8 * self->room;
    self->buffers = spn_pages_new(4 * BUFFER_SIZE);
    self->places = spn_pages_new(4 * (size_t)graph->nodes);
    self->arena = spn_pages_new(self->capacity);
    if (self->buffers && self->places && self->arena)
        return &self->base;
    free_sweeper(&self->base);
    return NULL;
}
