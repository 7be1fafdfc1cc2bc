#include "semantic.h"

enum { BLOCK = 64 }; /* genes, of which each has a bit in the `holders` of its terms */

static void toggle(const spn_lists *terms, const int32_t *block, int size, uint64_t *holders)
{
    for (int bit = 0; bit < size; bit++)
        for (int64_t at = terms->offsets[block[bit]]; at < terms->offsets[block[bit] + 1]; at++)
            holders[terms->members[at]] ^= (uint64_t)1 << bit;
}

/* The gene's similarities to those genes of the block whose bits are `left`, which have `own` information. */
static double summed_similarities(const spn_lists *terms, const double *information, const uint64_t *holders,
                                  int32_t gene, uint64_t left, const double *own)
{
    const int32_t *term = terms->members + terms->offsets[gene];
    const int32_t *end = terms->members + terms->offsets[gene + 1];
    double best = information[*term], sum = 0;
    for (; left && term < end && information[*term] > 0; term++) {
        for (uint64_t sharing = left & holders[*term]; sharing; sharing &= sharing - 1)
            sum += 2 * information[*term] / (best + own[__builtin_ctzll(sharing)]);
        left &= ~holders[*term];
    }
    return sum;
}

int spn_semantic_densities(const spn_lists *clusters, const spn_lists *terms, const double *information,
                           uint64_t *holders, double *densities, spn_control *control)
{
    for (size_t cluster = 0; cluster < clusters->count; cluster++) {
        const int32_t *genes = clusters->members + clusters->offsets[cluster];
        int64_t count = clusters->offsets[cluster + 1] - clusters->offsets[cluster];
        double sum = 0, own[BLOCK];
        for (int64_t first = 0; first < count; first += BLOCK) {
            if (spn_advance(control, 0))
                return SPN_STOPPED;
            int size = count - first < BLOCK ? (int)(count - first) : BLOCK;
            for (int bit = 0; bit < size; bit++)
                own[bit] = information[terms->members[terms->offsets[genes[first + bit]]]];
            toggle(terms, genes + first, size, holders);
            for (int64_t at = first + 1; at < count; at++) {
                uint64_t earlier = at - first < BLOCK ? ((uint64_t)1 << (at - first)) - 1 : UINT64_MAX;
                sum += summed_similarities(terms, information, holders, genes[at], earlier, own);
            }
            toggle(terms, genes + first, size, holders);
        }
        densities[cluster] = count > 1 ? sum / (double)(count * (count - 1) / 2) : 0;
    }
    return SPN_OK;
}
