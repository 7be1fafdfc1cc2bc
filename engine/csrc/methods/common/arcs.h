/* Rows of arcs with whole weights, and their sums by key, for methods that merge nodes. */
#ifndef SPN_ARCS_H
#define SPN_ARCS_H

#include "../../base.h"

typedef struct __attribute__((packed, aligned(4))) {
    uint32_t node;
    int64_t weight; /* positive */
} spn_arc;

typedef struct {
    const spn_arc *begin, *end;
} spn_arcs;

/* Sums by key. Whoever reads them out sets them and the count back to 0. */
typedef struct {
    int64_t *of;
    uint32_t *keys, count;
} spn_sums;

/* Fetches what an array of such items has for the far end of each arc. */
static SPN_INLINE void spn_prefetch_ends(spn_arcs row, const void *items, size_t size)
{
    for (const spn_arc *arc = row.begin; arc < row.end; arc++)
        __builtin_prefetch((const char *)items + size * arc->node);
}

static inline void spn_sums_add(spn_sums *tally, spn_arcs row, const uint32_t *key_of)
{
    int64_t *restrict sums = tally->of;
    uint32_t *restrict keys = tally->keys, count = tally->count;
    for (const spn_arc *arc = row.begin; arc < row.end; arc++) {
        const uint32_t key = keys[count] = key_of[arc->node];
        count += !sums[key];
        sums[key] += arc->weight;
    }
    tally->count = count;
}

#endif
