/* A step would add a hub's whole column into each neighbour's, and then prune nearly all of it. These leave
 * out what pruning is sure to drop, and change no bit of the flow.
 *
 * A long column's leaders are its entries that might be kept although no other column adds to their rows.
 * MCL keeps at most R entries and gives ties to the earlier row, so an entry with R earlier ones as large is
 * no leader, however they round. R-MCL's leaders are those well above the mean. Its threshold depends on the
 * others too, so they are bounded by the column's ceiling, and what is kept is checked against that. */
#ifndef SPN_FLOW_HUBS_H
#define SPN_FLOW_HUBS_H

#include "flow.h"

/* Fills `excerpts`, as far as its room goes, and says whether any column is long enough to have leaders. */
bool spn_flow_find_leaders(spn_flow *flow, void *scratch);

typedef struct {
    uint32_t hub; /* or SPN_NONE */
    spn_column shortened;
    spn_omitted omitted;
} spn_shortcut;

/* Of the columns that `mix` names, shortens the longest into the draft's keys, if that pays. */
spn_shortcut spn_flow_shorten(const spn_flow *flow, spn_worker *worker, spn_column mix);

#endif
