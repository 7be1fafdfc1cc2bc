#include "correction.h"

void spn_benjamini_hochberg(double *ascending, size_t count, double tests)
{
    double least = 1;
    for (size_t rank = count; rank > 0; rank--) {
        double bound = ascending[rank - 1] * tests / (double)rank;
        least = bound < least ? bound : least;
        ascending[rank - 1] = least;
    }
}
