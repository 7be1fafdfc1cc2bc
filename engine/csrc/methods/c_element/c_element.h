/* C-element (Ghasemi and others, 2013): splits a network at its creative elements, again and again. */
#ifndef SPN_C_ELEMENT_H
#define SPN_C_ELEMENT_H

#include "../common/topology.h"

/* python: begin */
typedef struct {
    double share; /* of the candidates to remove; if negative, as many as leave the most seeds */
    bool follow;  /* an element with no edge to a seed follows its neighbours, or else stays apart */
} spn_c_element_options;

/* A partition of the nodes, each part ascending. Counts a unit of work for each node. */
int spn_c_element(const spn_topology *topology, const spn_c_element_options *options, uint32_t *members,
                  uint64_t *offsets, uint32_t *clusters, spn_control *control);

typedef struct {
    uint64_t limit;  /* cliques to try for one cluster */
    uint32_t *marks; /* for each node; 0 between calls */
    uint32_t *trial; /* room for every node, as has `gained` */
    uint32_t *gained, gained_count;
    bool cut_short;
} spn_clique_search;

/* Finds what a cluster gains from the largest maximal clique, of three or more, that holds all of it but
 * one member. Needs at most 4 bytes for each entry of the topology, and 20 for each node. */
int spn_clique_gain(const spn_topology *topology, const uint32_t *members, uint32_t count,
                    spn_clique_search *search, spn_control *control);
/* python: end */

#endif
