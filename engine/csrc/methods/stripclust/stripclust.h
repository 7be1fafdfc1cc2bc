/* StripClust: farthest-point-first clustering on Jaccard distance, among nodes of like degree. */
#ifndef SPN_STRIPCLUST_H
#define SPN_STRIPCLUST_H

#include "../common/topology.h"

/* python: begin */
enum { SPN_STRIPS_SIZE, SPN_STRIPS_POWER, SPN_STRIPS_CORE };
/* Automatically, the elbow of the largest radius if it gives near-cliques, or else of the sum of radii. */
enum { SPN_ELBOW_AUTO, SPN_ELBOW_MAX, SPN_ELBOW_SUM };

/* Lists the nodes strip by strip, lowest first, and gives each node its strip's number. */
int spn_strips(const spn_topology *topology, int kind, uint32_t strip_size, uint32_t *order, uint32_t *strips,
               spn_control *control);

/* Clusters overlap and may repeat. No node is in more than three, and there are at most nodes / 2.
 * Counts a unit of work for each node. */
int spn_stripclust(const spn_topology *topology, const uint32_t *order, const uint32_t *strips,
                   int elbow_rule, uint32_t *members, uint64_t *offsets, uint32_t *clusters,
                   spn_control *control);
/* python: end */

#endif
