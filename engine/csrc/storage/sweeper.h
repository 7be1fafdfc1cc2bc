/* Sparse rows, gathered by sweeps through the store before they are needed.
 *
 * A disk gives hundreds of short rows in order in the time of one out of order. */
#ifndef SPN_SWEEPER_H
#define SPN_SWEEPER_H

#include "rows.h"

/* NULL if the memory is too little to help. */
spn_fetcher *spn_sweeper_new(spn_rows *rows, const spn_direct *direct, spn_forecast forecast);

#endif
