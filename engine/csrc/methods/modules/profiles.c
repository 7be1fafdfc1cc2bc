#include "profiles.h"

#include <math.h>
#include <stdlib.h>

/* The rank of an edge that a node did not keep. Any that it kept ranks higher. */
#define UNRANKED 512
#define LEAST_LIKENESS 32

spn_profiles *spn_profiles_new(spn_affinity *net, double reach)
{
    spn_profiles *profiles = calloc(1, sizeof *profiles);
    if (!profiles || !(profiles->nodes = calloc((size_t)net->part->nodes + 1, sizeof *profiles->nodes))) {
        free(profiles);
        return NULL;
    }
    profiles->net = net;
    profiles->reach = reach;
    profiles->closeness = (int16_t *)net->affinities;
    profiles->ranks = (uint16_t *)net->affinities + net->room;
    return profiles;
}

void spn_profiles_free(spn_profiles *profiles)
{
    free(profiles->nodes);
    free(profiles);
}

uint64_t spn_profiles_pairs(const spn_profiles *profiles) { return profiles->pairs; }

/* Rows are short, so counting beats sorting. Only those without weights are long, and they are all ties. */
SPN_VECTORISED(rank_row, spn_has_avx2(), (const float *weights, size_t count, float peak, uint16_t *ranks),
               (weights, count, peak, ranks))
{
    for (size_t i = 0; i < count; i++) {
        uint32_t rank = 1;
        if (weights[i] < peak)
            for (size_t j = 0; j < count; j++)
                rank += weights[j] > weights[i];
        ranks[i] = (uint16_t)(rank < UNRANKED ? rank : UNRANKED);
    }
}

int spn_profiles_rank(spn_profiles *profiles, uint32_t first, uint32_t last, spn_control *control)
{
    const spn_affinity *net = profiles->net;
    int status = SPN_OK;
    for (uint32_t u = first; u < last && status == SPN_OK; u++) {
        const spn_affinity_node *node = &net->nodes[u];
        rank_row(net->weights + node->start, node->count, node->peak, profiles->ranks + node->start);
        status = spn_advance(control, 1);
    }
    return status;
}

/* The end that ranks the edge higher, since the other may not count it as close. Of equals, the one with the
 * longer row, so that a hub's row is walked once. */
static inline bool compares(const spn_affinity *net, uint32_t u, uint32_t v, uint32_t rank, uint32_t back)
{
    if (rank != back)
        return rank < back;
    return net->nodes[u].count != net->nodes[v].count ? net->nodes[u].count > net->nodes[v].count : u < v;
}

int spn_profiles_weigh(spn_profiles *profiles, uint32_t first, uint32_t last, spn_control *control)
{
    const spn_affinity *net = profiles->net;
    double roots[UNRANKED + 1];
    for (int rank = 0; rank <= UNRANKED; rank++)
        roots[rank] = cbrt(rank);
    /* As u rises, its place in each other row only moves on. */
    uint32_t *places = calloc((size_t)net->part->nodes + 1, sizeof *places);
    int status = places ? SPN_OK : SPN_NO_MEMORY;
    for (uint32_t u = first; u < last && status == SPN_OK; u++) {
        for (uint64_t at = net->nodes[u].start, end = at + net->nodes[u].count; at < end; at++) {
            const uint32_t v = net->columns[at], rank = profiles->ranks[at], count = net->nodes[v].count;
            const uint32_t *columns = net->columns + net->nodes[v].start;
            uint32_t place = places[v];
            while (place < count && columns[place] < u)
                place++;
            places[v] = place;
            const uint32_t back = place < count && columns[place] == u
                                      ? profiles->ranks[net->nodes[v].start + place]
                                      : UNRANKED;
            const double near = 1 - (roots[rank] * roots[rank] * roots[back] - 1) / profiles->reach;
            const int closeness = near > 0 ? (int)(near * near * near * SPN_PROFILE_ONE + 0.5) : 0;
            profiles->closeness[at] = (int16_t)(compares(net, u, v, rank, back) ? closeness : -closeness);
        }
        status = spn_advance(control, 1);
    }
    free(places);
    return status;
}

int spn_profiles_gather(spn_profiles *profiles, uint32_t first, uint32_t last, spn_control *control)
{
    const spn_affinity *net = profiles->net;
    uint64_t pairs = 0;
    int status = SPN_OK;
    for (uint32_t u = first; u < last && status == SPN_OK; u++) {
        const uint64_t start = net->nodes[u].start;
        uint64_t front = start;
        int64_t sum = SPN_PROFILE_ONE, squares = sum * sum; /* a node is closest to itself */
        for (uint64_t at = start; at < start + net->nodes[u].count; at++) {
            const int16_t closeness = profiles->closeness[at];
            if (!closeness)
                continue;
            const uint32_t column = net->columns[at];
            const float weight = net->weights[at];
            net->columns[at] = net->columns[front];
            net->weights[at] = net->weights[front];
            net->columns[front] = column;
            net->weights[front] = weight;
            profiles->closeness[front++] = closeness;
            pairs += closeness > 0;
            sum += abs(closeness);
            squares += closeness * closeness;
        }
        const double spread = (double)squares - (double)sum * (double)sum / net->part->graph->nodes;
        profiles->nodes[u] = (spn_profile){(uint32_t)(front - start), (double)sum, spread};
        status = spn_advance(control, 1);
    }
    __atomic_fetch_add(&profiles->pairs, pairs, __ATOMIC_RELAXED);
    return status;
}

/* The squared correlation of u's profile, which is spread over all nodes, with v's. */
static uint16_t likeness_of(const spn_profiles *profiles, const uint16_t *spread, uint32_t u, uint32_t v)
{
    const spn_affinity *net = profiles->net;
    const spn_profile *own = &profiles->nodes[u], *other = &profiles->nodes[v];
    int64_t product = spread[v] * SPN_PROFILE_ONE;
    for (uint64_t at = net->nodes[v].start, end = at + other->count; at < end; at++)
        product += spread[net->columns[at]] * abs(profiles->closeness[at]);
    const double shared = (double)product - own->sum * other->sum / net->part->graph->nodes;
    if (shared <= 0 || own->spread <= 0 || other->spread <= 0)
        return 0;
    const double likeness = shared * shared / (own->spread * other->spread) * SPN_PROFILE_ONE + 0.5;
    return likeness < LEAST_LIKENESS ? 0 : likeness < SPN_PROFILE_ONE ? (uint16_t)likeness : SPN_PROFILE_ONE;
}

int spn_profiles_compare(spn_profiles *profiles, uint32_t first, uint32_t last, spn_control *control)
{
    const spn_affinity *net = profiles->net;
    uint16_t *spread = calloc((size_t)net->part->nodes + 1, sizeof *spread);
    int status = spread ? SPN_OK : SPN_NO_MEMORY;
    for (uint32_t u = first; u < last && status == SPN_OK; u++) {
        const uint64_t start = net->nodes[u].start, end = start + profiles->nodes[u].count;
        spread[u] = SPN_PROFILE_ONE;
        for (uint64_t at = start; at < end; at++)
            spread[net->columns[at]] = (uint16_t)abs(profiles->closeness[at]);
        for (uint64_t at = start; at < end; at++)
            profiles->likeness[at] =
                profiles->closeness[at] > 0 ? likeness_of(profiles, spread, u, net->columns[at]) : 0;
        spread[u] = 0;
        for (uint64_t at = start; at < end; at++)
            spread[net->columns[at]] = 0;
        status = spn_advance(control, 1);
    }
    free(spread);
    return status;
}
