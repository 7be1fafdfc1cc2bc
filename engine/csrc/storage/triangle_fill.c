/* Edges into the triangle, and out of it again if it proves too small. */
#include "triangle.h"

#include <math.h>
#include <stdlib.h>

/* What may wait for a region: an odd number of cache lines in all, so that regions do not collide. */
#define LISTINGS 3064
#define STRIPS 64
#define LISTINGS_AHEAD 24
#define STRIPS_AHEAD 4

typedef struct {
    uint32_t cell, weight_bits;
} listing;

/* A strip is one row of a square. Matrices and sorted lists of all pairs consist of little else. */
typedef struct {
    uint32_t strip_cells[STRIPS];
    four_bits strip_weights[STRIPS][SPN_SIDE / 4];
    listing listings[LISTINGS];
} queue;

struct spn_placer {
    spn_triangle *triangle;
    queue *queues;
    struct {
        uint32_t listings, strips;
    } waiting[]; /* for each region */
};

uint64_t spn_triangle_size(uint32_t nodes)
{
    uint64_t bands = ((uint64_t)nodes + SPN_SIDE - 1) / SPN_SIDE;
    return bands * (bands + 1) / 2 * SPN_SIDE * SPN_SIDE * 4;
}

uint64_t spn_placer_size(uint32_t nodes)
{
    return spn_region_count(nodes) * sizeof(queue) + LISTINGS_AHEAD * sizeof(listing);
}

spn_triangle *spn_triangle_new(uint32_t most_nodes, int duplicates)
{
    spn_triangle *triangle =
        spn_triangle_size(most_nodes) / 4 <= UINT32_MAX ? malloc(sizeof *triangle) : NULL;
    if (!triangle)
        return NULL;
    *triangle = (spn_triangle){.cells = spn_pages_new(spn_triangle_size(most_nodes)),
                               .most_nodes = most_nodes,
                               .keep_max = duplicates == SPN_KEEP_MAX,
                               .regions = calloc(spn_region_count(most_nodes), sizeof *triangle->regions)};
    for (uint32_t region = 0; triangle->regions && region < spn_region_count(most_nodes); region++)
        pthread_mutex_init(&triangle->regions[region].lock, NULL);
    if (triangle->cells && triangle->regions)
        return triangle;
    spn_triangle_free(triangle);
    return NULL;
}

void spn_triangle_free(spn_triangle *triangle)
{
    for (uint32_t region = 0; triangle->regions && region < spn_region_count(triangle->most_nodes); region++)
        pthread_mutex_destroy(&triangle->regions[region].lock);
    spn_pages_free(triangle->cells, spn_triangle_size(triangle->most_nodes));
    free(triangle->regions);
    free(triangle->ids);
    free(triangle->ranks);
    free(triangle);
}

spn_placer *spn_placer_new(spn_triangle *triangle)
{
    spn_placer *placer =
        calloc(1, sizeof *placer + spn_region_count(triangle->most_nodes) * sizeof *placer->waiting);
    if (placer && (placer->queues = spn_pages_new(spn_placer_size(triangle->most_nodes)))) {
        placer->triangle = triangle;
        return placer;
    }
    free(placer);
    return NULL;
}

void spn_placer_free(spn_placer *placer)
{
    spn_pages_free(placer->queues, spn_placer_size(placer->triangle->most_nodes));
    free(placer);
}

static inline uint32_t cell_in_strip(uint32_t first_cell, uint32_t column)
{
    return first_cell + spn_cell_of(0, column);
}

static inline void merge(uint32_t *cell, uint32_t weight_bits, bool keep_max, spn_tally *repeats)
{
    const uint32_t earlier = *cell;
    if (__builtin_expect(!earlier, 1)) {
        *cell = weight_bits;
        return;
    }
    *cell = spn_merged(earlier, weight_bits, keep_max);
    repeats->disagreed += (*cell ^ earlier) >> 31;
    repeats->pairs++;
}

static inline void merge_strip(uint32_t *cells, const four_bits *weights, bool keep_max, spn_tally *repeats)
{
    four_bits earlier = {0};
    for (uint32_t four = 0; four < SPN_SIDE / 4; four++)
        earlier |= *(four_bits *)(cells + cell_in_strip(0, 4 * four));
    if (earlier[0] | earlier[1] | earlier[2] | earlier[3])
        for (uint32_t column = 0; column < SPN_SIDE; column++)
            merge(cells + cell_in_strip(0, column), weights[column / 4][column % 4], keep_max, repeats);
    else
        for (uint32_t four = 0; four < SPN_SIDE / 4; four++)
            *(four_bits *)(cells + cell_in_strip(0, 4 * four)) = weights[four];
}

static void flush_region(spn_placer *placer, uint32_t index)
{
    const queue *from = &placer->queues[index];
    const listing *listings = from->listings;
    const uint32_t count = placer->waiting[index].listings, strips = placer->waiting[index].strips;
    const bool keep_max = placer->triangle->keep_max;
    struct spn_region *region = &placer->triangle->regions[index];
    uint32_t *cells = placer->triangle->cells;
    spn_tally repeats = {0};
    pthread_mutex_lock(&region->lock);
    if (!region->listings) { /* reading an untouched page first would cost a second fault */
        for (uint32_t i = 0; i < count; i++)
            cells[listings[i].cell] = 0;
        for (uint32_t i = 0; i < strips; i++)
            cells[from->strip_cells[i]] = 0;
    }
    for (uint32_t i = 0; i < count; i++) {
        __builtin_prefetch(cells + listings[i + LISTINGS_AHEAD].cell, 1);
        merge(cells + listings[i].cell, listings[i].weight_bits, keep_max, &repeats);
    }
    for (uint32_t i = 0; i < strips; i++) {
        for (uint32_t column = 0; i + STRIPS_AHEAD < strips && column < SPN_SIDE; column += 4)
            __builtin_prefetch(cells + cell_in_strip(from->strip_cells[i + STRIPS_AHEAD], column), 1);
        merge_strip(cells + from->strip_cells[i], from->strip_weights[i], keep_max, &repeats);
    }
    region->listings += count + SPN_SIDE * strips;
    region->pairs += count + SPN_SIDE * strips - repeats.pairs;
    region->disagreed += repeats.disagreed;
    pthread_mutex_unlock(&region->lock);
    placer->waiting[index].listings = placer->waiting[index].strips = 0;
}

void spn_placer_flush(spn_placer *placer)
{
    for (uint32_t region = 0; region < spn_region_count(placer->triangle->most_nodes); region++)
        flush_region(placer, region);
}

SPN_VECTORISED(find_highest, spn_has_avx2(),
               (const uint32_t *sources, const uint32_t *targets, size_t count, uint32_t *highest),
               (sources, targets, count, highest))
{
    uint32_t most = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t high = sources[i] > targets[i] ? sources[i] : targets[i];
        most = high > most ? high : most;
    }
    *highest = most;
}

SPN_VECTORISED(find_cells, spn_has_avx2(),
               (const uint32_t *sources, const uint32_t *targets, const float *weights, size_t count,
                listing *restrict found),
               (sources, targets, weights, count, found))
{
    for (size_t i = 0; i < count; i++) {
        uint32_t high = sources[i] > targets[i] ? sources[i] : targets[i];
        found[i].cell = spn_cell_of(sources[i] ^ targets[i] ^ high, high);
        memcpy(&found[i].weight_bits, &weights[i], 4);
    }
}

static void add_listings(spn_placer *placer, const uint32_t *sources, const uint32_t *targets,
                         const float *weights, size_t count)
{
    listing found[SPN_GROUP];
    for (size_t start = 0; start < count; start += SPN_GROUP) {
        size_t size = count - start < SPN_GROUP ? count - start : SPN_GROUP;
        find_cells(sources + start, targets + start, weights + start, size, found);
        for (size_t i = 0; i < size;) {
            const uint32_t region = found[i].cell >> SPN_REGION_BITS;
            listing *listings = placer->queues[region].listings;
            uint32_t place = placer->waiting[region].listings;
            do { /* sorted rows come in runs for one region */
                __builtin_prefetch(listings + place + 16, 1);
                listings[place++] = found[i++];
            } while (i < size && found[i].cell >> SPN_REGION_BITS == region && place < LISTINGS);
            placer->waiting[region].listings = place;
            if (__builtin_expect(place == LISTINGS, 0))
                flush_region(placer, region);
        }
    }
}

static inline bool is_strip(const uint32_t *sources, const uint32_t *targets)
{
    if (targets[SPN_SIDE - 1] != targets[0] + SPN_SIDE - 1 || targets[0] % SPN_SIDE ||
        sources[0] > targets[0])
        return false;
    uint32_t differences = 0;
#pragma GCC unroll 1 /* or else it is not vectorised */
    for (uint32_t column = 0; column < SPN_SIDE; column++)
        differences |= (sources[column] ^ sources[0]) | (targets[column] ^ (targets[0] + column));
    return !differences;
}

static inline void add_strip(spn_placer *placer, uint32_t cell, const float *weights)
{
    const uint32_t region = cell >> SPN_REGION_BITS, place = placer->waiting[region].strips++;
    queue *into = &placer->queues[region];
    into->strip_cells[place] = cell;
    memcpy(into->strip_weights[place], weights, sizeof *into->strip_weights);
    if (place + 1 == STRIPS)
        flush_region(placer, region);
}

SPN_VECTORISED(add_edges, spn_has_avx2(),
               (spn_placer * placer, const uint32_t *sources, const uint32_t *targets, const float *weights,
                size_t count),
               (placer, sources, targets, weights, count))
{
    size_t added = 0;
    for (size_t at = 0; at < count; at += SPN_SIDE) {
        at += -targets[at] % SPN_SIDE; /* where a strip would begin, if the targets count up from here */
        if (at + SPN_SIDE > count || !is_strip(sources + at, targets + at))
            continue;
        if (added < at)
            add_listings(placer, sources + added, targets + added, weights + added, at - added);
        add_strip(placer, spn_cell_of(sources[at], targets[at]), weights + at);
        added = at + SPN_SIDE;
    }
    add_listings(placer, sources + added, targets + added, weights + added, count - added);
}

int spn_placer_add(spn_placer *placer, const uint32_t *sources, const uint32_t *targets, const float *weights,
                   size_t count)
{
    uint32_t highest;
    find_highest(sources, targets, count, &highest);
    if (highest >= placer->triangle->most_nodes)
        return SPN_OVER_LIMIT;
    add_edges(placer, sources, targets, weights, count);
    return SPN_OK;
}

static int spill_listing(spn_spiller *spiller, uint32_t cell, uint32_t weight_bits)
{
    uint32_t square = cell >> 10, band = (uint32_t)((sqrt(8.0 * square + 1) - 1) / 2);
    uint32_t low = (square - band * (band + 1) / 2) * SPN_SIDE | (cell >> 5 & 28) | (cell >> 2 & 3);
    uint32_t high = band * SPN_SIDE | (cell >> 2 & 28) | (cell & 3);
    return spn_spiller_add(spiller, &low, &high, &(float){spn_float_of(weight_bits)}, 1);
}

int spn_placer_drain(const spn_placer *placer, spn_spiller *spiller)
{
    int status = SPN_OK;
    for (uint32_t region = 0; region < spn_region_count(placer->triangle->most_nodes); region++) {
        const queue *from = &placer->queues[region];
        for (uint32_t i = 0; i < placer->waiting[region].listings; i++)
            SPN_TRY(spill_listing(spiller, from->listings[i].cell, from->listings[i].weight_bits));
        for (uint32_t i = 0; i < placer->waiting[region].strips; i++)
            for (uint32_t column = 0; column < SPN_SIDE; column++)
                SPN_TRY(spill_listing(spiller, cell_in_strip(from->strip_cells[i], column),
                                      from->strip_weights[i][column / 4][column % 4]));
    }
done:
    return status;
}

int spn_triangle_drain(const spn_triangle *triangle, spn_spiller *spiller, uint64_t *merged,
                       spn_control *control)
{
    int status = SPN_OK;
    for (uint32_t index = 0; index < spn_region_count(triangle->most_nodes); index++) {
        const struct spn_region *region = &triangle->regions[index];
        *merged += region->listings - region->pairs - region->disagreed;
        uint64_t left = region->pairs;
        for (uint32_t cell = index << SPN_REGION_BITS; left; cell++) {
            uint32_t bits = triangle->cells[cell] & ~SPN_DISAGREED;
            if (!bits)
                continue;
            SPN_TRY(spill_listing(spiller, cell, bits));
            /* A weight that loses stands for those that lost, so that the pair is seen to disagree. */
            if (triangle->cells[cell] & SPN_DISAGREED)
                SPN_TRY(spill_listing(spiller, cell, triangle->keep_max ? bits - 1 : bits + 1));
            left--;
        }
        SPN_TRY(spn_advance(control, 1));
    }
done:
    return status;
}
