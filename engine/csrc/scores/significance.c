#include "significance.h"
#include <math.h>

void spn_tail_ratios(const double *shared, const double *marked, const double *drawn, double total,
                     size_t count, double *ratios)
{
    for (size_t at = 0; at < count; at++) {
        double m = marked[at], n = drawn[at], sum = 1;
        for (double k = shared[at], term = 1; term > 1e-17; k++) {
            term *= (m - k) * (n - k) / ((k + 1) * (total - m - n + k + 1));
            sum += term;
        }
        ratios[at] = sum;
    }
}

/* The regularised incomplete beta function, for x + y = 1. Its continued fraction (DLMF 8.17.22) is taken by
 * Lentz's method, and converges quickly below the mean. */
static double incomplete_beta(double a, double b, double x, double y)
{
    double c = 1, d = 0, fraction = 1;
    for (double step = 1; fabs(c * d - 1) > 1e-15; step++) {
        double m = floor(step / 2), above = step == 2 * m ? m * (b - m) : -(a + m) * (a + b + m);
        double term = above * x / ((a + step - 1) * (a + step));
        d = 1 / (1 + term * d);
        c = 1 + term / c;
        fraction *= c * d;
    }
    return exp(lgamma(a + b) - lgamma(a) - lgamma(b) + a * log(x) + b * log(y)) / (a * fraction);
}

double spn_correlation_p(double r, double freedom)
{
    double a = freedom / 2, unexplained = (1 - r) * (1 + r);
    if (isnan(r) || !(freedom > 0))
        return NAN;
    if (unexplained < (a + 1) / (a + 2.5))
        return incomplete_beta(a, 0.5, unexplained, r * r);
    return 1 - incomplete_beta(0.5, a, r * r, unexplained);
}

void spn_benjamini_hochberg(double *ascending, size_t count, double tests)
{
    double least = 1;
    for (size_t rank = count; rank > 0; rank--) {
        double bound = ascending[rank - 1] * tests / (double)rank;
        least = bound < least ? bound : least;
        ascending[rank - 1] = least;
    }
}
