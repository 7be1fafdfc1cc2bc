/* The average-linkage tree of the nodes' likeness, by chains of nearest neighbours. */
#ifndef SPN_LINKAGE_H
#define SPN_LINKAGE_H

#include "profiles.h"

/* python: begin */
/* The first branches are the nodes. The rest follow in the order in which they formed. */
typedef struct {
    uint32_t parent, larger, smaller; /* UINT32_MAX for none */
    uint32_t start, size;             /* its run of `order` */
    uint64_t inside, volume;          /* likeness over its pairs; over its members' pairs with any node */
    double score;
    int loose; /* whether it, or its larger part, or that one's, hangs by a thread */
} spn_branch;

typedef struct {
    double node_cost, least_bond, contrast, min_score;
    uint32_t min_size, max_size;
    uint32_t all_nodes; /* in the graph, of which the tree may be for a part */
} spn_judging;

/* Fills `count` of the room for 2 * nodes branches, and `order` with the nodes, each branch's side by side.
 */
int spn_linkage(const spn_profiles *profiles, spn_branch *branches, uint32_t *count, uint32_t *order,
                spn_control *control);

/* Scores each branch. Lists those that could be modules, and returns how many. */
uint32_t spn_linkage_judge(spn_branch *branches, uint32_t count, uint32_t nodes, const spn_judging *judging,
                           uint32_t *candidates);
/* python: end */

#endif
