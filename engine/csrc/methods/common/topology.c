#include "topology.h"

#include <stdlib.h>
#include <string.h>

int spn_topology_read(spn_topology *topology, const spn_graph *graph, spn_control *control)
{
    topology->nodes = graph->nodes;
    topology->offsets = graph->offsets;
    spn_rows rows;
    int status;
    SPN_TRY(spn_rows_init(&rows, graph));
    for (uint32_t node = 0; node < graph->nodes; node++) {
        spn_row row;
        SPN_TRY(spn_rows_neighbours(&rows, node, &row));
        if (row.count)
            memcpy(spn_neighbours(topology, node), row.columns, row.count * sizeof *row.columns);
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
