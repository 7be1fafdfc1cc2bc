/* SPICi's frontier for dense rows: whole-array vector scans in place of heaps.
 * A taken node's support and priority are minus infinity, so no scan needs to ask who is open.
 */
#include "frontier.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define STRETCH 512

typedef struct {
    spn_frontier base;
    bool avx2;
    spn_partner *partner;
    double *support;
    double *edges, *eligible; /* for Expand+: edges to the cluster, and support within one bin */
    int8_t *gone;             /* -1 once taken, to mask weights with */
} dense;

/* One scan of all nodes. The partner takes the same half of each, which so stays in its cache. */
typedef struct step step;
typedef void (*step_work)(const step *scan, size_t first, size_t end, spn_pick *found);
struct step {
    step_work work;
    const dense *self;
    const float *weights;
    const double *values;
    double number;
    spn_pick found[2]; /* in each half */
};

#define STEP(name)                                                                                           \
    SPN_VECTORISED(name, scan->self->avx2,                                                                   \
                   (const step *scan, size_t first, size_t end, __attribute__((unused)) spn_pick *found),    \
                   (scan, first, end, found))

static inline spn_pick better(const spn_frontier *frontier, spn_pick one, spn_pick other)
{
    if (one.value != other.value || one.node == SPN_NONE || other.node == SPN_NONE)
        return other.value > one.value ? other : one;
    return spn_rank(frontier, other.node) < spn_rank(frontier, one.node) ? other : one;
}

static void scan_half(void *context, int piece)
{
    step *scan = context;
    spn_span half = spn_half(scan->self->base.nodes, piece);
    scan->work(scan, half.first, half.end, &scan->found[piece]);
}

static spn_pick run(spn_frontier *frontier, step_work work, step scan)
{
    scan.work = work;
    scan.self = (dense *)frontier;
    spn_share(scan.self->partner, scan_half, &scan);
    return better(frontier, scan.found[0], scan.found[1]);
}

#ifdef SPN_AVX2
#include <immintrin.h>

SPN_AVX2 static double largest_avx2(const double *values)
{
    __m256d lanes[4];
    for (int lane = 0; lane < 4; lane++)
        lanes[lane] = _mm256_loadu_pd(values + 4 * lane);
    for (int i = 16; i < STRETCH; i += 16)
        for (int lane = 0; lane < 4; lane++)
            lanes[lane] = _mm256_max_pd(lanes[lane], _mm256_loadu_pd(values + i + 4 * lane));
    __m256d four = _mm256_max_pd(_mm256_max_pd(lanes[0], lanes[1]), _mm256_max_pd(lanes[2], lanes[3]));
    __m128d two = _mm_max_pd(_mm256_castpd256_pd128(four), _mm256_extractf128_pd(four, 1));
    return _mm_cvtsd_f64(_mm_max_sd(two, _mm_unpackhi_pd(two, two)));
}
#endif

static double largest(const dense *self, const double *values, size_t count)
{
#ifdef SPN_AVX2
    if (self->avx2 && count == STRETCH)
        return largest_avx2(values);
#else
    (void)self;
#endif
    double lanes[4] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY};
    size_t i = 0;
    for (; i + 4 <= count; i += 4)
        for (int lane = 0; lane < 4; lane++)
            lanes[lane] = values[i + lane] > lanes[lane] ? values[i + lane] : lanes[lane];
    for (; i < count; i++)
        lanes[0] = values[i] > lanes[0] ? values[i] : lanes[0];
    return fmax(fmax(lanes[0], lanes[1]), fmax(lanes[2], lanes[3]));
}

static void find_highest(const step *scan, size_t first, size_t end, spn_pick *found)
{
    const spn_frontier *frontier = &scan->self->base;
    double highest = scan->number;
    size_t from = 0, to = 0; /* the stretches that hold it */
    for (size_t start = first, stop; start < end; start = stop) {
        stop = end - start < STRETCH ? end : start + STRETCH;
        double value = largest(scan->self, scan->values + start, stop - start);
        if (value > highest) {
            highest = value;
            from = start;
            to = stop;
        } else if (value == highest && to && frontier->ranks) {
            to = stop;
        }
    }
    spn_pick best = {SPN_NONE, scan->number};
    for (size_t i = from; i < to; i++)
        if (scan->values[i] == highest)
            best = better(frontier, best, (spn_pick){(uint32_t)i, highest});
    *found = best;
}

/* The first of the largest values, if that is above `floor`. */
static spn_pick highest(spn_frontier *frontier, const double *values, double floor)
{
    return run(frontier, find_highest, (step){.values = values, .number = floor});
}

static spn_pick first_seed(spn_frontier *frontier)
{
    return highest(frontier, frontier->priorities, -INFINITY);
}

STEP(find_heaviest)
{
    const int8_t *gone = scan->self->gone;
    const float *weights = scan->weights;
    int32_t most = 0; /* as bits, whose maximum the compiler may take in any order */
    for (size_t i = first; i < end; i++) {
        int32_t bits;
        memcpy(&bits, &weights[i], 4);
        bits &= ~gone[i];
        most = bits > most ? bits : most;
    }
    float heaviest;
    memcpy(&heaviest, &most, 4);
    found->value = heaviest;
}

static float heaviest_open_edge(spn_frontier *frontier, spn_row row)
{
    return (float)run(frontier, find_heaviest, (step){.weights = row.weights}).value;
}

STEP(find_busiest)
{
    const float *weights = scan->weights, least = (float)scan->number;
    const dense *self = scan->self;
    spn_pick best = {SPN_NONE, -INFINITY};
    for (size_t start = first, stop; start < end; start = stop) {
        stop = end - start < 64 ? end : start + 64;
        int any_heavy = 0;
        for (size_t i = start; i < stop; i++)
            any_heavy |= weights[i] >= least;
        for (size_t i = start; any_heavy && i < stop; i++)
            if (weights[i] >= least && !self->gone[i])
                best = better(&self->base, best, (spn_pick){(uint32_t)i, self->base.degrees[i]});
    }
    *found = best;
}

static spn_pick busiest_neighbour(spn_frontier *frontier, spn_row row, float least)
{
    uint32_t node = run(frontier, find_busiest, (step){.weights = row.weights, .number = least}).node;
    return (spn_pick){node, node == SPN_NONE ? 0 : row.weights[node]};
}

static void take(spn_frontier *frontier, uint32_t node)
{
    ((dense *)frontier)->support[node] = frontier->priorities[node] = -INFINITY;
    ((dense *)frontier)->gone[node] = -1;
}

/* From its bits, because the compiler makes a branch of a comparison. */
static inline int32_t one_if_edge(float weight)
{
    int32_t bits;
    memcpy(&bits, &weight, 4);
    return (int32_t)((uint32_t)-bits >> 31);
}

STEP(lower_priorities)
{
    const float *weights = scan->weights;
    double *priorities = scan->self->base.priorities, degree = scan->number;
    for (size_t i = first; i < end; i++)
        priorities[i] -= degree * one_if_edge(weights[i]);
}

static void lower_neighbours_priorities(spn_frontier *frontier, spn_row row, double degree)
{
    run(frontier, lower_priorities, (step){.weights = row.weights, .number = degree});
}

STEP(lower_degrees)
{
    const float *weights = scan->weights;
    double *degrees = scan->self->base.degrees;
    for (size_t i = first; i < end; i++)
        degrees[i] -= weights[i];
}

static void drop_alone(spn_frontier *frontier, spn_row row)
{
    run(frontier, lower_degrees, (step){.weights = row.weights});
}

STEP(raise_support)
{
    const float *weights = scan->weights;
    double *support = scan->self->support, *edges = scan->self->edges;
    for (size_t i = first; i < end; i++)
        support[i] += weights[i];
    if (scan->self->base.options->expand_plus)
        for (size_t i = first; i < end; i++)
            edges[i] += one_if_edge(weights[i]);
}

static void add_support(spn_frontier *frontier, spn_row row)
{
    run(frontier, raise_support, (step){.weights = row.weights});
}

STEP(keep_average_above)
{
    const double *support = scan->self->support, *edges = scan->self->edges, floor = scan->number;
    double *eligible = scan->self->eligible;
    for (size_t i = first; i < end; i++) {
        double value = support[i];
        eligible[i] = value > floor * edges[i] ? value : 0;
    }
}

static spn_pick best_candidate(spn_frontier *frontier)
{
    const dense *self = (dense *)frontier;
    for (int bin = frontier->options->expand_plus ? SPN_BINS - 1 : 0; bin; bin--) {
        run(frontier, keep_average_above, (step){.number = spn_bin_floors[bin]});
        spn_pick best = highest(frontier, self->eligible, 0);
        if (best.node != SPN_NONE)
            return best;
    }
    return highest(frontier, self->support, 0);
}

static uint32_t close_behind(spn_frontier *frontier, double least, uint32_t *nodes)
{
    return spn_highest(((dense *)frontier)->support, frontier->nodes, least, NULL, nodes, SPN_FEW);
}

STEP(withdraw_support)
{
    double *support = scan->self->support, *degrees = scan->self->base.degrees;
    for (size_t i = first; i < end; i++) {
        double lost = support[i] > 0 ? support[i] : 0;
        degrees[i] -= lost;
        support[i] -= lost;
    }
    if (scan->self->base.options->expand_plus)
        memset(scan->self->edges + first, 0, (end - first) * sizeof(double));
}

static void end_cluster(spn_frontier *frontier) { run(frontier, withdraw_support, (step){0}); }

/* In whole cache lines, so that no vector straddles two. */
static size_t array_length(uint32_t nodes) { return ((size_t)nodes + 7) / 8 * 8; }

static size_t arrays_size(uint32_t nodes) { return array_length(nodes) * (3 * sizeof(double) + 1); }

static void free_dense(spn_frontier *frontier)
{
    spn_pages_free(((dense *)frontier)->support, arrays_size(frontier->nodes));
    free(frontier);
}

spn_frontier *spn_dense_frontier(spn_frontier common, bool avx2, spn_partner *partner)
{
    dense *self = malloc(sizeof *self);
    double *arrays = self ? spn_pages_new(arrays_size(common.nodes)) : NULL;
    if (!arrays) {
        free(self);
        return NULL;
    }
    common.first_seed = first_seed;
    common.heaviest_open_edge = heaviest_open_edge;
    common.busiest_neighbour = busiest_neighbour;
    common.take = take;
    common.lower_neighbours_priorities = lower_neighbours_priorities;
    common.drop_alone = drop_alone;
    common.add_support = add_support;
    common.best_candidate = best_candidate;
    common.close_behind = close_behind;
    common.end_cluster = end_cluster;
    common.free = free_dense;
    size_t length = array_length(common.nodes);
    *self = (dense){
        common, avx2, partner, arrays, arrays + length, arrays + 2 * length, (int8_t *)(arrays + 3 * length)};
    return &self->base;
}
