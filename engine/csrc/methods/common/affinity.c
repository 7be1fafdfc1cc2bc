#include "affinity.h"

#include "keys.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Without weights the choice of edges is blind, so more of them are kept: all, if the average node's fit. */
#define UNWEIGHTED_FACTOR 4
#define LEAST_AFFINITY 64

static uint32_t room_for(const spn_graph *graph, uint32_t node, uint64_t neighbours)
{
    uint64_t count = graph->offsets[node + 1] - graph->offsets[node];
    uint64_t quota = neighbours;
    if (graph->degrees[node] == (double)count) {
        quota *= UNWEIGHTED_FACTOR;
        if (graph->offsets[graph->nodes] / graph->nodes < quota)
            quota = count;
    }
    return (uint32_t)(count < quota ? count : quota);
}

size_t spn_affinity_bytes(const spn_part *part, uint32_t neighbours)
{
    size_t bytes = 0;
    for (uint32_t node = 0; node < part->nodes; node++)
        bytes += sizeof(spn_affinity_node) + 12 +
                 12 * (size_t)room_for(part->graph, part->members[node], neighbours);
    return bytes;
}

spn_affinity *spn_affinity_new(const spn_part *part, uint32_t neighbours)
{
    const size_t nodes = (size_t)part->nodes + 1;
    spn_affinity *net = calloc(1, sizeof *net);
    if (!net)
        return NULL;
    net->part = part;
    net->nodes = calloc(nodes, sizeof *net->nodes);
    net->cutoffs = calloc(nodes, sizeof *net->cutoffs);
    net->floors = calloc(nodes, sizeof *net->floors);
    for (uint32_t node = 0; net->nodes && node < part->nodes; node++) {
        net->nodes[node].start = net->room;
        net->room += net->nodes[node].count = room_for(part->graph, part->members[node], neighbours);
    }
    net->columns = spn_pages_new(12 * net->room);
    if (!net->nodes || !net->cutoffs || !net->floors || !net->columns) {
        spn_affinity_free(net);
        return NULL;
    }
    net->affinities = net->columns + net->room;
    net->weights = (float *)(net->affinities + net->room);
    return net;
}

void spn_affinity_free(spn_affinity *net)
{
    spn_pages_free(net->columns, 12 * net->room);
    free(net->floors);
    free(net->cutoffs);
    free(net->nodes);
    free(net);
}

/* The same from both ends, and distinct within a row. Ties by name would leave late names no edges. */
static inline uint64_t strength(float weight, uint32_t u, uint32_t v)
{
    return spn_key(weight, spn_scramble(spn_scramble(u) + spn_scramble(v)));
}

/* A weight that more than `rank` of the row reach. The row is dealt into lanes, whose maxima stand for it. */
static float lower_bound(spn_row row, size_t rank, float *restrict maxima, uint64_t *keys)
{
    const size_t lanes = 2 * rank;
    if (row.count < 2 * lanes)
        return 0;
    memcpy(maxima, row.weights, lanes * sizeof *maxima);
    for (size_t start = lanes; start + lanes <= row.count; start += lanes)
        for (size_t lane = 0; lane < lanes; lane++)
            maxima[lane] =
                row.weights[start + lane] > maxima[lane] ? row.weights[start + lane] : maxima[lane];
    for (uint32_t lane = 0; lane < lanes; lane++)
        keys[lane] = spn_key(maxima[lane], lane);
    return spn_key_value(spn_select_keys(keys, (uint32_t)lanes, (uint32_t)rank + 1));
}

/* Lists the places in the row that have an edge of `least` or more. */
static uint32_t shortlist(spn_row row, float least, uint32_t *restrict places)
{
    enum { BLOCK = 16 };
    uint32_t count = 0;
    least = least > 0 ? least : spn_key_value(1ull << 32);
    for (size_t start = 0; start < row.count; start += BLOCK) {
        size_t end = start + BLOCK;
        if (end <= row.count) {
            int any = 0;
#pragma GCC unroll 1 /* or it is unrolled before it can be vectorised */
            for (size_t i = 0; i < BLOCK; i++)
                any |= row.weights[start + i] >= least;
            if (!any)
                continue;
        }
        for (size_t i = start; i < end && i < row.count; i++) {
            places[count] = (uint32_t)i;
            count += row.weights[i] >= least;
        }
    }
    return count;
}

static void select_row(spn_affinity *net, uint32_t u, spn_row row, uint32_t *places, float *maxima,
                       uint64_t *keys)
{
    spn_affinity_node *node = &net->nodes[u];
    const uint32_t own = net->part->members[u];
    const uint32_t count = shortlist(row, lower_bound(row, node->count, maxima, keys), places);
    uint64_t cutoff = 0, at = node->start;
    if (count > node->count) {
        for (uint32_t i = 0; i < count; i++)
            keys[i] = strength(row.weights[places[i]], own, row.columns ? row.columns[places[i]] : places[i]);
        cutoff = spn_select_keys(keys, count, node->count + 1);
    }
    for (uint32_t i = 0; i < count; i++) {
        uint32_t v = row.columns ? row.columns[places[i]] : places[i];
        float weight = row.weights[places[i]];
        if (strength(weight, own, v) > cutoff) {
            net->columns[at] = net->part->numbers[v];
            net->weights[at++] = weight;
            node->peak = weight > node->peak ? weight : node->peak;
        }
    }
    net->cutoffs[u] = cutoff;
    net->floors[u] = spn_key_value(cutoff) < node->peak ? spn_key_value(cutoff) : 0;
}

int spn_affinity_select(spn_affinity *net, uint32_t first, uint32_t last, spn_control *control)
{
    const size_t longest = (size_t)net->part->graph->nodes + 1;
    uint32_t *places = malloc(longest * sizeof *places);
    float *maxima = malloc(longest * sizeof *maxima);
    uint64_t *keys = malloc(longest * sizeof *keys);
    spn_rows rows;
    int status;
    SPN_TRY(spn_rows_init(&rows, net->part->graph));
    SPN_TRY(places && maxima && keys ? SPN_OK : SPN_NO_MEMORY);
    for (uint32_t u = first; u < last; u++) {
        spn_row row;
        SPN_TRY(spn_rows_read(&rows, net->part->members[u], &row));
        if (net->nodes[u].count)
            select_row(net, u, row, places, maxima, keys);
        SPN_TRY(spn_advance(control, 1));
    }
done:
    spn_rows_free(&rows);
    free(keys);
    free(maxima);
    free(places);
    return status;
}

int spn_affinity_inside(const spn_affinity *net, const uint32_t *members, const uint64_t *offsets,
                        uint64_t count, double *inside)
{
    float *spread = calloc((size_t)net->part->nodes + 1, sizeof *spread);
    if (!spread)
        return SPN_NO_MEMORY;
    for (uint64_t set = 0; set < count; set++) {
        double sum = 0;
        for (uint64_t i = offsets[set]; i < offsets[set + 1] && !isnan(sum); i++) {
            const spn_affinity_node *node = &net->nodes[members[i]];
            for (uint64_t at = node->start; at < node->start + node->count; at++)
                spread[net->columns[at]] = net->weights[at];
            for (uint64_t j = i + 1; j < offsets[set + 1]; j++)
                sum += spread[members[j]] > 0 ? spread[members[j]] : NAN;
            for (uint64_t at = node->start; at < node->start + node->count; at++)
                spread[net->columns[at]] = 0;
        }
        inside[set] = sum;
    }
    free(spread);
    return SPN_OK;
}

int spn_affinity_agree(spn_affinity *net, double top, float *loops, uint32_t first, uint32_t last,
                       spn_control *control)
{
    const uint32_t *members = net->part->members;
    for (uint32_t u = 0; u < net->part->nodes; u++)
        top = net->nodes[u].peak > top ? net->nodes[u].peak : top;
    int status = SPN_OK;
    for (uint32_t u = first; u < last && status == SPN_OK; u++) {
        spn_affinity_node *node = &net->nodes[u];
        uint32_t *columns = net->columns + node->start, kept = 0;
        float *weights = net->weights + node->start;
        double squares = 0;
        for (uint32_t i = 0; i < node->count; i++) {
            uint32_t v = columns[i];
            double floor = net->floors[u] > net->floors[v] ? net->floors[u] : net->floors[v];
            if (weights[i] <= floor || strength(weights[i], members[u], members[v]) <= net->cutoffs[v])
                continue;
            float weight = (float)((weights[i] - floor) / (top - floor));
            columns[kept] = v;
            weights[kept++] = weight;
            squares += (double)weight * weight;
            node->loop = weight > node->loop ? weight : node->loop;
        }
        node->count = kept;
        loops[members[u]] = node->loop;
        node->norm = sqrt(squares + (double)node->loop * node->loop);
        status = spn_advance(control, 1);
    }
    return status;
}

double spn_affinity_unit(const float *loops, uint32_t nodes)
{
    double sum = 0, squares = 0;
    for (uint32_t u = 0; u < nodes; u++) {
        sum += loops[u];
        squares += (double)loops[u] * loops[u];
    }
    return sum > 0 ? squares / sum : 1;
}

/* The product of a node's row with one that is spread over all nodes. */
static double dot(const spn_affinity *net, const spn_affinity_node *node, const float *spread)
{
    const uint32_t *columns = net->columns + node->start;
    const float *weights = net->weights + node->start;
    double sums[4] = {0};
    size_t i = 0;
    for (; i + 4 <= node->count; i += 4)
        for (size_t lane = 0; lane < 4; lane++)
            sums[lane] += (double)weights[i + lane] * spread[columns[i + lane]];
    for (; i < node->count; i++)
        sums[0] += (double)weights[i] * spread[columns[i]];
    return sums[0] + sums[1] + sums[2] + sums[3];
}

/* Where the edge from a node to v is, or would be. The node has an edge. */
static uint64_t place_of(const spn_affinity *net, const spn_affinity_node *node, uint32_t v)
{
    uint64_t at = node->start;
    for (uint32_t count = node->count; count > 1; count -= count / 2)
        at += net->columns[at + count / 2] <= v ? count / 2 : 0;
    return at;
}

/* The end with the longer row does the work for both, so a hub's row is walked once. */
static inline bool works_for(const spn_affinity *net, uint32_t u, uint32_t v)
{
    const uint32_t own = net->nodes[u].count, other = net->nodes[v].count;
    return other && (other < own || (other == own && v < u));
}

static inline void prefetch(const spn_affinity *net, const spn_affinity_node *node)
{
    for (uint64_t at = node->start; at < node->start + node->count; at += 16) {
        __builtin_prefetch(net->columns + at);
        __builtin_prefetch(net->weights + at);
    }
}

int spn_affinity_weigh(spn_affinity *net, double unit, uint32_t first, uint32_t last, spn_control *control)
{
    float *spread = calloc((size_t)net->part->nodes + 1, sizeof *spread);
    int status = spread ? SPN_OK : SPN_NO_MEMORY;
    for (uint32_t u = first; u < last && status == SPN_OK; u++) {
        const spn_affinity_node *node = &net->nodes[u];
        const uint64_t end = node->start + node->count;
        for (uint64_t at = node->start; at < end; at++)
            spread[net->columns[at]] = net->weights[at];
        for (uint64_t at = node->start; at < end; at++) {
            const uint32_t v = net->columns[at];
            const spn_affinity_node *other = &net->nodes[v];
            if (at + 1 < end && works_for(net, u, net->columns[at + 1]))
                prefetch(net, &net->nodes[net->columns[at + 1]]);
            if (!works_for(net, u, v))
                continue;
            double weight = net->weights[at];
            double shared = dot(net, other, spread) + weight * ((double)node->loop + other->loop);
            double cosine = shared / (node->norm * other->norm);
            double affinity = cosine * cosine * weight / unit * SPN_AFFINITY_ONE + 0.5;
            if (affinity >= LEAST_AFFINITY)
                net->affinities[at] = net->affinities[place_of(net, other, u)] =
                    affinity < UINT32_MAX ? (uint32_t)affinity : UINT32_MAX;
        }
        for (uint64_t at = node->start; at < end; at++)
            spread[net->columns[at]] = 0;
        status = spn_advance(control, 1);
    }
    free(spread);
    return status;
}
