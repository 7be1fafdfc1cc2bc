/* The choice of a fetcher for a store's layout. */
#include "lookahead.h"
#include "sweeper.h"

void spn_rows_forecast(spn_rows *rows, const spn_direct *direct, spn_forecast forecast)
{
    if (direct->memory)
        rows->fetcher = (rows->graph->dense ? spn_lookahead_new : spn_sweeper_new)(rows, direct, forecast);
}
