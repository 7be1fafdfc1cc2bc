/* Turns spilled edges into rows: merges pairs listed twice, scales and filters their weights. */
#ifndef SPN_BUILD_H
#define SPN_BUILD_H

#include "spill.h"
#include "writer.h"

/* python: begin */
enum { SPN_KEEP_MAX, SPN_KEEP_MIN, SPN_KEEP_MEAN, SPN_SUM };

typedef struct {
    int duplicates;
    double shift, divisor; /* the shift is never negative, so no edge stays no edge */
    float min_weight;
} spn_rules;

/* Each pair is counted from both ends. */
typedef struct {
    uint64_t pairs, disagreed, zero, kept;
} spn_tally;

/* Writes the dense rows of a block's places [first, last), under the max or min rule. `ranks` gives
 * each id's node. `cells` has room for spn_dense_stride of them a row. */
size_t spn_dense_stride(const spn_spill *spill, uint32_t nodes);
int spn_build_dense(const spn_spill *spill, uint32_t block, uint32_t first, uint32_t last,
                    const uint32_t *ranks, const spn_rules *rules, uint32_t *cells, const spn_output *output,
                    spn_tally *tally, spn_control *control);

/* Sparse rows must be written in order, so their edges first move to a second spill whose blocks
 * are runs of nodes. The steps, in order: */

/* 1. Adds the listings in one block's file to one thread's `counts`, which has spn_count_room of them;
 * and then each thread's counts to ends[node + 1]. */
size_t spn_count_room(const spn_spill *spill, uint32_t nodes);
int spn_count_listings(const spn_spill *spill, uint32_t block, uint32_t nodes, uint64_t *counts,
                       spn_control *control);
void spn_add_counts(const spn_spill *spill, uint32_t nodes, const uint32_t *ranks, const uint64_t *counts,
                    uint64_t *ends);
/* 2. Makes `ends` a running total, cuts the nodes at `starts` into 1 << shift runs of like size,
 * and changes each rank into its id in the second spill. Returns the most listings of any node. */
uint64_t spn_plan_runs(uint32_t nodes, uint64_t *ends, uint32_t shift, uint32_t *starts, uint32_t *ranks);
/* 3. Moves one file's edges. */
int spn_respill(const spn_spill *spill, uint32_t block, uint32_t nodes, const uint32_t *new_ids,
                spn_spiller *spiller, spn_control *control);
/* 4. Leaves the finished rows of nodes [first, last) of a run at the front of `entries`, which has
 * room for their listings and those of the longest row again, and their lengths in the output. */
int spn_sort_rows(const spn_spill *spill, uint32_t block, const uint32_t *starts, const uint64_t *ends,
                  uint32_t first, uint32_t last, const spn_rules *rules, uint64_t *entries,
                  const spn_output *output, spn_tally *tally, spn_control *control);
/* The lightest and the heaviest of one or more such entries. */
void spn_weight_range(const uint64_t *entries, uint64_t count, float *lightest, float *heaviest);
/* 5. Writes them, from entry `position` of the files. */
int spn_write_rows(const uint64_t *entries, uint32_t first, uint32_t last, const spn_output *output,
                   uint64_t position);
/* python: end */

static inline float spn_float_of(uint32_t bits)
{
    float value;
    memcpy(&value, &bits, 4);
    return value;
}

/* A cell's sign bit. Weights are positive, so their bits order as they do. */
#define SPN_DISAGREED 0x80000000u

/* A cell that holds a weight, after another listing of its pair. */
static inline uint32_t spn_merged(uint32_t cell, uint32_t weight, bool keep_max)
{
    uint32_t earlier = cell & ~SPN_DISAGREED;
    return weight == earlier ? cell : SPN_DISAGREED | ((weight > earlier) == keep_max ? weight : earlier);
}

static inline float spn_scaled(const spn_rules *rules, float weight)
{
    return (float)((weight - rules->shift) / rules->divisor);
}

/* How many of `nodes` ids fall in a block of the first spill, at the most. */
static inline uint32_t spn_block_size(const spn_spill *spill, uint32_t nodes)
{
    return (nodes + (1u << spill->shift) - 1) >> spill->shift;
}

#endif
