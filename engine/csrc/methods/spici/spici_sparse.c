/* SPICi's frontier for sparse rows: a heap of candidates and a heap of seeds. */
#include "frontier.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The seed heap holds only the nodes within this share of the top priority, which keeps it in cache. */
#define SEED_BAND 0.9
#define LAST_BAND 1e-3
#define FIRST_SLOTS 1024u

typedef struct {
    double value;
    uint32_t node, bin;
} item;

typedef struct {
    item *items; /* from index 1 */
    uint32_t size;
    uint32_t *places; /* each node's index, while it is in; NULL if nobody needs to find a node */
} heap;

typedef struct {
    double support;
    uint32_t node, edges;
} neighbour;

typedef struct {
    spn_frontier base;
    heap seeds, candidates;
    /* The cluster's neighbours, hashed: a table of their own stays in cache, as an array of all nodes would
     * not. */
    neighbour *neighbours;
    uint32_t *slots, slot_count, slot_room;
    double hopeless;   /* a neighbour with no more support than this cannot join, and is no candidate */
    double seed_floor; /* no open node outside the seed heap reaches this */
    uint32_t *open_entries;
} sparse;

static inline bool precedes(item a, item b)
{
    if (a.bin != b.bin)
        return a.bin > b.bin;
    return a.value != b.value ? a.value > b.value : a.node < b.node;
}

static inline void put(heap *queue, size_t at, item entry)
{
    queue->items[at] = entry;
    if (queue->places)
        queue->places[entry.node] = (uint32_t)at;
}

static inline void rise(heap *queue, size_t at, item entry)
{
    for (; at > 1 && precedes(entry, queue->items[at / 2]); at /= 2)
        put(queue, at, queue->items[at / 2]);
    put(queue, at, entry);
}

static void sink(heap *queue, size_t at, item entry)
{
    for (size_t child; (child = 2 * at) <= queue->size; at = child) {
        child += child < queue->size && precedes(queue->items[child + 1], queue->items[child]);
        if (!precedes(queue->items[child], entry))
            break;
        put(queue, at, queue->items[child]);
    }
    put(queue, at, entry);
}

static inline void replace(heap *queue, size_t at, item entry)
{
    if (precedes(entry, queue->items[at]))
        rise(queue, at, entry);
    else
        sink(queue, at, entry);
}

static void remove_at(heap *queue, size_t at)
{
    item last = queue->items[queue->size--];
    if (at <= queue->size)
        replace(queue, at, last);
}

static void refill_seeds(sparse *self)
{
    const double *priorities = self->base.priorities;
    heap *seeds = &self->seeds;
    double top = 0;
    for (uint32_t node = 0; node < self->base.nodes; node++)
        top = priorities[node] > top ? priorities[node] : top;
    self->seed_floor = top > LAST_BAND ? top * SEED_BAND : -1;
    for (uint32_t node = 0; node < self->base.nodes; node++)
        if (priorities[node] >= self->seed_floor)
            seeds->items[++seeds->size] = (item){priorities[node], node, 0};
    for (uint32_t at = seeds->size / 2; at; at--)
        sink(seeds, at, seeds->items[at]);
}

/* Priorities only fall, so a stale one can wait until it comes to the top. */
static spn_pick first_seed(spn_frontier *frontier)
{
    sparse *self = (sparse *)frontier;
    heap *seeds = &self->seeds;
    for (;;) {
        if (!seeds->size)
            refill_seeds(self);
        if (!seeds->size)
            return (spn_pick){SPN_NONE, 0};
        item top = seeds->items[1];
        double priority = frontier->priorities[top.node];
        if (priority == top.value)
            return (spn_pick){top.node, priority};
        if (priority >= self->seed_floor)
            sink(seeds, 1, (item){priority, top.node, 0});
        else
            remove_at(seeds, 1);
    }
}

static float heaviest_open_edge(spn_frontier *frontier, spn_row row)
{
    float heaviest = 0;
    for (uint32_t i = 0; i < row.count; i++) {
        float weight = row.weights[i] * spn_is_open(frontier, row.columns[i]);
        heaviest = weight > heaviest ? weight : heaviest;
    }
    return heaviest;
}

static spn_pick busiest_neighbour(spn_frontier *frontier, spn_row row, float least)
{
    spn_pick best = {SPN_NONE, 0};
    double best_degree = -INFINITY;
    for (uint32_t i = 0; i < row.count; i++) {
        uint32_t node = row.columns[i];
        if (row.weights[i] >= least && spn_is_open(frontier, node) && frontier->degrees[node] > best_degree) {
            best = (spn_pick){node, row.weights[i]};
            best_degree = frontier->degrees[node];
        }
    }
    return best;
}

static void take(spn_frontier *frontier, uint32_t node)
{
    heap *candidates = &((sparse *)frontier)->candidates;
    frontier->priorities[node] = -INFINITY;
    for (uint32_t at = 1; at <= candidates->size; at++)
        if (candidates->items[at].node == node) { /* the top, for all but a second seed */
            remove_at(candidates, at);
            return;
        }
}

static void lower_neighbours_priorities(spn_frontier *frontier, spn_row row, double degree)
{
    for (uint32_t i = 0; i < row.count; i++)
        frontier->priorities[row.columns[i]] -= degree;
}

/* Lists the entries that lead to open nodes, without a branch to mispredict. */
static uint32_t find_open(sparse *self, spn_row row)
{
    uint32_t count = 0, *entries = self->open_entries;
    for (uint32_t i = 0; i < row.count; i++) {
        entries[count] = i;
        count += spn_is_open(&self->base, row.columns[i]);
    }
    return count;
}

static void drop_alone(spn_frontier *frontier, spn_row row)
{
    sparse *self = (sparse *)frontier;
    for (uint32_t k = 0, count = find_open(self, row); k < count; k++)
        frontier->degrees[row.columns[self->open_entries[k]]] -= row.weights[self->open_entries[k]];
}

/* A slot holds a neighbour's index plus one, or 0. */
static inline uint32_t *slot_of(const sparse *self, uint32_t node)
{
    uint32_t mask = self->slot_count - 1, at = (uint32_t)(node * 0x9E3779B97F4A7C15u >> 32) & mask;
    while (self->slots[at] && self->neighbours[self->slots[at] - 1].node != node)
        at = (at + 1) & mask;
    return &self->slots[at];
}

static void make_room(sparse *self, uint32_t more)
{
    uint64_t wanted = 8 * ((uint64_t)self->base.neighbour_count + more);
    if (self->slot_count >= wanted || self->slot_count == self->slot_room)
        return;
    memset(self->slots, 0, self->slot_count * sizeof *self->slots);
    while (self->slot_count < 2 * wanted && self->slot_count < self->slot_room)
        self->slot_count *= 2;
    for (uint32_t index = 0; index < self->base.neighbour_count; index++)
        *slot_of(self, self->neighbours[index].node) = index + 1;
}

static void promote(sparse *self, const neighbour *next, bool is_candidate)
{
    heap *candidates = &self->candidates;
    item entry = {next->support, next->node, 0};
    for (int bin = 1; self->base.options->expand_plus && bin < SPN_BINS; bin++)
        entry.bin += next->support > spn_bin_floors[bin] * (double)next->edges;
    if (is_candidate)
        replace(candidates, candidates->places[next->node], entry);
    else
        rise(candidates, ++candidates->size, entry);
}

static void add_support(spn_frontier *frontier, spn_row row)
{
    sparse *self = (sparse *)frontier;
    const uint32_t count = find_open(self, row), *entries = self->open_entries;
    make_room(self, count);
    for (uint32_t k = 0; k < count; k++) {
        uint32_t node = row.columns[entries[k]], *slot = slot_of(self, node);
        if (!*slot) {
            self->neighbours[self->base.neighbour_count] = (neighbour){0, node, 0};
            *slot = ++self->base.neighbour_count;
            __builtin_prefetch(&frontier->degrees[node], 1, 2);
        }
        neighbour *next = &self->neighbours[*slot - 1];
        bool is_candidate = next->support > self->hopeless;
        next->edges++;
        if ((next->support += row.weights[entries[k]]) > self->hopeless)
            promote(self, next, is_candidate);
    }
}

static spn_pick best_candidate(spn_frontier *frontier)
{
    const heap *candidates = &((sparse *)frontier)->candidates;
    return (spn_pick){candidates->size ? candidates->items[1].node : SPN_NONE, candidates->items[1].value};
}

static uint32_t close_behind(spn_frontier *frontier, double least, uint32_t *nodes)
{
    const heap *candidates = &((sparse *)frontier)->candidates;
    uint32_t count = 0;
    for (uint32_t at = 1; at <= candidates->size && at <= SPN_FEW; at++)
        if (candidates->items[at].value >= least)
            nodes[count++] = candidates->items[at].node;
    return count;
}

static void end_cluster(spn_frontier *frontier)
{
    sparse *self = (sparse *)frontier;
    for (uint32_t index = 0; index < self->base.neighbour_count; index++)
        frontier->degrees[self->neighbours[index].node] -= self->neighbours[index].support;
    memset(self->slots, 0, self->slot_count * sizeof *self->slots);
    self->slot_count = FIRST_SLOTS;
    self->base.neighbour_count = self->candidates.size = 0;
}

static void free_sparse(spn_frontier *frontier)
{
    sparse *self = (sparse *)frontier;
    free(self->seeds.items);
    free(self->candidates.items);
    spn_pages_free(self->candidates.places, frontier->nodes * sizeof(uint32_t));
    free(self->neighbours);
    free(self->slots);
    free(self->open_entries);
    free(self);
}

spn_frontier *spn_sparse_frontier(spn_frontier common)
{
    sparse *self = malloc(sizeof *self);
    size_t room = (size_t)common.nodes + 2;
    if (!self)
        return NULL;
    common.first_seed = first_seed;
    common.heaviest_open_edge = heaviest_open_edge;
    common.busiest_neighbour = busiest_neighbour;
    common.take = take;
    common.lower_neighbours_priorities = lower_neighbours_priorities;
    common.drop_alone = drop_alone;
    common.add_support = add_support;
    common.best_candidate = best_candidate;
    common.close_behind = close_behind;
    common.end_cluster = end_cluster;
    common.free = free_sparse;
    *self = (sparse){.base = common};
    self->seeds.items = calloc(room, sizeof(item));
    self->candidates.items = calloc(room, sizeof(item));
    self->candidates.places = spn_pages_new(common.nodes * sizeof(uint32_t));
    self->neighbours = calloc(room, sizeof(neighbour));
    for (self->slot_count = self->slot_room = FIRST_SLOTS; self->slot_room < room + room / 2;)
        self->slot_room *= 2;
    self->slots = calloc(self->slot_room, sizeof(uint32_t));
    /* Under either rule, a third member needs a support of at least 2 Ts Td. But Expand+ may pick a weak
     * neighbour before a strong one, and must then fail on it, and the seeds of Search+ may be under Td. */
    const bool is_plus = common.options->expand_plus || common.options->initial_degrees;
    self->hopeless = is_plus ? 0 : 1.99 * common.options->support * common.options->density;
    self->open_entries = calloc(room, sizeof(uint32_t));
    if (self->seeds.items && self->candidates.items && self->candidates.places && self->neighbours &&
        self->slots && self->open_entries)
        return &self->base;
    free_sparse(&self->base);
    return NULL;
}
