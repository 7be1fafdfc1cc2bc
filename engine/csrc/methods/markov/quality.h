/* SR-MCL's post-processing (Shih and Parthasarathy, 2012, Algorithm 2). */
#ifndef SPN_QUALITY_H
#define SPN_QUALITY_H

#include "../../storage/rows.h"

/* python: begin */
enum { SPN_QUALITY_EDGES, SPN_QUALITY_CLUSTERING };

/* Each group's density of edges, or its members' mean clustering coefficient within it. */
int spn_group_quality(const spn_graph *graph, const uint32_t *members, const uint64_t *offsets,
                      uint64_t groups, int measure, double *qualities, spn_control *control);

/* Goes through the `count` groups in `ranking`, and leaves there those that overlap no earlier
 * survivor with a neighbourhood affinity of `max_overlap` or more. */
int spn_drop_redundant(uint32_t nodes, const uint32_t *members, const uint64_t *offsets, double max_overlap,
                       uint32_t *ranking, uint32_t *count, spn_control *control);
/* python: end */

#endif
