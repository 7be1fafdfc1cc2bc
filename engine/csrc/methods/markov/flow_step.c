/* One step of the flow: each column is multiplied out, pruned, inflated and stored before the next. */
#include "flow_hubs.h"
#include "flow_lanes.h"
#include "flow_slabs.h"

/* Most columns are short. Their terms queue up here, to be added in one long, predictable loop. */
#define QUEUE_LENGTH 512
typedef struct {
    uint32_t count;
    uint32_t rows[QUEUE_LENGTH + SPN_FLOW_SLACK], units[QUEUE_LENGTH + SPN_FLOW_SLACK];
} queue;

static void add_queued(queue *terms, spn_worker *worker)
{
    uint32_t *sums = worker->sums, *end = worker->draft.rows + worker->draft.count;
    for (size_t i = 0, count = terms->count; i < count; i++) {
        uint32_t row = terms->rows[i], sum = sums[row];
        sums[row] = sum + terms->units[i];
        *end = row;
        end += (sum == 0) & (terms->units[i] != 0);
    }
    worker->draft.count = (uint32_t)(end - worker->draft.rows);
    worker->terms += terms->count;
    terms->count = 0;
}

typedef int32_t loose_ints __attribute__((vector_size(16), aligned(4), may_alias));

/* Queues a multiple of a column, eight entries at a time. What is read past its end is written over.
 * Terms are rounded to the nearest unit, or to the nearest odd one where no row may be lost. */
static SPN_INLINE void enqueue(queue *terms, spn_worker *worker, spn_column column, float factor,
                               float negligible, bool keeps_all)
{
    for (size_t i = 0; i < column.count && (keeps_all || column.entries[i].value >= negligible); i += 8) {
        const loose_ints *from = (const loose_ints *)(column.entries + i);
        const spn_ints pairs[] = {from[0], from[1], from[2], from[3]};
        size_t at = terms->count;
        for (size_t half = 0; half < 2; half++) {
            spn_ints a = pairs[2 * half], b = pairs[2 * half + 1];
            spn_ints rows = {a[0], a[2], b[0], b[2]}, values = {a[1], a[3], b[1], b[3]};
            spn_floats exact = (spn_floats)values * (factor * SPN_UNITS_IN_ONE);
            spn_ints units =
                __builtin_convertvector(exact + (keeps_all ? 0 : 0.5f), spn_ints) | (int)keeps_all;
            memcpy(terms->rows + at + 4 * half, &rows, sizeof rows);
            memcpy(terms->units + at + 4 * half, &units, sizeof units);
        }
        terms->count = (uint32_t)(at + (column.count - i < 8 ? column.count - i : 8));
        if (terms->count >= QUEUE_LENGTH)
            add_queued(terms, worker);
    }
}

/* Drafts the sum of the columns that `mix` names, each times its value there. */
static int combine(const spn_flow *flow, spn_worker *worker, spn_column mix, spn_shortcut shortcut)
{
    queue terms;
    int status = SPN_OK;
    terms.count = worker->draft.count = 0;
    for (uint32_t i = 0; i < mix.count; i++) {
        spn_column column = shortcut.shortened;
        if (mix.entries[i].row != shortcut.hub)
            SPN_TRY(spn_matrix_read(flow->sources, mix.entries[i].row, worker->other, &column));
        const float factor = mix.entries[i].value;
        if (flow->selection)
            enqueue(&terms, worker, column, factor, spn_flow_negligible(flow, factor), false);
        else
            enqueue(&terms, worker, column, factor, 0, true);
    }
    add_queued(&terms, worker);
    spn_draft draft = worker->draft;
    uint32_t *sums = worker->sums;
    for (size_t i = 0; i < draft.count; i += 4) {
        /* Rows past the end are stale, but are rows. */
        uint32_t a = draft.rows[i], b = draft.rows[i + 1], c = draft.rows[i + 2], d = draft.rows[i + 3];
        spn_ints four = {(int32_t)sums[a], (int32_t)sums[b], (int32_t)sums[c], (int32_t)sums[d]};
        *(spn_floats *)(draft.values + i) = __builtin_convertvector(four, spn_floats) / SPN_UNITS_IN_ONE;
        sums[a] = sums[b] = sums[c] = sums[d] = 0;
    }
done:
    return status;
}

/* A column of R, from G's. */
static spn_column balanced_column(const spn_flow *flow, uint32_t node, spn_entry *entries)
{
    const spn_matrix *walk = flow->walk;
    uint32_t count = 0;
    double total = 0;
    for (uint64_t at = walk->starts[node], end = at + walk->counts[node]; at < end; at++) {
        spn_entry edge = walk->entries[at];
        if (flow->cut[at])
            continue;
        total += edge.value *= flow->scales[edge.row];
        entries[count++] = edge;
        if (flow->current->used <= flow->current->room)
            __builtin_prefetch(spn_matrix_column(flow->current, edge.row).entries);
    }
    double scale = 1 / total;
    for (uint32_t i = 0; i < count; i++)
        entries[i].value = (float)(entries[i].value * scale);
    return (spn_column){count, entries};
}

/* How many times 1 must be halved to be no more than the value. */
static uint32_t halvings(float value) { return 127 - (uint32_t)(spn_entry_key(0, value) >> 55); }

/* A counting sort, on which spn_flow_negligible relies. */
static spn_column by_halvings(spn_column column, spn_entry *sorted)
{
    enum { KINDS = 64 }; /* SPN_LEAST_FLOW is over 2^-60 */
    uint32_t places[KINDS + 1] = {0};
    for (uint32_t i = 0; i < column.count; i++)
        places[halvings(column.entries[i].value) + 1]++;
    for (uint32_t kind = 0; places[kind] < column.count; kind++)
        places[kind + 1] += places[kind];
    for (uint32_t i = 0; i < column.count; i++)
        sorted[places[halvings(column.entries[i].value)]++] = column.entries[i];
    return (spn_column){column.count, sorted};
}

/* Normalises and stores the draft, and notes how it differs from the column before. */
static int finish(spn_flow *flow, spn_worker *worker, uint32_t node, spn_column before)
{
    spn_draft draft = worker->draft;
    spn_entry *entries = worker->own;
    int64_t total = 0;
    for (uint32_t i = 0; i < draft.count; i++)
        total += (int64_t)(draft.values[i] * SPN_UNITS_IN_TOTAL);
    uint64_t best = 0;
    double scale = SPN_UNITS_IN_TOTAL / (double)total;
    for (uint32_t i = 0; i < draft.count; i++) {
        float value = (float)(draft.values[i] * scale);
        entries[i] = (spn_entry){draft.rows[i], value > SPN_LEAST_FLOW ? value : SPN_LEAST_FLOW};
        uint64_t key = spn_entry_key(draft.rows[i], value);
        best = key > best ? key : best;
    }
    uint32_t attractor = ~(uint32_t)best;
    worker->moved += flow->attractors[node] != attractor;
    flow->attractors[node] = attractor;

    spn_column made = {draft.count, entries};
    if (flow->measuring) {
        flow->changes[node] =
            (float)spn_column_distance(before, worker->dense, spn_column_spread(made, worker->dense));
        spn_column_clear(made, worker->dense);
    }
    return spn_flow_append(flow, node, flow->selection ? by_halvings(made, worker->other) : made);
}

/* Drafts one column alone, and prunes it if the flow is R-MCL's. */
static int expand_alone(const spn_flow *flow, spn_worker *worker, spn_column mix)
{
    const spn_shortcut none = {.hub = SPN_NONE};
    spn_shortcut shortcut = flow->has_leaders ? spn_flow_shorten(flow, worker, mix) : none;
    int status;
    for (;; shortcut = none) {
        SPN_TRY(combine(flow, worker, mix, shortcut));
        if (flow->selection || spn_draft_threshold(&worker->draft, flow->exponents, shortcut.omitted))
            break;
    }
done:
    return status;
}

static int step_mcl(spn_flow *flow, spn_worker *worker, const uint32_t *nodes, uint32_t count, bool avx2)
{
    spn_draft *draft = &worker->draft;
    spn_group group;
    int status;
    SPN_TRY(spn_slab_gather(flow, worker, nodes, count, &group));
    const bool is_expanded = spn_lanes_expand(flow, worker, &group, avx2);
    for (uint32_t lane = 0; lane < group.count; lane++) {
        if (is_expanded)
            spn_lanes_draft(flow, worker, lane);
        else
            SPN_TRY(expand_alone(flow, worker, group.columns[lane]));
        bool is_whole = true;
        if (flow->is_in_slabs)
            SPN_TRY(spn_slab_merge(flow, worker, group.nodes[lane], &is_whole));
        if (!is_whole)
            continue;
        if (!draft->count) { /* only a billion edges can spread a flow so thin that none is left */
            draft->rows[0] = group.nodes[lane];
            draft->values[draft->count++] = 1;
        }
        spn_draft_prune(draft, flow->selection, flow->recovery);
        spn_draft_inflate(draft, flow->exponents[0]);
        SPN_TRY(finish(flow, worker, group.nodes[lane], group.columns[lane]));
    }
done:
    return status;
}

static int step_rmcl(spn_flow *flow, spn_worker *worker, const uint32_t *nodes, uint32_t count)
{
    int status = SPN_OK;
    for (uint32_t i = 0; i < count; i++) {
        spn_column before = {0};
        SPN_TRY(expand_alone(flow, worker, balanced_column(flow, nodes[i], worker->own)));
        if (flow->measuring)
            SPN_TRY(spn_matrix_read(flow->current, nodes[i], worker->other, &before));
        SPN_TRY(finish(flow, worker, nodes[i], before));
    }
done:
    return status;
}

int spn_flow_step(spn_flow *flow, void *scratch, spn_control *control)
{
    spn_worker worker = spn_flow_worker(flow, scratch);
    const uint32_t *nodes;
    const bool avx2 = !control->portable && spn_has_avx2();
    int status = SPN_OK;
    for (uint32_t count; (count = spn_flow_take(flow, &nodes));) {
        SPN_TRY(flow->selection ? step_mcl(flow, &worker, nodes, count, avx2)
                                : step_rmcl(flow, &worker, nodes, count));
        SPN_TRY(spn_advance(control, count));
    }
    __atomic_fetch_add(&flow->moved, worker.moved, __ATOMIC_RELAXED);
    __atomic_fetch_add(&flow->terms, worker.terms, __ATOMIC_RELAXED);
done:
    return status;
}

/* Gives a matrix the pool from so many entries on, but for a gap into which vector loops may run. */
static void place(spn_flow *flow, spn_matrix *matrix, uint64_t taken)
{
    taken = taken + SPN_FLOW_SLACK < flow->room ? taken + SPN_FLOW_SLACK : flow->room;
    matrix->entries = flow->pool + taken;
    matrix->room = flow->room - taken;
    matrix->used = 0;
}

void spn_flow_prepare(spn_flow *flow, void *scratch, bool shortens_hubs)
{
    spn_matrix *current = flow->sources = flow->current;
    const uint64_t taken = (uint64_t)(current->entries - flow->pool) + current->used;
    const bool is_held = current->used <= current->room;
    place(flow, flow->excerpts, taken);
    flow->has_leaders = shortens_hubs && is_held && spn_flow_find_leaders(flow, scratch);
    place(flow, flow->next, taken + flow->excerpts->used);
    flow->is_in_slabs = flow->selection && !is_held;
    flow->slab_end = 0;
    flow->moved = 0;
    if (flow->selection)
        memset(flow->next->row_counts, 0, flow->nodes * sizeof *flow->next->row_counts);
}
