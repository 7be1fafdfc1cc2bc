/* Parts of a stored graph. */
#ifndef SPN_SUBGRAPH_H
#define SPN_SUBGRAPH_H

#include "writer.h"

/* python: begin */
typedef struct {
    const uint32_t *new_nodes; /* ascending new numbers, UINT32_MAX for a node left out; NULL keeps all */
    const uint64_t *cutoffs;   /* from spn_top_cutoffs, or NULL */
    float min_weight;
    int unweighted;
} spn_filter;

/* Marks where each of the nodes [first, last) has its k-th strongest edge; ties go to the first name. */
int spn_top_cutoffs(const spn_graph *graph, uint32_t first, uint32_t last, uint32_t k, uint64_t *cutoffs,
                    spn_control *control);

/* Adds to `entries` what passes the filter in rows [first, last). An edge passes the cutoffs if either
 * end wants it. Given an output, writes those rows too, from entry `position`. */
int spn_filter_rows(const spn_graph *graph, uint32_t first, uint32_t last, const spn_filter *filter,
                    const spn_output *output, uint64_t position, uint64_t *entries, spn_control *control);

/* The count-by-count matrix of weights among some nodes. */
int spn_weights_among(const spn_graph *graph, const uint32_t *members, uint32_t count, float *matrix,
                      spn_control *control);

/* What an spn_graph needs beside such a matrix, to read it as a dense graph. `offsets[0]` is 0. */
void spn_describe_matrix(const float *matrix, uint32_t count, uint64_t *offsets, double *degrees,
                         uint64_t *checksums);
/* python: end */

#endif
