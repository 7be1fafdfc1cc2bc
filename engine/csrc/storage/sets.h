/* Many sets of nodes, which may overlap: the weight inside each, and how far they overlap others.
 *
 * Set i is members[offsets[i]:offsets[i + 1]], and its members ascend. */
#ifndef SPN_SETS_H
#define SPN_SETS_H

#include "rows.h"

/* python: begin */
/* The weight inside each set, summed by row and then by column. Reads the members' rows once each, in order,
 * and counts a unit of work for each member. Takes 4 bytes a member, 12 a set and 20 a node. */
int spn_inside_weights(const spn_graph *graph, const uint32_t *members, const uint64_t *offsets,
                       uint64_t count, double *inside, spn_control *control);

/* Adds the nodes' rows to `totals`, which then holds every node's weight to them. Takes 8 bytes a node. */
int spn_add_rows(const spn_graph *graph, const uint32_t *nodes, uint32_t count, double *totals,
                 spn_control *control);

/* Sets whose members are numbered apart from any graph, and are below `genes`. */
typedef struct {
    uint32_t count, genes;
    const uint32_t *members;
    const uint64_t *offsets;
} spn_sets;

/* The same sets in a graph, given each gene's node or UINT32_MAX. `offsets[0]` is 0. */
void spn_sets_as_nodes(const spn_sets *sets, const uint32_t *nodes, uint32_t *members, uint64_t *offsets);

/* For each set, the most of its members that any one of `others` holds, in any order.
 * Takes 4 bytes a member of `others`, 4 a set of theirs and 8 a gene. */
int spn_sets_overlap(const spn_sets *sets, const spn_sets *others, uint32_t *most, spn_control *control);
/* python: end */

/* spn_add_rows for one row. */
int spn_add_row(spn_rows *rows, uint32_t node, double *totals);

#endif
