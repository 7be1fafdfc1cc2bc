#include "product.h"

#include <math.h>

#define LANES 8
#define ROWS_A_REPORT 64 /* since the threads contend for the count of work done */

#define INLINE static inline __attribute__((always_inline))

/* The row times `vectors` of the block's vectors. Lanes that those leave free take turns at the entries. */
INLINE void multiply_some(spn_row row, bool dense, const double *block, size_t width, size_t vectors,
                          double *result)
{
    const size_t turns = LANES / vectors;
    double sums[LANES] = {0};
    size_t at = 0;
    for (; at + turns <= row.count; at += turns)
        for (size_t turn = 0; turn < turns; turn++) {
            const double *values = block + width * (dense ? at + turn : row.columns[at + turn]);
            for (size_t vector = 0; vector < vectors; vector++)
                sums[turn * vectors + vector] += row.weights[at + turn] * values[vector];
        }
    for (size_t vector = 0; vector < vectors; vector++) {
        double sum = 0;
        for (size_t turn = 0; turn < turns; turn++)
            sum += sums[turn * vectors + vector];
        for (size_t rest = at; rest < row.count; rest++)
            sum += row.weights[rest] * block[width * (dense ? rest : row.columns[rest]) + vector];
        result[vector] = sum;
    }
}

/* Each call has its own constants, and so its own unrolled loop. */
INLINE void multiply_all(spn_row row, bool dense, const double *block, size_t width, double *result)
{
    if (width == 1) {
        multiply_some(row, dense, block, 1, 1, result);
        return;
    }
    size_t done = 0;
    for (; done + LANES <= width; done += LANES)
        multiply_some(row, dense, block + done, width, LANES, result + done);
    for (; done + LANES / 2 <= width; done += LANES / 2)
        multiply_some(row, dense, block + done, width, LANES / 2, result + done);
    for (; done < width; done++)
        multiply_some(row, dense, block + done, width, 1, result + done);
}

SPN_VECTORISED(multiply_row, spn_has_avx2(), (spn_row row, const double *block, size_t width, double *result),
               (row, block, width, result))
{
    if (row.columns)
        multiply_all(row, false, block, width, result);
    else
        multiply_all(row, true, block, width, result);
}

static bool are_finite(const double *values, size_t count)
{
    for (size_t at = 0; at < count; at++)
        if (!isfinite(values[at]))
            return false;
    return true;
}

int spn_multiply(const spn_graph *graph, uint32_t first, uint32_t last, const double *block, size_t width,
                 double *result, spn_control *control)
{
    /* A dense row's zeros are no edges, and must not meet an infinity. */
    const bool keeps_zeros = graph->dense && are_finite(block, graph->nodes * width);
    spn_rows rows;
    int status;
    SPN_TRY(spn_rows_init(&rows, graph));
    for (uint32_t node = first; node < last; node++) {
        spn_row row;
        SPN_TRY(keeps_zeros ? spn_rows_read(&rows, node, &row) : spn_rows_neighbours(&rows, node, &row));
        multiply_row(row, block, width, result + node * width);
        if (node % ROWS_A_REPORT == 0)
            SPN_TRY(spn_advance(control, ROWS_A_REPORT));
    }
done:
    spn_rows_free(&rows);
    return status;
}
