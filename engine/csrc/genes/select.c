#include "select.h"

#define BLOCK 256 /* edges whose bits are asked for together, to overlap the waits */

static inline uint64_t bit_of(uint64_t genes, uint64_t low, uint64_t high)
{
    return low * (2 * genes - low - 1) / 2 + high - low - 1;
}

int spn_mark_pairs(const spn_sets *sets, uint64_t *pairs, spn_control *control)
{
    int status = SPN_OK;
    for (uint32_t set = 0; set < sets->count && status == SPN_OK; set++) {
        const uint64_t end = sets->offsets[set + 1];
        for (uint64_t i = sets->offsets[set]; i < end; i++)
            for (uint64_t j = i + 1; j < end; j++) {
                const uint64_t bit = bit_of(sets->genes, sets->members[i], sets->members[j]);
                pairs[bit / 64] |= UINT64_C(1) << bit % 64;
            }
        status = spn_advance(control, 1);
    }
    return status;
}

uint64_t spn_count_bits(const uint64_t *words, size_t count)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < count; i++)
        bits += (uint64_t)__builtin_popcountll(words[i]);
    return bits;
}

size_t spn_select_edges(const spn_selection *selection, uint32_t *sources, uint32_t *targets, float *weights,
                        size_t count)
{
    static const uint64_t always = 1;
    const spn_selection by = *selection;
    size_t kept = 0;
    for (size_t first = 0; first < count; first += BLOCK) {
        struct {
            const uint64_t *word;
            uint32_t bit, edge;
        } candidates[BLOCK];
        size_t found = 0;
        const size_t end = count - first < BLOCK ? count : first + BLOCK;
        for (size_t i = first; i < end; i++) {
            const uint32_t source = sources[i] < by.known ? by.needs[sources[i]] : SPN_ALL_EDGES;
            const uint32_t target = targets[i] < by.known ? by.needs[targets[i]] : SPN_ALL_EDGES;
            const uint32_t low = source < target ? source : target, high = source ^ target ^ low;
            if (high == SPN_NO_EDGES)
                continue;
            const uint64_t bit = high == SPN_ALL_EDGES ? 0 : bit_of(by.genes, low, high);
            const uint64_t *word = high == SPN_ALL_EDGES ? &always : by.pairs + bit / 64;
            __builtin_prefetch(word);
            candidates[found].word = word;
            candidates[found].bit = bit % 64;
            candidates[found++].edge = (uint32_t)(i - first);
        }
        for (size_t at = 0; at < found; at++) {
            if (!(*candidates[at].word >> candidates[at].bit & 1))
                continue;
            const size_t i = first + candidates[at].edge;
            sources[kept] = sources[i];
            targets[kept] = targets[i];
            weights[kept++] = weights[i];
        }
    }
    return kept;
}

void spn_add_degrees(const uint32_t *sources, const uint32_t *targets, const float *weights, size_t count,
                     double *degrees)
{
    for (size_t i = 0; i < count;) {
        const uint32_t source = sources[i];
        double degree = degrees[source]; /* in a register, for as long as a sorted file keeps its source */
        do {
            degree += weights[i];
            degrees[targets[i]] += weights[i];
        } while (++i < count && sources[i] == source);
        degrees[source] = degree;
    }
}
