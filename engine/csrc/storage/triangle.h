/* Half of a dense matrix, held in memory, so that its edges never go to disk.
 *
 * Cells lie by the ids that reading gave, in squares of 32 x 32 (a page) made of squares of 4 x 4 (a cache
 * line). So a column costs no more to gather than a row, and the cells of the first ids come first. */
#ifndef SPN_TRIANGLE_H
#define SPN_TRIANGLE_H

#include "build.h"

/* python: begin */
typedef struct spn_placer spn_placer;

/* Bytes for the cells of so many nodes, and for each thread's placer. */
uint64_t spn_triangle_size(uint32_t nodes);
uint64_t spn_placer_size(uint32_t nodes);

/* Pages become resident only as edges reach them. The rule for duplicates is max or min. */
spn_triangle *spn_triangle_new(uint32_t most_nodes, int duplicates);
void spn_triangle_free(spn_triangle *triangle);

/* One thread's edges, which wait in groups of near cells. */
spn_placer *spn_placer_new(spn_triangle *triangle);
void spn_placer_free(spn_placer *placer);
/* SPN_OVER_LIMIT, with nothing taken, if an id is beyond the triangle. */
int spn_placer_add(spn_placer *placer, const uint32_t *sources, const uint32_t *targets, const float *weights,
                   size_t count);
void spn_placer_flush(spn_placer *placer);

/* For a network that has outgrown the triangle: these move edges to a spill, and the triangle's count of
 * repeated listings that it does not pass on goes to `merged`. */
int spn_placer_drain(const spn_placer *placer, spn_spiller *spiller);
int spn_triangle_drain(const spn_triangle *triangle, spn_spiller *spiller, uint64_t *merged,
                       spn_control *control);

/* Once all is placed, in this order. `ranks` gives each id's node, and the steps that take a `share`
 * out of `shares` may run at once. Here `tally` counts each pair once. */
int spn_triangle_order(spn_triangle *triangle, uint32_t nodes, const uint32_t *ranks, spn_tally *tally);
int spn_triangle_scale(spn_triangle *triangle, uint32_t share, uint32_t shares, const spn_rules *rules,
                       spn_tally *tally, spn_control *control);
int spn_triangle_measure(const spn_triangle *triangle, uint32_t share, uint32_t shares, uint64_t *counts,
                         double *degrees, spn_control *control);
/* python: end */

#define SPN_SIDE 32u
#define SPN_REGION_BITS 20

typedef uint32_t four_bits __attribute__((vector_size(16), may_alias, aligned(4)));

struct spn_triangle {
    uint32_t *cells; /* a weight's bits, 0 for no edge, and SPN_DISAGREED */
    uint32_t most_nodes, nodes;
    uint32_t *ids, *ranks; /* each node's id, and each id's node */
    bool keep_max;
    /* A region's cells are on few enough pages for the processor to remember where they are. */
    struct spn_region {
        pthread_mutex_t lock;
        uint64_t listings, pairs, disagreed;
    } * regions;
};

static inline uint32_t spn_cell_of(uint32_t low, uint32_t high)
{
    uint32_t band = high / SPN_SIDE, square = band * (band + 1) / 2 + low / SPN_SIDE;
    return square << 10 | (low & 28) << 5 | (high & 28) << 2 | (low & 3) << 2 | (high & 3);
}

static inline uint32_t spn_region_count(uint32_t nodes)
{
    return (uint32_t)(spn_triangle_size(nodes) / 4 >> SPN_REGION_BITS) + 1;
}

#endif
