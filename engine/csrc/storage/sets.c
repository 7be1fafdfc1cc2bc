#include "sets.h"

#include <stdlib.h>

/* The sets that hold gene g are sets[starts[g]:starts[g + 1]]. */
typedef struct {
    uint64_t *starts;
    uint32_t *sets;
} holders;

static int holders_init(holders *index, const spn_sets *sets)
{
    const uint64_t total = sets->offsets[sets->count];
    index->starts = calloc((size_t)sets->genes + 2, sizeof *index->starts);
    index->sets = malloc((total + 1) * sizeof *index->sets);
    if (!index->starts || !index->sets)
        return SPN_NO_MEMORY;
    for (uint64_t i = sets->offsets[0]; i < total; i++)
        index->starts[sets->members[i] + 2]++;
    for (uint32_t gene = 0; gene < sets->genes; gene++)
        index->starts[gene + 2] += index->starts[gene + 1];
    for (uint32_t set = 0; set < sets->count; set++)
        for (uint64_t i = sets->offsets[set]; i < sets->offsets[set + 1]; i++)
            index->sets[index->starts[sets->members[i] + 1]++] = set;
    return SPN_OK;
}

static void holders_free(holders *index)
{
    free(index->starts);
    free(index->sets);
}

typedef struct {
    spn_sets sets;
    holders index;
    uint64_t *next;  /* for each set, the place of the first member whose row is still to come */
    uint32_t *turns; /* for each set, the last node whose row it took part in, plus 1 */
    float *spread;   /* a sparse row, by column */
    double *inside;
} summing;

/* Looks each set's later members up in the row. */
static void add_by_members(const summing *sums, uint32_t node, spn_row row)
{
    for (uint32_t i = 0; row.columns && i < row.count; i++)
        sums->spread[row.columns[i]] = row.weights[i];
    const float *weights = row.columns ? sums->spread : row.weights;
    for (uint64_t i = sums->index.starts[node]; i < sums->index.starts[node + 1]; i++) {
        const uint32_t set = sums->index.sets[i];
        double sum = sums->inside[set];
        for (uint64_t j = sums->next[set]; j < sums->sets.offsets[set + 1]; j++)
            sum += weights[sums->sets.members[j]];
        sums->inside[set] = sum;
    }
    for (uint32_t i = 0; row.columns && i < row.count; i++)
        sums->spread[row.columns[i]] = 0;
}

/* Looks the sets of each later neighbour up instead, which is quicker for a short row and large sets. */
static void add_by_neighbours(const summing *sums, uint32_t node, spn_row row)
{
    for (uint32_t i = 0; i < row.count; i++) {
        const uint32_t other = row.columns[i];
        if (other < node)
            continue;
        for (uint64_t j = sums->index.starts[other]; j < sums->index.starts[other + 1]; j++)
            if (sums->turns[sums->index.sets[j]] == node + 1)
                sums->inside[sums->index.sets[j]] += row.weights[i];
    }
}

int spn_inside_weights(const spn_graph *graph, const uint32_t *members, const uint64_t *offsets,
                       uint64_t count, double *inside, spn_control *control)
{
    summing sums = {.sets = {(uint32_t)count, graph->nodes, members, offsets},
                    .next = malloc((count + 1) * sizeof *sums.next),
                    .turns = calloc(count + 1, sizeof *sums.turns),
                    .spread = calloc((size_t)graph->nodes + 1, sizeof *sums.spread),
                    .inside = inside};
    spn_rows rows = {0};
    int status;
    SPN_TRY(sums.next && sums.turns && sums.spread ? SPN_OK : SPN_NO_MEMORY);
    SPN_TRY(holders_init(&sums.index, &sums.sets));
    SPN_TRY(spn_rows_init(&rows, graph));
    for (uint64_t set = 0; set < count; set++) {
        sums.next[set] = offsets[set];
        inside[set] = 0;
    }
    for (uint32_t node = 0; node < graph->nodes; node++) {
        const uint64_t first = sums.index.starts[node], end = sums.index.starts[node + 1];
        uint64_t later_members = 0;
        for (uint64_t i = first; i < end; i++) {
            const uint32_t set = sums.index.sets[i];
            sums.turns[set] = node + 1;
            later_members += offsets[set + 1] - ++sums.next[set];
        }
        if (later_members) {
            spn_row row;
            SPN_TRY(spn_rows_read(&rows, node, &row));
            if (!graph->dense && row.count * (end - first) < later_members)
                add_by_neighbours(&sums, node, row);
            else
                add_by_members(&sums, node, row);
        }
        if (first < end)
            SPN_TRY(spn_advance(control, end - first));
    }
done:
    free(sums.next);
    free(sums.turns);
    free(sums.spread);
    holders_free(&sums.index);
    spn_rows_free(&rows);
    return status;
}

int spn_add_row(spn_rows *rows, uint32_t node, double *totals)
{
    spn_row row;
    const int status = spn_rows_read(rows, node, &row);
    for (uint32_t i = 0; status == SPN_OK && i < row.count; i++)
        totals[row.columns ? row.columns[i] : i] += row.weights[i];
    return status;
}

int spn_add_rows(const spn_graph *graph, const uint32_t *nodes, uint32_t count, double *totals,
                 spn_control *control)
{
    spn_rows rows;
    int status;
    SPN_TRY(spn_rows_init(&rows, graph));
    for (uint32_t at = 0; at < count; at++) {
        SPN_TRY(spn_add_row(&rows, nodes[at], totals));
        SPN_TRY(spn_advance(control, 1));
    }
done:
    spn_rows_free(&rows);
    return status;
}

void spn_sets_as_nodes(const spn_sets *sets, const uint32_t *nodes, uint32_t *members, uint64_t *offsets)
{
    uint64_t found = 0;
    for (uint32_t set = 0; set < sets->count; set++) {
        for (uint64_t i = sets->offsets[set]; i < sets->offsets[set + 1]; i++)
            if (nodes[sets->members[i]] != SPN_NONE)
                members[found++] = nodes[sets->members[i]];
        offsets[set + 1] = found;
    }
}

int spn_sets_overlap(const spn_sets *sets, const spn_sets *others, uint32_t *most, spn_control *control)
{
    holders index = {0};
    uint32_t *shared = calloc((size_t)others->count + 1, sizeof *shared);
    int status;
    SPN_TRY(shared ? SPN_OK : SPN_NO_MEMORY);
    SPN_TRY(holders_init(&index, others));
    for (uint32_t set = 0; set < sets->count; set++) {
        const uint32_t *first = sets->members + sets->offsets[set],
                       *end = sets->members + sets->offsets[set + 1];
        uint32_t best = 0;
        for (const uint32_t *gene = first; gene < end; gene++)
            for (uint64_t i = index.starts[*gene]; i < index.starts[*gene + 1]; i++)
                if (++shared[index.sets[i]] > best)
                    best++;
        for (const uint32_t *gene = first; gene < end; gene++)
            for (uint64_t i = index.starts[*gene]; i < index.starts[*gene + 1]; i++)
                shared[index.sets[i]] = 0;
        most[set] = best;
        SPN_TRY(spn_advance(control, 1));
    }
done:
    free(shared);
    holders_free(&index);
    return status;
}
