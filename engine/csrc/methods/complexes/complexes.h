/* Overlapping complexes: local optima of cohesiveness over the affinities, ranked, without near-copies.
 * The rules and their sources are in docs/methods.md. */
#ifndef SPN_COMPLEXES_H
#define SPN_COMPLEXES_H

#include "../common/affinity.h"

/* python: begin */
typedef struct spn_complex {
    struct spn_complex *next;
    double score;
    double tightness; /* affinity inside, over ordered pairs of members */
    uint32_t size;
    uint32_t members[]; /* ascending */
} spn_complex;

/* Starts zeroed but for `room`, the bytes that its complexes may take. Threads may share it. */
typedef struct {
    spn_complex *first;
    int64_t room;
    uint64_t climbs;
} spn_complexes;

typedef struct {
    double node_cost, pair_cost, min_score;
    uint32_t max_size;
} spn_growth;

/* One pass over the seeds, adding to `found`. SPN_OVER_LIMIT when that runs out of room. */
int spn_complexes_grow(const spn_affinity *net, double unit, const spn_growth *growth, spn_complexes *found,
                       spn_control *control);

/* Drops each that overlaps a better one by `overlap`, or lies within one and is no tight core of it. */
int spn_complexes_thin(spn_complexes *found, uint32_t nodes, double overlap, spn_control *control);

void spn_complexes_free(spn_complexes *found);
/* python: end */

#endif
