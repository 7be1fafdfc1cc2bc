/* Edges into the triangle, and out of it again if it proves too small. */
#include "triangle.h"

#include <math.h>
#include <stdlib.h>

/* Listings for a region: an odd number of cache lines, so that regions do not collide. */
#define WAITING 4088
#define LOOK_AHEAD 24

typedef struct {
    uint32_t cell, weight_bits;
} listing;

struct spn_placer {
    spn_triangle *triangle;
    listing *listings;
    uint32_t counts[]; /* for each region */
};

uint64_t spn_triangle_size(uint32_t nodes)
{
    uint64_t bands = ((uint64_t)nodes + SPN_SIDE - 1) / SPN_SIDE;
    return bands * (bands + 1) / 2 * SPN_SIDE * SPN_SIDE * 4;
}

uint64_t spn_placer_size(uint32_t nodes)
{
    return ((uint64_t)spn_region_count(nodes) * WAITING + LOOK_AHEAD) * sizeof(listing);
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
    free(triangle);
}

spn_placer *spn_placer_new(spn_triangle *triangle)
{
    spn_placer *placer =
        calloc(1, sizeof *placer + spn_region_count(triangle->most_nodes) * sizeof(uint32_t));
    if (placer && (placer->listings = spn_pages_new(spn_placer_size(triangle->most_nodes)))) {
        placer->triangle = triangle;
        return placer;
    }
    free(placer);
    return NULL;
}

void spn_placer_free(spn_placer *placer)
{
    spn_pages_free(placer->listings, spn_placer_size(placer->triangle->most_nodes));
    free(placer);
}

static void flush_region(spn_placer *placer, uint32_t index)
{
    const listing *waiting = placer->listings + (size_t)index * WAITING;
    struct spn_region *region = &placer->triangle->regions[index];
    uint32_t *cells = placer->triangle->cells, count = placer->counts[index], repeats = 0, disagreed = 0;
    pthread_mutex_lock(&region->lock);
    /* Reading an untouched page first would cost a second fault. */
    for (uint32_t i = 0; !region->listings && i < count; i++)
        cells[waiting[i].cell] = 0;
    for (uint32_t i = 0; i < count; i++) {
        __builtin_prefetch(cells + waiting[i + LOOK_AHEAD].cell, 1);
        uint32_t *cell = cells + waiting[i].cell, earlier = *cell;
        if (__builtin_expect(!earlier, 1)) {
            *cell = waiting[i].weight_bits;
        } else {
            *cell = spn_merged(earlier, waiting[i].weight_bits, placer->triangle->keep_max);
            disagreed += (*cell ^ earlier) >> 31;
            repeats++;
        }
    }
    region->listings += count;
    region->pairs += count - repeats;
    region->disagreed += disagreed;
    pthread_mutex_unlock(&region->lock);
    placer->counts[index] = 0;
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

int spn_placer_add(spn_placer *placer, const uint32_t *sources, const uint32_t *targets, const float *weights,
                   size_t count)
{
    uint32_t highest;
    find_highest(sources, targets, count, &highest);
    if (highest >= placer->triangle->most_nodes)
        return SPN_OVER_LIMIT;
    listing *listings = placer->listings, found[SPN_GROUP];
    for (size_t start = 0; start < count; start += SPN_GROUP) {
        size_t size = count - start < SPN_GROUP ? count - start : SPN_GROUP;
        find_cells(sources + start, targets + start, weights + start, size, found);
        for (size_t i = 0; i < size;) {
            const uint32_t region = found[i].cell >> SPN_REGION_BITS;
            listing *waiting = listings + (size_t)region * WAITING;
            uint32_t place = placer->counts[region];
            do { /* sorted rows come in runs for one region */
                __builtin_prefetch(waiting + place + 16, 1);
                waiting[place++] = found[i++];
            } while (i < size && found[i].cell >> SPN_REGION_BITS == region && place < WAITING);
            placer->counts[region] = place;
            if (__builtin_expect(place == WAITING, 0))
                flush_region(placer, region);
        }
    }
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
        const listing *waiting = placer->listings + (size_t)region * WAITING;
        for (uint32_t i = 0; i < placer->counts[region]; i++)
            SPN_TRY(spill_listing(spiller, waiting[i].cell, waiting[i].weight_bits));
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
