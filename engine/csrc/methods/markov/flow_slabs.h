/* MCL's step when the flow is larger than memory.
 *
 * A row of the square needs only the same row of the columns that it draws on. So memory holds a slab of
 * rows, from every column, and the whole columns pass by it once to give the factors. A column's sums wait
 * in a file until its last slab. They are pruned first, which drops nothing that the whole would keep.
 *
 * Slabs follow the nodes' ranks, which keep neighbours together, so a column may need only one or two. To
 * tell which, the ranks are cut into 64 bands, and a word has a bit for each band that a column touches. */
#ifndef SPN_FLOW_SLABS_H
#define SPN_FLOW_SLABS_H

#include "flow.h"

/* python: begin */
/* Fills the pool with as many rows as fit, from `slab_end` on. */
int spn_flow_load_slab(spn_flow *flow, void *scratch, spn_control *control);
/* python: end */

/* Reads the columns of those nodes that this slab adds to: all of them, unless the flow is in slabs. */
int spn_slab_gather(spn_flow *flow, spn_worker *worker, const uint32_t *nodes, uint32_t count,
                    spn_group *group);
/* Adds the node's sums from earlier slabs to the draft, and puts them all by unless it is now whole. */
int spn_slab_merge(spn_flow *flow, spn_worker *worker, uint32_t node, bool *is_whole);

#endif
