/* Which of MCL's columns a step expands, and their expansion several at a time.
 *
 * Columns that are alike draw on the same columns and reach the same rows. They share a dense block of sums
 * with a lane for each, so one vector operation adds an entry to them all. The sums are the same whole
 * numbers as when a column is expanded alone. */
#ifndef SPN_FLOW_LANES_H
#define SPN_FLOW_LANES_H

#include "flow.h"

/* python: begin */
/* Ranks the nodes so that neighbours come together, at every scale. Each begins as a list of its own, and in
 * rounds ever longer lists are appended to those that they are closest to. */
void spn_flow_rank(spn_flow *flow, void *scratch);
/* Lists in `order` the columns that the next step could move, with like ones together. A column is settled
 * while neither it nor any that it draws on has moved by `distance`, and is copied to `next` as it is. */
int spn_flow_schedule(spn_flow *flow, void *scratch, double distance, spn_control *control);
/* python: end */

/* Expands the columns into the worker's block, if they share enough for that to pay. */
bool spn_lanes_expand(const spn_flow *flow, spn_worker *worker, const spn_group *group, bool avx2);
/* Moves one of the block's columns to the draft. */
void spn_lanes_draft(const spn_flow *flow, spn_worker *worker, uint32_t lane);

#endif
