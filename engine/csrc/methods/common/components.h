/* Connected components, by union-find in one pass over the rows, and parts of a graph made of whole ones. */
#ifndef SPN_COMPONENTS_H
#define SPN_COMPONENTS_H

#include "../../storage/rows.h"

/* python: begin */
/* Labels each node with the first of its component, and leaves in that one's `entries` the sum of the
 * members' numbers of neighbours. Gives up with SPN_OVER_LIMIT once some sum passes `limit`. */
int spn_components(const spn_graph *graph, uint64_t limit, uint32_t *labels, uint64_t *entries,
                   spn_control *control);

/* Appends the groups of `min_size` or more nodes with one label, each ascending, after the `groups` that
 * are there. `sizes` gets the number of nodes with each label. */
int spn_group_by_label(const uint32_t *labels, uint32_t nodes, uint32_t min_size, uint32_t *sizes,
                       uint32_t *members, uint64_t *offsets, uint64_t *groups);

/* Its nodes are numbered from 0. Those of a component keep their order, so ties still go by name. */
typedef struct {
    const spn_graph *graph;
    uint32_t nodes;
    const uint32_t *members; /* the graph's node for each of the part's */
    uint32_t *numbers;       /* the reverse, once spn_part_number has filled it in */
} spn_part;

void spn_part_number(spn_part *part);
/* python: end */

/* In a forest of parents, each tree's root is its first node. */
static inline uint32_t spn_root(uint32_t *parents, uint32_t node)
{
    while (parents[node] != node)
        node = parents[node] = parents[parents[node]];
    return node;
}

/* Joins two trees by their roots, and returns the root of both. */
static inline uint32_t spn_join(uint32_t *parents, uint32_t a, uint32_t b)
{
    return a < b ? (parents[b] = a) : (parents[a] = b);
}

#endif
