/* A stored graph, and the ever smaller graphs that come of merging its nodes, a row at a time.
 *
 * A merged node's row is the sum of its members' rows. Rows are kept while there is room, and summed afresh
 * when there is not. Weights are whole numbers, so either way the sums are the same; only their order within
 * a row differs. */
#ifndef SPN_LEVELS_H
#define SPN_LEVELS_H

#include "../../storage/rows.h"
#include "../common/arcs.h"

/* With fewer nodes, their arrays stay in the processor's cache. */
#define SPN_NODES_TO_PREFETCH 32768

typedef struct {
    uint32_t nodes; /* of the present level */
    double scale;   /* a stored weight of 1, as an arc's weight */
    spn_sums tally; /* free for the caller's use between reads */

    spn_rows rows;
    bool merged;
    /* Rows are summed from those of the source: the latest level that was kept whole, or else the store. */
    uint32_t source_nodes, *owners, *members, *member_starts;
    spn_arcs *source, *kept, *spare; /* a row that is not held has no `begin` */
    uint32_t kept_rows;
    /* The pool holds the store's rows if it can, then the source's, then the present level's. */
    spn_arc *pool, *store_end, *source_end, *top, *pool_end, *scratch;
    bool holds_store;
} spn_levels;

/* Takes at most `room` bytes for rows. `free` is safe after a failed `init`. */
int spn_levels_init(spn_levels *levels, const spn_graph *graph, size_t room, spn_control *control);
void spn_levels_free(spn_levels *levels);

/* Goes back to the stored graph. */
void spn_levels_restart(spn_levels *levels);
/* Goes on to the graph of `count` nodes in which each present node v is part of `parts[v]`. */
void spn_levels_merge(spn_levels *levels, const uint32_t *parts, uint32_t count);

/* A node's arcs to other nodes, valid until the next read. */
int spn_levels_read(spn_levels *levels, uint32_t node, spn_arcs *row, spn_control *control);

/* The same if they are held, and otherwise none. It is for prefetching. */
static inline spn_arcs spn_levels_peek(const spn_levels *levels, uint32_t node)
{
    const uint64_t *offsets = levels->rows.graph->offsets;
    if (levels->merged)
        return levels->kept[node];
    if (levels->holds_store)
        return (spn_arcs){levels->pool + offsets[node], levels->pool + offsets[node + 1]};
    return (spn_arcs){0};
}

#endif
