#include "product.h"

#include <math.h>

#define LANES 8
#define ROWS_A_REPORT 64 /* since the threads contend for the count of work done */

/* What a row's entry is multiplied by. */
static SPN_INLINE double factor(spn_row row, size_t at, spn_vectors block, size_t vector)
{
    const size_t node = row.columns ? row.columns[at] : at;
    return block.floats ? block.floats[node] : block.doubles[node * block.width + vector];
}

/* The row times `count` vectors from `first`. Lanes that those leave free take turns at the entries. */
static SPN_INLINE void multiply_some(spn_row row, spn_vectors block, size_t first, size_t count,
                                     double *result)
{
    const size_t turns = LANES / count;
    double sums[LANES] = {0};
    size_t at = 0;
    for (; at + turns <= row.count; at += turns)
        for (size_t turn = 0; turn < turns; turn++)
            for (size_t vector = 0; vector < count; vector++)
                sums[turn * count + vector] +=
                    row.weights[at + turn] * factor(row, at + turn, block, first + vector);
    for (size_t vector = 0; vector < count; vector++) {
        double sum = 0;
        for (size_t turn = 0; turn < turns; turn++)
            sum += sums[turn * count + vector];
        for (size_t rest = at; rest < row.count; rest++)
            sum += row.weights[rest] * factor(row, rest, block, first + vector);
        result[first + vector] = sum;
    }
}

/* Each call has its own constants, and so its own unrolled loop. */
static SPN_INLINE void multiply_all(spn_row row, spn_vectors block, double *result)
{
    if (block.floats) {
        multiply_some(row, block, 0, 1, result);
    } else if (block.width == 1) {
        multiply_some(row, (spn_vectors){block.doubles, NULL, 1}, 0, 1, result);
    } else {
        size_t done = 0;
        for (; done + LANES <= block.width; done += LANES)
            multiply_some(row, block, done, LANES, result);
        for (; done + LANES / 2 <= block.width; done += LANES / 2)
            multiply_some(row, block, done, LANES / 2, result);
        for (; done < block.width; done++)
            multiply_some(row, block, done, 1, result);
    }
}

SPN_VECTORISED(multiply_row, spn_has_avx2(), (const spn_row *row, const spn_vectors *block, double *result),
               (row, block, result))
{
    if (row->columns)
        multiply_all(*row, *block, result);
    else
        multiply_all((spn_row){row->count, NULL, row->weights}, *block, result);
}

/* A long vector's values then arrive while the row is checked. */
static SPN_INLINE void prefetch(spn_row row, const spn_vectors *block)
{
    const char *values = block->floats ? (const char *)block->floats : (const char *)block->doubles;
    const size_t stride = block->floats ? sizeof(float) : block->width * sizeof(double);
#pragma GCC unroll 4
    for (size_t at = 0; at < row.count; at++)
        __builtin_prefetch(values + row.columns[at] * stride, 0, 2);
}

static bool is_finite(const spn_vectors *block, uint32_t nodes)
{
    for (size_t at = 0; at < nodes * block->width; at++)
        if (!isfinite(block->floats ? block->floats[at] : block->doubles[at]))
            return false;
    return true;
}

int spn_multiply(const spn_graph *graph, uint32_t first, uint32_t last, const spn_vectors *block,
                 double *result, spn_control *control)
{
    /* A dense row's zeros are no edges, and must not meet an infinity. */
    const bool keeps_zeros = graph->dense && is_finite(block, graph->nodes);
    spn_rows rows;
    int status;
    SPN_TRY(spn_rows_init(&rows, graph));
    for (uint32_t node = first; node < last; node++) {
        spn_row row;
        SPN_TRY(keeps_zeros ? spn_rows_read(&rows, node, &row) : spn_rows_neighbours(&rows, node, &row));
        multiply_row(&row, block, result + node * block->width);
        prefetch(spn_rows_peek(&rows, node), block);
        if (node % ROWS_A_REPORT == 0)
            SPN_TRY(spn_advance(control, ROWS_A_REPORT));
    }
done:
    spn_rows_free(&rows);
    return status;
}
