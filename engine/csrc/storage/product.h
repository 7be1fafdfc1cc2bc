/* The weight matrix times a block of vectors, in one pass over the rows. */
#ifndef SPN_PRODUCT_H
#define SPN_PRODUCT_H

#include "rows.h"

/* python: begin */
/* Fills rows [first, last) of `result`. It and `block` have `width` values for each node, side by side.
 * A row is summed in a fixed order, so neither the ranges nor the processor change the result. */
int spn_multiply(const spn_graph *graph, uint32_t first, uint32_t last, const double *block, size_t width,
                 double *result, spn_control *control);
/* python: end */

#endif
