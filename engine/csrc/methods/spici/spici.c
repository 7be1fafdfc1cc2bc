#include "spici.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* More than the rounding error that any degree can gather. */
#define DEGREE_ERROR 1e-4
/* Candidates with this share of the best one's support are likely to join after it. */
#define CLOSE_BEHIND 0.7
#define MEMBERS_A_GUESS 8 /* among dense rows, where a guess looks at every node */

static bool accepts(const spn_spici_options *options, uint32_t size, double inside, double support)
{
    double n = size, grown = inside + support;
    if (size >= options->max_size)
        return false;
    if (size == 1 && options->initial_degrees) /* Search+ starts from both seeds, however light their edge */
        return true;
    if (options->original) /* a second seed could never meet a support threshold above a half */
        return 2 * grown >= options->density * n * (n + 1) &&
               (size == 1 || support * n >= 2 * options->support * grown);
    return 2 * grown > options->density * n * (n + 1) && support * (n - 1) >= 2 * inside * options->support;
}

/* The least weight in the same bin as `weight`. */
static float bin_start(float weight, bool original)
{
    if (original && weight == 1)
        return 1;
    int bin = SPN_BINS - 1;
    while (bin && (original ? weight < spn_bin_floors[bin] : weight <= spn_bin_floors[bin]))
        bin--;
    return original && bin ? spn_bin_floors[bin] : nextafterf(spn_bin_floors[bin], 1);
}

static spn_pick second_seed(spn_frontier *frontier, spn_row row)
{
    float heaviest = frontier->heaviest_open_edge(frontier, row);
    if (heaviest == 0 || !accepts(frontier->options, 1, 0, heaviest))
        return (spn_pick){SPN_NONE, 0}; /* no lighter edge could pass either */
    return frontier->busiest_neighbour(frontier, row, bin_start(heaviest, frontier->options->original));
}

static bool search_is_over(const spn_spici_options *options, spn_pick seed)
{
    if (seed.node == SPN_NONE)
        return true;
    if (options->initial_degrees)
        return false;
    if (options->original && floor(seed.value + 0.5) < options->min_size)
        return true;
    /* No edge left is heavy enough to start a cluster, so only single nodes would follow. */
    return options->min_size > 1 && seed.value + DEGREE_ERROR < options->density;
}

static int take(spn_frontier *frontier, spn_rows *rows, uint32_t node, spn_row *row, spn_control *control)
{
    int status = spn_rows_read(rows, node, row);
    if (status != SPN_OK)
        return status;
    frontier->taken[node / 64] |= (uint64_t)1 << node % 64;
    frontier->take(frontier, node);
    if (frontier->options->initial_degrees)
        frontier->lower_neighbours_priorities(frontier, *row, frontier->initial_degrees[node]);
    return spn_advance(control, 1);
}

/* Tells the reader who may join after `next`. A pair says too little of that, but dense rows take so long to
 * come that they are worth an early guess. */
static void foresee(spn_frontier *frontier, spn_rows *rows, uint32_t size, spn_pick next)
{
    uint32_t likely[SPN_FEW];
    if (rows->graph->dense ? size % MEMBERS_A_GUESS == 2 : size > 2)
        spn_rows_expect(rows, likely, frontier->close_behind(frontier, CLOSE_BEHIND * next.value, likely));
}

static int grow(spn_frontier *frontier, spn_rows *rows, uint32_t seed, uint32_t *members, uint32_t *size,
                double *inside, spn_control *control)
{
    spn_row row;
    int status;
    members[0] = seed;
    *size = 1;
    *inside = 0;
    SPN_TRY(take(frontier, rows, seed, &row, control));
    spn_pick next = second_seed(frontier, row);
    while (next.node != SPN_NONE && accepts(frontier->options, *size, *inside, next.value)) {
        if (*size == 1)
            frontier->add_support(frontier, row);
        if (rows->fetcher)
            foresee(frontier, rows, *size, next);
        members[(*size)++] = next.node;
        *inside += next.value;
        SPN_TRY(take(frontier, rows, next.node, &row, control));
        frontier->add_support(frontier, row);
        next = frontier->best_candidate(frontier);
    }
    if (*size == 1)
        frontier->drop_alone(frontier, row);
    else
        frontier->end_cluster(frontier);
done:
    return status;
}

/* A copy of the nodes' values, in the frontier's numbering. */
static double *renumbered(const spn_frontier *frontier, const double *values)
{
    double *copy = spn_pages_new(frontier->nodes * sizeof *copy);
    for (uint32_t node = 0; copy && node < frontier->nodes; node++)
        copy[node] = values[spn_rank(frontier, node)];
    return copy;
}

int spn_spici(const spn_graph *graph, const spn_spici_options *options, uint32_t *members, uint64_t *offsets,
              double *inside, uint32_t *clusters, spn_control *control)
{
    const size_t nodes = graph->nodes;
    spn_frontier common = {.nodes = graph->nodes, .options = options}, *frontier = NULL;
    spn_rows rows = {0};
    const bool has_slow_rows = graph->dense ? nodes >= options->long_row : !graph->weights;
    spn_partner *partner = options->paired && has_slow_rows ? spn_partner_new() : NULL;
    int status;
    SPN_TRY(spn_rows_init(&rows, graph));
    rows.partner = partner;
    common.ranks = spn_rows_renumber(&rows);
    common.priorities = common.degrees = renumbered(&common, graph->degrees);
    common.taken = calloc(nodes / 64 + 1, sizeof(uint64_t));
    SPN_TRY(common.degrees && common.taken ? SPN_OK : SPN_NO_MEMORY);
    if (options->initial_degrees) {
        common.initial_degrees = renumbered(&common, options->initial_degrees);
        common.priorities = renumbered(&common, options->priorities);
        SPN_TRY(common.initial_degrees && common.priorities ? SPN_OK : SPN_NO_MEMORY);
    }
    frontier = graph->dense ? spn_dense_frontier(common, spn_has_avx2() && !control->portable, partner)
                            : spn_sparse_frontier(common);
    SPN_TRY(frontier ? SPN_OK : SPN_NO_MEMORY);
    spn_rows_forecast(&rows, &options->ahead,
                      (spn_forecast){common.priorities, common.taken, &frontier->neighbour_count,
                                     SPN_BYTES_A_NEIGHBOUR, control});

    offsets[ *clusters = 0] = 0;
    for (spn_pick seed; !search_is_over(options, seed = frontier->first_seed(frontier));) {
        uint32_t size;
        SPN_TRY(grow(frontier, &rows, seed.node, members + offsets[*clusters], &size, &inside[*clusters],
                     control));
        if (size >= options->min_size) {
            offsets[*clusters + 1] = offsets[*clusters] + size;
            ++*clusters;
        }
    }
    for (uint64_t at = 0; at < offsets[*clusters]; at++)
        members[at] = spn_rank(frontier, members[at]);
done:
    if (frontier)
        frontier->free(frontier);
    if (common.priorities != common.degrees)
        spn_pages_free(common.priorities, nodes * sizeof(double));
    spn_pages_free(common.initial_degrees, nodes * sizeof(double));
    spn_pages_free(common.degrees, nodes * sizeof(double));
    free(common.taken);
    spn_partner_free(partner);
    spn_rows_free(&rows);
    return status;
}

void spn_spici_initial_degrees(const spn_graph *graph, double *initial_degrees)
{
    double total = 0;
    for (uint32_t node = 0; node < graph->nodes; node++)
        total += graph->degrees[node];
    int exponent;
    frexp(total, &exponent);
    for (uint32_t node = 0; node < graph->nodes; node++)
        initial_degrees[node] = ldexp(rint(ldexp(graph->degrees[node], 52 - exponent)), exponent - 52);
}

int spn_spici_priorities(const spn_graph *graph, uint32_t first, uint32_t last, const double *initial_degrees,
                         double *priorities, spn_control *control)
{
    spn_rows rows;
    double total = 0;
    int status;
    SPN_TRY(spn_rows_init(&rows, graph));
    for (uint32_t node = 0; node < graph->nodes; node++)
        total += initial_degrees[node];
    for (uint32_t node = first; node < last; node++) {
        /* A node joined to all others needs no look at its row. */
        double sum = total - initial_degrees[node];
        if (graph->offsets[node + 1] - graph->offsets[node] < graph->nodes - 1) {
            spn_row row;
            SPN_TRY(spn_rows_neighbours(&rows, node, &row));
            sum = 0;
            for (uint32_t i = 0; i < row.count; i++)
                sum += initial_degrees[row.columns[i]];
        }
        priorities[node] = sum;
        SPN_TRY(spn_advance(control, 1));
    }
done:
    spn_rows_free(&rows);
    return status;
}
