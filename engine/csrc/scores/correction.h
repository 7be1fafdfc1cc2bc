/* The correction of p-values for many tests. */
#ifndef SPN_CORRECTION_H
#define SPN_CORRECTION_H

#include "../base.h"

/* python: begin */
/* Benjamini and Hochberg (1995), in place, for the smallest p-values of so many `tests`. */
void spn_benjamini_hochberg(double *ascending, size_t count, double tests);
/* python: end */

#endif
