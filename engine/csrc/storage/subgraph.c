#include "subgraph.h"

#include <stdlib.h>
#include <string.h>

/* Larger for a heavier edge, then for an earlier name. */
static inline uint64_t strength(float weight, uint32_t neighbour)
{
    uint32_t bits;
    memcpy(&bits, &weight, 4);
    return (uint64_t)bits << 32 | ~neighbour;
}

static void replace_weakest(uint64_t *heap, size_t size, uint64_t key)
{
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < size; at = child) {
        child += child + 1 < size && heap[child + 1] < heap[child];
        if (heap[child] >= key)
            break;
        heap[at] = heap[child];
    }
    heap[at] = key;
}

int spn_top_cutoffs(const spn_graph *graph, uint32_t first, uint32_t last, uint32_t k, uint64_t *cutoffs,
                    spn_control *control)
{
    spn_rows rows;
    uint64_t *heap = malloc(k * sizeof *heap);
    int status;
    SPN_TRY(spn_rows_init(&rows, graph));
    SPN_TRY(heap ? SPN_OK : SPN_NO_MEMORY);
    for (uint32_t node = first; node < last; node++) {
        cutoffs[node] = 0;
        if (graph->offsets[node + 1] - graph->offsets[node] >= k) {
            spn_row row;
            SPN_TRY(spn_rows_read(&rows, node, &row));
            memset(heap, 0, k * sizeof *heap);
            for (uint32_t i = 0; i < row.count; i++) {
                uint64_t key = strength(row.weights[i], row.columns ? row.columns[i] : i);
                if (key > heap[0])
                    replace_weakest(heap, k, key);
            }
            cutoffs[node] = heap[0];
        }
        SPN_TRY(spn_advance(control, 1));
    }
done:
    free(heap);
    spn_rows_free(&rows);
    return status;
}

static uint32_t filter_row(spn_row row, uint32_t node, spn_filter filter, uint32_t *columns, float *weights)
{
    uint32_t kept = 0;
    uint64_t own_cutoff = filter.cutoffs ? filter.cutoffs[node] : 0;
    for (uint32_t i = 0; i < row.count; i++) {
        uint32_t column = row.columns ? row.columns[i] : i;
        float weight = row.weights[i];
        if (filter.cutoffs && strength(weight, column) < own_cutoff &&
            strength(weight, node) < filter.cutoffs[column])
            continue;
        columns[kept] = filter.new_nodes ? filter.new_nodes[column] : column;
        weights[kept] = filter.unweighted ? 1 : weight;
        kept += (weight > 0) & (weight >= filter.min_weight) & (columns[kept] != SPN_NONE);
    }
    return kept;
}

int spn_filter_rows(const spn_graph *graph, uint32_t first, uint32_t last, const spn_filter *filter,
                    const spn_output *output, uint64_t position, uint64_t *entries, spn_control *control)
{
    const spn_output nowhere = {.nodes = graph->nodes};
    spn_rows rows;
    spn_writer writer = {0};
    int status;
    SPN_TRY(spn_rows_init(&rows, graph));
    SPN_TRY(spn_writer_init(&writer, output ? output : &nowhere, position));
    for (uint32_t node = first; node < last; node++) {
        uint32_t new_node = filter->new_nodes ? filter->new_nodes[node] : node;
        SPN_TRY(spn_advance(control, 1));
        if (new_node == SPN_NONE)
            continue;
        spn_row row;
        SPN_TRY(spn_rows_read(&rows, node, &row));
        if (!filter->new_nodes && !filter->cutoffs && !filter->min_weight && !filter->unweighted && output &&
            output->dense && graph->dense) {
            uint32_t count = (uint32_t)(graph->offsets[node + 1] - graph->offsets[node]);
            SPN_TRY(spn_output_dense_row(output, node, row.weights, count, graph->degrees[node]));
            continue;
        }
        uint32_t kept =
            filter_row(row, node, *filter, writer.columns + writer.waiting, writer.weights + writer.waiting);
        *entries += kept;
        if (output)
            SPN_TRY(spn_writer_add(&writer, new_node, kept));
    }
    SPN_TRY(spn_writer_flush(&writer));
done:
    spn_writer_free(&writer);
    spn_rows_free(&rows);
    return status;
}

static float weight_to(spn_row row, uint32_t node)
{
    if (!row.columns)
        return row.count ? row.weights[node] : 0;
    uint32_t low = 0, high = row.count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (row.columns[middle] < node)
            low = middle + 1;
        else
            high = middle;
    }
    return low < row.count && row.columns[low] == node ? row.weights[low] : 0;
}

int spn_weights_among(const spn_graph *graph, const uint32_t *members, uint32_t count, float *matrix,
                      spn_control *control)
{
    spn_rows rows;
    int status;
    SPN_TRY(spn_rows_init(&rows, graph));
    for (size_t i = 0; i < count; i++) {
        spn_row row;
        SPN_TRY(spn_rows_read(&rows, members[i], &row));
        for (size_t j = 0; j < count; j++)
            matrix[i * count + j] = weight_to(row, members[j]);
        SPN_TRY(spn_advance(control, 1));
    }
done:
    spn_rows_free(&rows);
    return status;
}

void spn_describe_matrix(const float *matrix, uint32_t count, uint64_t *offsets, double *degrees,
                         uint64_t *checksums)
{
    for (uint32_t node = 0; node < count; node++) {
        spn_row row = {count, NULL, matrix + (size_t)node * count};
        offsets[node + 1] = offsets[node];
        degrees[node] = 0;
        for (uint32_t i = 0; i < count; i++) {
            offsets[node + 1] += row.weights[i] > 0;
            degrees[node] += row.weights[i];
        }
        checksums[node] = spn_row_checksum(&row, node);
    }
}
