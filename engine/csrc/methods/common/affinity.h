/* Each node's strongest edges, held in memory and weighed by the neighbours that their ends share.
 * The rules are in docs/methods.md. */
#ifndef SPN_AFFINITY_H
#define SPN_AFFINITY_H

#include "components.h"

/* python: begin */
typedef struct spn_affinity spn_affinity;

size_t spn_affinity_bytes(const spn_part *part, uint32_t neighbours);
spn_affinity *spn_affinity_new(const spn_part *part, uint32_t neighbours);
void spn_affinity_free(spn_affinity *net);

/* Three steps over the nodes [first, last). Each must end for all nodes before the next begins. Two figures
 * come from the whole graph: `top`, its heaviest weight if that is in another part, and the `unit`. */
int spn_affinity_select(spn_affinity *net, uint32_t first, uint32_t last, spn_control *control);
/* Puts each node's heaviest rescaled weight in `loops`, by the graph's numbers. */
int spn_affinity_agree(spn_affinity *net, double top, float *loops, uint32_t first, uint32_t last,
                       spn_control *control);
int spn_affinity_weigh(spn_affinity *net, double unit, uint32_t first, uint32_t last, spn_control *control);

/* Spares the store a second reading: the weight inside each set, as spn_inside_weights would sum it, or NaN
 * unless every pair is held. It must come before spn_affinity_agree, which rescales the weights. */
int spn_affinity_inside(const spn_affinity *net, const uint32_t *members, const uint64_t *offsets,
                        uint64_t count, double *inside);

/* The weight of a typical node's best edge. */
double spn_affinity_unit(const float *loops, uint32_t nodes);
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
    const spn_part *part;
    spn_affinity_node *nodes;
    uint64_t *cutoffs; /* the strength of each node's best edge left out, or 0 */
    float *floors;
    uint64_t room;
    uint32_t *columns, *affinities;
    float *weights;
};

#endif
