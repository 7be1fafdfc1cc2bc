/* Each node's strongest edges, held in memory and weighed by the neighbours that their ends share.
 * The rules are in docs/complexes.md. */
#ifndef SPN_AFFINITY_H
#define SPN_AFFINITY_H

#include "../../storage/rows.h"

/* python: begin */
typedef struct spn_affinity spn_affinity;

size_t spn_affinity_bytes(const spn_graph *graph, uint32_t neighbours);
spn_affinity *spn_affinity_new(const spn_graph *graph, uint32_t neighbours);
void spn_affinity_free(spn_affinity *net);

/* Three steps over the nodes [first, last). Each must end for all nodes before the next begins. */
int spn_affinity_select(spn_affinity *net, uint32_t first, uint32_t last, spn_control *control);
int spn_affinity_agree(spn_affinity *net, uint32_t first, uint32_t last, spn_control *control);
int spn_affinity_weigh(spn_affinity *net, uint32_t first, uint32_t last, spn_control *control);
/* python: end */

/* Affinities are whole numbers, so that their sums are exact in any order. */
#define SPN_AFFINITY_ONE 65536.0

typedef struct {
    uint64_t start;   /* of its edges */
    uint32_t count;   /* of its edges; until they are selected, the room for them */
    float peak, loop; /* its heaviest weight, as stored and as rescaled */
    double norm;
} spn_affinity_node;

struct spn_affinity {
    const spn_graph *graph;
    spn_affinity_node *nodes;
    uint64_t *cutoffs; /* the strength of each node's best edge left out, or 0 */
    float *floors;
    uint64_t room;
    uint32_t *columns, *affinities;
    float *weights;
};

/* The weight of a typical node's best edge, once the nodes agree. */
double spn_affinity_unit(const spn_affinity *net);

#endif
