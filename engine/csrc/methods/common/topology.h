/* A part's edges in memory, without their weights, for methods that walk them many times. */
#ifndef SPN_TOPOLOGY_H
#define SPN_TOPOLOGY_H

#include "components.h"

/* python: begin */
typedef struct {
    uint32_t nodes;
    const spn_part *part;
    uint64_t *offsets;
    uint32_t *columns; /* a kernel may reorder a row */
} spn_topology;

/* Fills in `offsets`, and so tells how many `columns` the next must have room for. */
void spn_topology_measure(spn_topology *topology);
int spn_topology_read(spn_topology *topology, spn_control *control);
/* python: end */

static inline uint32_t spn_degree(const spn_topology *topology, uint32_t node)
{
    return (uint32_t)(topology->offsets[node + 1] - topology->offsets[node]);
}

static inline uint32_t *spn_neighbours(const spn_topology *topology, uint32_t node)
{
    return topology->columns + topology->offsets[node];
}

void spn_sort_nodes(uint32_t *nodes, size_t count);

#endif
