/* Dense rows, sent for before they are needed and many at once, past the file cache.
 *
 * A row that was sent for waits until it is taken, so none is read twice. */
#ifndef SPN_LOOKAHEAD_H
#define SPN_LOOKAHEAD_H

#include "rows.h"

/* NULL where the system has no such reads, or the memory is too little. */
spn_fetcher *spn_lookahead_new(spn_rows *rows, const spn_direct *direct, spn_forecast forecast);

#endif
