/* Picks out the edges that some sets of genes need, as a network goes by, so that only those are stored. */
#ifndef SPN_SELECT_H
#define SPN_SELECT_H

#include "../storage/sets.h"

/* python: begin */
/* In place of a gene's number: none of the node's edges is needed for its own sake, or all of them are. */
enum { SPN_NO_EDGES = 0x7FFFFFFE, SPN_ALL_EDGES = 0x7FFFFFFF };

typedef struct {
    uint32_t known;        /* later ids have not been looked at yet, so all their edges are kept */
    const uint32_t *needs; /* for each known id, its gene's number or one of the two values above */
    uint32_t genes;
    const uint64_t *pairs; /* from spn_mark_pairs; NULL if no id has a gene's number */
} spn_selection;

/* Sets a bit, in the triangle of all pairs of genes, for each pair that lies within a set. */
int spn_mark_pairs(const spn_sets *sets, uint64_t *pairs, spn_control *control);
uint64_t spn_count_bits(const uint64_t *words, size_t count);

/* Moves the edges that are needed to the front, and returns their number. Safe from any thread. */
size_t spn_select_edges(const spn_selection *selection, uint32_t *sources, uint32_t *targets, float *weights,
                        size_t count);

/* Adds each weight to the degrees of both its ends, which must differ. */
void spn_add_degrees(const uint32_t *sources, const uint32_t *targets, const float *weights, size_t count,
                     double *degrees);
/* python: end */

#endif
