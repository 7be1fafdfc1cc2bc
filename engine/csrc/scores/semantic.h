/* Semantic density (Jiang and Singh 2010): the mean over a cluster's pairs of genes of Lin's similarity,
 * which is twice the information of the most specific term that they share, over the sum of their own. */
#ifndef SPN_SEMANTIC_H
#define SPN_SEMANTIC_H

#include "lists.h"

/* python: begin */
/* Each gene of a cluster must have a term, and its most informative first. `holders` is room for a zero
 * for each term. */
int spn_semantic_densities(const spn_lists *clusters, const spn_lists *terms, const double *information,
                           uint64_t *holders, double *densities, spn_control *control);
/* python: end */

#endif
