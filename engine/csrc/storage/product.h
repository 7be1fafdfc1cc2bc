/* The weight matrix times a block of vectors, in one pass over the rows. */
#ifndef SPN_PRODUCT_H
#define SPN_PRODUCT_H

#include "rows.h"

/* python: begin */
/* `width` values for each node, side by side. One vector may be of floats, which take half the cache. */
typedef struct {
    const double *doubles;
    const float *floats;
    size_t width;
} spn_vectors;

/* Fills rows [first, last) of `result`. It has the shape of the block.
 * A row is summed in a fixed order, so neither the ranges nor the processor change the result. */
int spn_multiply(const spn_graph *graph, uint32_t first, uint32_t last, const spn_vectors *block,
                 double *result, spn_control *control);
/* python: end */

#endif
