#include "quality.h"

#include <stdlib.h>
#include <string.h>

enum { OUTSIDE, MEMBER, NEIGHBOUR };

/* The share of the pairs of a row's neighbours in the group that are joined. */
static int clustering_coefficient(spn_row row, spn_rows *others, uint8_t *marks, double *coefficient)
{
    uint64_t neighbours = 0, links = 0;
    int status = SPN_OK;
    for (uint32_t i = 0; i < row.count; i++) {
        if (marks[row.columns[i]]) {
            marks[row.columns[i]] = NEIGHBOUR;
            neighbours++;
        }
    }
    for (uint32_t i = 0; i < row.count; i++) {
        if (marks[row.columns[i]]) {
            spn_row other;
            SPN_TRY(spn_rows_neighbours(others, row.columns[i], &other));
            marks[row.columns[i]] = MEMBER; /* so that each pair counts once */
            for (uint32_t j = 0; j < other.count; j++)
                links += marks[other.columns[j]] == NEIGHBOUR;
        }
    }
    *coefficient = links ? 2 * (double)links / (double)(neighbours * (neighbours - 1)) : 0;
done:
    return status;
}

int spn_group_quality(const spn_graph *graph, const uint32_t *members, const uint64_t *offsets,
                      uint64_t groups, int measure, double *qualities, spn_control *control)
{
    spn_rows rows = {0}, others = {0};
    uint8_t *marks = calloc((size_t)graph->nodes + 1, 1);
    int status;
    SPN_TRY(marks ? SPN_OK : SPN_NO_MEMORY);
    SPN_TRY(spn_rows_init(&rows, graph));
    SPN_TRY(spn_rows_init(&others, graph));
    for (uint64_t group = 0; group < groups; group++) {
        uint64_t start = offsets[group], end = offsets[group + 1];
        for (uint64_t at = start; at < end; at++)
            marks[members[at]] = MEMBER;
        double sum = 0, size = (double)(end - start);
        for (uint64_t at = start; at < end; at++) {
            spn_row row;
            double part = 0;
            SPN_TRY(spn_rows_neighbours(&rows, members[at], &row));
            if (measure == SPN_QUALITY_CLUSTERING)
                SPN_TRY(clustering_coefficient(row, &others, marks, &part));
            else
                for (uint32_t i = 0; i < row.count; i++)
                    part += marks[row.columns[i]] == MEMBER;
            sum += part;
            SPN_TRY(spn_advance(control, 1));
        }
        qualities[group] =
            sum == 0 ? 0 : sum / (measure == SPN_QUALITY_CLUSTERING ? size : size * (size - 1));
        for (uint64_t at = start; at < end; at++)
            marks[members[at]] = OUTSIDE;
    }
done:
    free(marks);
    spn_rows_free(&rows);
    spn_rows_free(&others);
    return status;
}

/* A link in a node's chain of the survivors that hold it. Link 0 ends every chain. */
typedef struct {
    uint64_t next;
    uint32_t survivor;
} chain_link;

int spn_drop_redundant(uint32_t nodes, const uint32_t *members, const uint64_t *offsets, double max_overlap,
                       uint32_t *ranking, uint32_t *count, spn_control *control)
{
    uint64_t link_count = 1;
    for (uint32_t rank = 0; rank < *count; rank++)
        link_count += offsets[ranking[rank] + 1] - offsets[ranking[rank]];
    chain_link *links = malloc(link_count * sizeof *links);
    uint64_t *heads = calloc((size_t)nodes + 1, sizeof *heads);
    uint32_t *shared = calloc((size_t)*count + 1, sizeof *shared), survivors = 0;
    int status;
    SPN_TRY(links && heads && shared ? SPN_OK : SPN_NO_MEMORY);
    link_count = 1;
    for (uint32_t rank = 0; rank < *count; rank++) {
        uint32_t group = ranking[rank];
        uint64_t start = offsets[group], end = offsets[group + 1];
        for (uint64_t at = start; at < end; at++)
            for (uint64_t link = heads[members[at]]; link; link = links[link].next)
                shared[links[link].survivor]++;
        bool redundant = false;
        for (uint64_t at = start; at < end; at++) {
            for (uint64_t link = heads[members[at]]; link; link = links[link].next) {
                uint32_t survivor = links[link].survivor, other = ranking[survivor];
                double both = shared[survivor], other_size = (double)(offsets[other + 1] - offsets[other]);
                double affinity = both * both / ((double)(end - start) * other_size);
                redundant |= affinity >= max_overlap;
                shared[survivor] = 0;
            }
        }
        if (!redundant) {
            for (uint64_t at = start; at < end; at++) {
                links[link_count] = (chain_link){heads[members[at]], survivors};
                heads[members[at]] = link_count++;
            }
            ranking[survivors++] = group;
        }
        SPN_TRY(spn_advance(control, 1));
    }
    *count = survivors;
done:
    free(links);
    free(heads);
    free(shared);
    return status;
}
