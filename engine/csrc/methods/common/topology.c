#include "topology.h"

#include <stdlib.h>

void spn_topology_measure(spn_topology *topology)
{
    const spn_part *part = topology->part;
    for (uint32_t node = 0; node < part->nodes; node++) {
        const uint64_t *offsets = part->graph->offsets + part->members[node];
        topology->offsets[node + 1] = topology->offsets[node] + offsets[1] - offsets[0];
    }
}

int spn_topology_read(spn_topology *topology, spn_control *control)
{
    const spn_part *part = topology->part;
    spn_rows rows;
    int status;
    SPN_TRY(spn_rows_init(&rows, part->graph));
    for (uint32_t node = 0; node < part->nodes; node++) {
        spn_row row;
        SPN_TRY(spn_rows_neighbours(&rows, part->members[node], &row));
        for (uint32_t i = 0; i < row.count; i++)
            spn_neighbours(topology, node)[i] = part->numbers[row.columns[i]];
        SPN_TRY(spn_advance(control, 1));
    }
done:
    spn_rows_free(&rows);
    return status;
}

static int ascending(const void *first, const void *second)
{
    uint32_t a = *(const uint32_t *)first, b = *(const uint32_t *)second;
    return (a > b) - (a < b);
}

void spn_sort_nodes(uint32_t *nodes, size_t count) { qsort(nodes, count, sizeof *nodes, ascending); }
