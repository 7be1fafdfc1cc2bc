#include "components.h"

#include <stdlib.h>
#include <string.h>

int spn_components(const spn_graph *graph, uint64_t limit, uint32_t *labels, uint64_t *entries,
                   spn_control *control)
{
    spn_rows rows;
    int status;
    SPN_TRY(spn_rows_init(&rows, graph));
    for (uint32_t node = 0; node < graph->nodes; node++) {
        labels[node] = node;
        entries[node] = graph->offsets[node + 1] - graph->offsets[node];
    }
    for (uint32_t node = 0; node < graph->nodes; node++) {
        spn_row row;
        SPN_TRY(spn_rows_neighbours(&rows, node, &row));
        uint32_t root = spn_root(labels, node);
        for (uint32_t i = 0; i < row.count; i++) {
            if (labels[row.columns[i]] == root)
                continue;
            const uint32_t other = spn_root(labels, row.columns[i]);
            if (other != root) {
                const uint64_t both = entries[root] + entries[other];
                root = spn_join(labels, root, other);
                entries[root] = both;
            }
            labels[row.columns[i]] = root;
        }
        SPN_TRY(entries[root] > limit ? SPN_OVER_LIMIT : spn_advance(control, 1));
    }
    for (uint32_t node = 0; node < graph->nodes; node++)
        labels[node] = spn_root(labels, node);
done:
    spn_rows_free(&rows);
    return status;
}

int spn_group_by_label(const uint32_t *labels, uint32_t nodes, uint32_t min_size, uint32_t *sizes,
                       uint32_t *members, uint64_t *offsets, uint64_t *groups)
{
    uint64_t *places = malloc(((size_t)nodes + 1) * sizeof *places);
    if (!places)
        return SPN_NO_MEMORY;
    memset(sizes, 0, nodes * sizeof *sizes);
    for (uint32_t node = 0; node < nodes; node++)
        sizes[labels[node]]++;
    for (uint32_t label = 0; label < nodes; label++) {
        if (sizes[label] >= min_size) {
            places[label] = offsets[*groups];
            offsets[++*groups] = places[label] + sizes[label];
        }
    }
    for (uint32_t node = 0; node < nodes; node++)
        if (sizes[labels[node]] >= min_size)
            members[places[labels[node]]++] = node;
    free(places);
    return SPN_OK;
}

void spn_part_number(spn_part *part)
{
    for (uint32_t node = 0; node < part->nodes; node++)
        part->numbers[part->members[node]] = node;
}
