/* The Leiden algorithm (Traag, Waltman and van Eck, Scientific Reports 9:5233, 2019). The rules, and where
 * they differ from the paper's, are in docs/methods.md. */
#ifndef SPN_LEIDEN_H
#define SPN_LEIDEN_H

#include "../../storage/rows.h"

/* python: begin */
typedef struct {
    double resolution;
    int modularity; /* or else the constant Potts model */
    uint64_t seed;
    size_t room; /* bytes in which to keep rows; it changes only the speed */
} spn_leiden_options;

/* Labels each node with its community, a number below the number of nodes. Communities are connected. */
int spn_leiden(const spn_graph *graph, const spn_leiden_options *options, uint32_t *labels,
               spn_control *control);
/* python: end */

#endif
