/* SPICi: disjoint dense clusters, each grown greedily from a seed edge (Jiang and Singh, 2010), with
 * the Expand+ and Search+ heuristics of SPICi+ as options. Reads each row once, when its node is taken.
 */
#ifndef SPN_SPICI_H
#define SPN_SPICI_H

#include "frontier.h"

/* python: begin */
/* Degrees, rounded to the finest step at which every sum of them is exact in any order. */
void spn_spici_initial_degrees(const spn_graph *graph, double *initial_degrees);
int spn_spici_priorities(const spn_graph *graph, uint32_t first, uint32_t last, const double *initial_degrees,
                         double *priorities, spn_control *control);

/* Gives clusters in the order found, members in the order joined. The arrays have room for every node
 * alone. Counts a unit of work for each node. */
int spn_spici(const spn_graph *graph, const spn_spici_options *options, uint32_t *members, uint64_t *offsets,
              double *inside, uint32_t *clusters, spn_control *control);
/* python: end */

#endif
