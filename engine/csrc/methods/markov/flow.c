/* Where the flow is kept, and the passes over it between steps. */
#include "flow.h"

#include <math.h>

static size_t slots(const spn_flow *flow)
{
    return ((size_t)flow->most_nodes + SPN_FLOW_SLACK + 63) / 64 * 64;
}

/* Enough for the lanes of any part. */
static size_t block_slots(const spn_flow *flow)
{
    const size_t wide =
        slots(flow) < SPN_MOST_NODES_FOR_ALL_LANES ? slots(flow) : SPN_MOST_NODES_FOR_ALL_LANES;
    return SPN_MOST_LANES / 2 * (2 * wide > slots(flow) ? 2 * wide : slots(flow));
}

size_t spn_flow_scratch_size(const spn_flow *flow)
{
    size_t draft = sizeof(uint64_t) + sizeof(uint32_t) + 2 * sizeof(float);
    size_t alone = slots(flow) * (sizeof(uint32_t) + sizeof(float) + 2 * sizeof(spn_entry) + draft);
    size_t block =
        block_slots(flow) * (sizeof(float) + sizeof(int32_t)) + slots(flow) * (1 + sizeof(uint32_t));
    size_t group = (size_t)SPN_MOST_LANES * spn_most_kept(flow) * sizeof(spn_entry);
    return flow->selection ? alone + block + group : alone;
}

spn_worker spn_flow_worker(const spn_flow *flow, void *scratch)
{
    size_t count = slots(flow);
    spn_worker worker = {.sums = scratch};
    worker.dense = (void *)(worker.sums + count);
    worker.own = (void *)(worker.dense + count);
    worker.other = worker.own + count;
    worker.draft.keys = (void *)(worker.other + count);
    worker.draft.rows = (void *)(worker.draft.keys + count);
    worker.draft.values = (void *)(worker.draft.rows + count);
    worker.draft.exponents = worker.draft.values + count;
    if (flow->selection) {
        worker.block.factors = worker.draft.exponents + count;
        worker.block.sums = (void *)(worker.block.factors + block_slots(flow));
        worker.block.marks = (void *)(worker.block.sums + block_slots(flow));
        worker.block.rows = (void *)(worker.block.marks + count);
        worker.group = (void *)(worker.block.rows + count);
    }
    return worker;
}

uint32_t spn_flow_take(spn_flow *flow, const uint32_t **nodes)
{
    const uint32_t lanes = spn_lanes(flow);
    uint64_t first = __atomic_fetch_add(&flow->taken, lanes, __ATOMIC_RELAXED);
    if (first >= flow->scheduled)
        return 0;
    *nodes = flow->order + first;
    return flow->scheduled - first < lanes ? (uint32_t)(flow->scheduled - first) : lanes;
}

/* The part of the pool that lasts from step to step. */
static uint64_t kept_room(const spn_flow *flow) { return flow->selection ? 0 : flow->walk->used; }

/* Notes the rows of a column that goes to the file, for flow_slabs.h. */
static void tally_rows(spn_flow *flow, uint32_t node, spn_column column)
{
    uint64_t bands = 0;
    for (uint32_t i = 0; i < column.count; i++) {
        const uint32_t rank = flow->ranks[column.entries[i].row];
        __atomic_fetch_add(&flow->next->row_counts[rank], 1, __ATOMIC_RELAXED);
        bands |= spn_band_of(flow, rank);
    }
    flow->next->bands[node] = bands;
}

static int write_column(spn_flow *flow, uint32_t node, spn_column column)
{
    if (flow->selection)
        tally_rows(flow, node, column);
    return spn_write_at(flow->next->file, column.entries, column.count * sizeof(spn_entry),
                        flow->next->starts[node] * sizeof(spn_entry));
}

int spn_flow_append(spn_flow *flow, uint32_t node, spn_column column)
{
    spn_matrix *matrix = flow->next;
    uint64_t start = matrix->starts[node] = __atomic_fetch_add(&matrix->used, column.count, __ATOMIC_RELAXED);
    uint32_t head = column.count - 1;
    while (head && column.entries[head - 1].row < column.entries[head].row)
        head--;
    matrix->counts[node] = column.count;
    matrix->heads[node] = head;
    if (!spn_matrix_holds(matrix, node))
        return write_column(flow, node, column);
    for (uint32_t i = 0; i < column.count; i++)
        matrix->entries[start + i] = column.entries[i];
    return SPN_OK;
}

int spn_flow_advance(spn_flow *flow)
{
    spn_matrix *matrix = flow->current = flow->next;
    spn_entry *front = flow->pool + kept_room(flow);
    const uint64_t room = flow->room - kept_room(flow);
    int status = SPN_OK;
    if (matrix->used <= matrix->room) {
        matrix->entries = memmove(front, matrix->entries, matrix->used * sizeof *front);
        goto done;
    }
    for (uint32_t node = 0; node < flow->nodes; node++)
        if (spn_matrix_holds(matrix, node))
            SPN_TRY(write_column(flow, node, spn_matrix_column(matrix, node)));
    /* Of a flow that is larger than the pool, R-MCL holds the start, and MCL a slab at a time. */
    matrix->entries = front;
    matrix->room = matrix->used <= room ? matrix->used : flow->selection ? 0 : room;
    status = spn_read_at(matrix->file, front, matrix->room * sizeof *front, 0);
done:
    return status;
}

int64_t spn_column_spread(spn_column column, float *dense)
{
    int64_t length = 0;
    for (uint32_t i = 0; i < column.count; i++) {
        double value = dense[column.entries[i].row] = column.entries[i].value;
        length += (int64_t)(value * value * SPN_UNITS_IN_SQUARE);
    }
    return length;
}

void spn_column_clear(spn_column column, float *dense)
{
    for (uint32_t i = 0; i < column.count; i++)
        dense[column.entries[i].row] = 0;
}

double spn_column_distance(spn_column column, const float *dense, int64_t length)
{
    for (uint32_t i = 0; i < column.count; i++) {
        double value = column.entries[i].value;
        length += (int64_t)(value * (value - 2 * dense[column.entries[i].row]) * SPN_UNITS_IN_SQUARE);
    }
    return length > 0 ? (double)length / SPN_UNITS_IN_SQUARE : 0;
}

static spn_entry share(uint32_t row, float weight, double total)
{
    float value = (float)(weight / total);
    return (spn_entry){row, value > SPN_LEAST_FLOW ? value : SPN_LEAST_FLOW};
}

int spn_flow_load(spn_flow *flow, const spn_part *part, spn_control *control)
{
    spn_matrix *walk = flow->walk;
    spn_rows rows;
    int status;
    SPN_TRY(spn_rows_init(&rows, part->graph));
    flow->nodes = flow->scheduled = part->nodes;
    walk->entries = flow->pool;
    walk->room = flow->room;
    walk->used = 0;
    for (uint32_t node = 0; node < part->nodes; node++) {
        spn_row row;
        SPN_TRY(spn_rows_neighbours(&rows, part->members[node], &row));
        flow->order[node] = node;
        flow->changes[node] = INFINITY;
        float loop = row.count ? 0 : 1;
        double total = 0;
        for (uint32_t i = 0; i < row.count; i++) {
            loop = row.weights[i] > loop ? row.weights[i] : loop;
            total += row.weights[i];
        }
        total += loop;
        walk->starts[node] = walk->used;
        walk->counts[node] = row.count + 1;
        /* The loop goes in its place by row, so that nodes with one neighbourhood have one column. */
        uint32_t i = 0;
        for (; i < row.count && row.columns[i] < part->members[node]; i++)
            walk->entries[walk->used++] = share(part->numbers[row.columns[i]], row.weights[i], total);
        walk->entries[walk->used++] = share(node, loop, total);
        for (; i < row.count; i++)
            walk->entries[walk->used++] = share(part->numbers[row.columns[i]], row.weights[i], total);
        SPN_TRY(spn_advance(control, 1));
    }
done:
    spn_rows_free(&rows);
    return status;
}

int spn_flow_balance(spn_flow *flow, void *scratch, float balance, spn_control *control)
{
    spn_worker worker = spn_flow_worker(flow, scratch);
    spn_column column;
    int status = SPN_OK;
    for (uint32_t node = 0; node < flow->nodes; node++)
        flow->masses[node] = 0;
    for (uint32_t node = 0; node < flow->nodes; node++) {
        SPN_TRY(spn_matrix_read(flow->current, node, worker.own, &column));
        for (uint32_t i = 0; i < column.count; i++)
            flow->masses[column.entries[i].row] += column.entries[i].value;
        if (node % 1024 == 0)
            SPN_TRY(spn_advance(control, 0));
    }
    for (uint32_t node = 0; node < flow->nodes; node++) {
        SPN_TRY(spn_matrix_read(flow->current, node, worker.own, &column));
        double propensity = 0;
        for (uint32_t i = 0; i < column.count; i++)
            propensity += column.entries[i].value * flow->masses[column.entries[i].row];
        worker.draft.values[node] = propensity > 1 ? (float)(1 / propensity) : 1;
        worker.draft.exponents[node] = balance;
        if (node % 1024 == 0)
            SPN_TRY(spn_advance(control, 0));
    }
    worker.draft.count = flow->nodes;
    spn_draft_raise(&worker.draft);
    for (uint32_t node = 0; node < flow->nodes; node++)
        flow->scales[node] = worker.draft.values[node];
done:
    return status;
}

int spn_flow_cut(spn_flow *flow, void *scratch, double distance, spn_control *control)
{
    spn_worker worker = spn_flow_worker(flow, scratch);
    const spn_matrix *walk = flow->walk;
    const uint32_t *nodes;
    int status = SPN_OK;
    for (uint32_t count; (count = spn_flow_take(flow, &nodes));) {
        for (uint32_t i = 0; i < count; i++) {
            spn_column own, other;
            SPN_TRY(spn_matrix_read(flow->current, nodes[i], worker.own, &own));
            int64_t length = spn_column_spread(own, worker.dense);
            for (uint64_t at = walk->starts[nodes[i]], end = at + walk->counts[nodes[i]]; at < end; at++) {
                SPN_TRY(spn_matrix_read(flow->current, walk->entries[at].row, worker.other, &other));
                flow->cut[at] = spn_column_distance(other, worker.dense, length) >= distance * distance;
            }
            spn_column_clear(own, worker.dense);
            SPN_TRY(spn_advance(control, 1));
        }
    }
done:
    return status;
}

void spn_flow_mend(spn_flow *flow)
{
    if (flow->cut)
        memset(flow->cut, 0, flow->walk->used);
}

static void join(uint32_t *parents, uint32_t first, uint32_t second)
{
    spn_join(parents, spn_root(parents, first), spn_root(parents, second));
}

int spn_flow_join_systems(spn_flow *flow, void *scratch, spn_control *control)
{
    spn_worker worker = spn_flow_worker(flow, scratch);
    uint32_t *parents = worker.draft.rows;
    int status = SPN_OK;
    for (uint32_t node = 0; node < flow->nodes; node++)
        parents[node] = node;
    for (uint32_t node = 0; node < flow->nodes; node++) {
        spn_column column;
        SPN_TRY(spn_matrix_read(flow->current, node, worker.own, &column));
        bool attracts = false;
        for (uint32_t i = 0; i < column.count; i++)
            attracts |= column.entries[i].row == node;
        for (uint32_t i = 0; attracts && i < column.count; i++)
            join(parents, node, column.entries[i].row);
        join(parents, node, flow->attractors[node]);
        SPN_TRY(spn_advance(control, 1));
    }
    for (uint32_t node = 0; node < flow->nodes; node++)
        flow->attractors[node] = spn_root(parents, node);
done:
    return status;
}

double spn_flow_change(const spn_flow *flow)
{
    double sum = 0;
    for (uint32_t node = 0; node < flow->nodes; node++)
        sum += flow->changes[node];
    return sum;
}
