/* How unlikely the weight inside a gene list is, judged from the list's own rows and every gene's degree.
 *
 * Members take turns, by falling degree. Each brings its weight to those before it, and these add up to the
 * weight inside. Had the member been drawn by degree alone, any gene of like degree might stand in its place,
 * and the rows so far say what each would have brought. The p-value is the chance that stand-ins, one for
 * each turn, bring as much. docs/genes.md has the reasons and the calibration. */
#ifndef SPN_COHESION_H
#define SPN_COHESION_H

#include "../storage/sets.h"

/* python: begin */
/* Orders the genes whose degree is above 0, highest first, and gives each its place; UINT32_MAX to the rest.
 * Ties are scattered, as neighbours by name are often kin. Takes 16 bytes a node while it runs. */
int spn_order_by_degree(const double *degrees, uint32_t nodes, uint32_t *order, uint32_t *places,
                        uint32_t *count);

/* The genes that may stand in. */
typedef struct {
    uint32_t count;
    const uint32_t *order, *places; /* from spn_order_by_degree */
    const double *degrees;          /* a stand-in's weight is scaled to the member's degree */
    int estimated;                  /* then it is shifted instead, as a ratio of noisy degrees is biased */
} spn_pool;

/* For every `shares`-th set of nodes from set `share`: the weight that stand-ins reach, and the log of the
 * p-value. Shares may run at once. Counts a unit of work for each member. */
int spn_test_cohesion(const spn_graph *graph, const spn_pool *pool, const spn_sets *sets, uint32_t share,
                      uint32_t shares, double *expected, double *log_p, spn_control *control);
/* The bytes that each share takes, if the largest set has so many members. */
uint64_t spn_cohesion_memory(const spn_pool *pool, uint32_t nodes, uint32_t largest);

/* The log of the chance that one value from each turn adds up to as much as the first of each does.
 * Turn t has counts[t] values, from values[t * width]; both arrays are spoiled. It is estimated from fewer
 * draws if it is for one of many `sets`. */
int spn_log_chance(float *values, uint32_t *counts, uint32_t turns, uint32_t width, uint32_t sets,
                   double *result);
/* python: end */

#endif
