/* Tails of distributions, and the correction of p-values for many tests. */
#ifndef SPN_SIGNIFICANCE_H
#define SPN_SIGNIFICANCE_H

#include "../base.h"

/* python: begin */
/* The chance that `drawn` of `total` hold `shared` or more of those `marked`, over that of exactly `shared`.
 * The terms must fall from the start. */
void spn_tail_ratios(const double *shared, const double *marked, const double *drawn, double total,
                     size_t count, double *ratios);

/* The two-sided p-value of a correlation, by Student's t with so many degrees of freedom. */
double spn_correlation_p(double r, double freedom);

/* Benjamini and Hochberg (1995), in place, for the smallest p-values of so many `tests`. */
void spn_benjamini_hochberg(double *ascending, size_t count, double tests);
/* python: end */

#endif
