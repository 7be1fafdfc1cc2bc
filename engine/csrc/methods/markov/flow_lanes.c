#include "flow_lanes.h"

/* Lanes pay once the terms are this many times the marks to look through, which go 64 at a time. */
#define COST_OF_MARKS 4
/* Entries to a cache line. */
#define BATCH 8

typedef float eight_floats __attribute__((vector_size(32), may_alias));
typedef int32_t eight_ints __attribute__((vector_size(32), may_alias));
typedef uint64_t eight_marks __attribute__((may_alias));

/* Disjoint lists of nodes, each known by its first. */
typedef struct {
    uint32_t *firsts; /* a forest */
    uint32_t *nexts, *lasts, *sizes;
} lists;

/* The other list that takes most of this one's walk for its size, or SPN_NONE. */
static uint32_t closest_list(const spn_flow *flow, spn_worker *worker, lists all, uint32_t list)
{
    uint32_t *others = worker->draft.rows, count = 0, closest = SPN_NONE;
    float *shares = worker->dense, most = 0;
    for (uint32_t node = list; node != SPN_NONE; node = all.nexts[node]) {
        const spn_column column = spn_matrix_column(flow->walk, node);
        for (uint32_t i = 0; i < column.count; i++) {
            const uint32_t other = others[count] = spn_root(all.firsts, column.entries[i].row);
            count += shares[other] == 0;
            shares[other] += column.entries[i].value;
        }
    }
    for (uint32_t i = 0; i < count; i++) {
        const float share = shares[others[i]] / (float)all.sizes[others[i]];
        if (others[i] != list && share > most) {
            most = share;
            closest = others[i];
        }
        shares[others[i]] = 0;
    }
    return closest;
}

void spn_flow_rank(spn_flow *flow, void *scratch)
{
    spn_worker worker = spn_flow_worker(flow, scratch);
    const lists all = {flow->ranks, flow->order, flow->chain, (uint32_t *)worker.draft.keys};
    for (uint32_t node = 0; node < flow->nodes; node++) {
        all.firsts[node] = all.lasts[node] = node;
        all.nexts[node] = SPN_NONE;
        all.sizes[node] = 1;
    }
    for (uint64_t small = 1; small < flow->nodes; small *= 4) {
        for (uint32_t list = 0; list < flow->nodes; list++) {
            if (all.firsts[list] != list || all.sizes[list] > small)
                continue;
            const uint32_t closest = closest_list(flow, &worker, all, list);
            if (closest == SPN_NONE)
                continue;
            all.firsts[list] = closest;
            all.nexts[all.lasts[closest]] = list;
            all.lasts[closest] = all.lasts[list];
            all.sizes[closest] += all.sizes[list];
        }
    }
    for (uint32_t list = 0, count = 0; list < flow->nodes; list++)
        if (all.firsts[list] == list)
            for (uint32_t node = list; node != SPN_NONE; node = all.nexts[node])
                flow->chain[count++] = node;
    for (uint32_t rank = 0; rank < flow->nodes; rank++)
        flow->ranks[flow->chain[rank]] = rank;
}

static uint32_t rank_of_attractor(const spn_flow *flow, uint32_t node)
{
    return flow->attractors[node] == SPN_NONE ? 0 : flow->ranks[flow->attractors[node]];
}

int spn_flow_schedule(spn_flow *flow, void *scratch, double distance, spn_control *control)
{
    spn_worker worker = spn_flow_worker(flow, scratch);
    uint32_t *moving = worker.draft.rows, *places = (uint32_t *)worker.draft.keys, count = 0;
    const double square = distance * distance;
    int status = SPN_OK;
    memset(places, 0, ((size_t)flow->nodes + 1) * sizeof *places);
    for (uint32_t rank = 0; rank < flow->nodes; rank++) {
        const uint32_t node = flow->chain[rank];
        bool moves = flow->changes[node] >= square;
        spn_column column = {0};
        if (!moves)
            SPN_TRY(spn_matrix_read(flow->current, node, worker.own, &column));
        for (uint32_t i = 0; !moves && i < column.count; i++)
            moves = flow->changes[column.entries[i].row] >= square;
        if (moves) {
            moving[count++] = node;
            places[rank_of_attractor(flow, node) + 1]++;
        } else {
            SPN_TRY(spn_flow_append(flow, node, column));
        }
        if (rank % 1024 == 0)
            SPN_TRY(spn_advance(control, 0));
    }
    for (uint32_t rank = 0; rank < flow->nodes; rank++)
        places[rank + 1] += places[rank];
    for (uint32_t i = 0; i < count; i++)
        flow->order[places[rank_of_attractor(flow, moving[i])]++] = moving[i];
    flow->scheduled = count;
done:
    return status;
}

typedef struct {
    spn_column column;
    const float *factors;      /* one for each lane */
    float negligible;          /* see spn_flow_negligible */
    const spn_entry *upcoming; /* columns lie all over memory, so the next is fetched meanwhile */
} source;

static SPN_INLINE void add_entry(spn_block block, spn_entry entry, const eight_floats *scaled, size_t vectors)
{
    eight_ints *sums = (eight_ints *)block.sums + entry.row * vectors;
    for (size_t k = 0; k < vectors; k++)
        sums[k] += __builtin_convertvector(entry.value * scaled[k] + 0.5f, eight_ints);
    block.marks[entry.row] = 1;
}

static SPN_INLINE uint32_t add_in_vectors(spn_block block, source from, size_t vectors)
{
    eight_floats scaled[SPN_MOST_LANES / 8];
    for (size_t k = 0; k < vectors; k++)
        scaled[k] = ((const eight_floats *)from.factors)[k] * SPN_UNITS_IN_ONE;
    const spn_entry *entries = from.column.entries;
    size_t i = 0;
    for (; i + BATCH <= from.column.count && entries[i].value >= from.negligible; i += BATCH) {
        __builtin_prefetch(from.upcoming + i, 0, 0);
        for (size_t j = 0; j < BATCH; j++)
            add_entry(block, entries[i + j], scaled, vectors);
    }
    for (; i < from.column.count && entries[i].value >= from.negligible; i++)
        add_entry(block, entries[i], scaled, vectors);
    return (uint32_t)i;
}

/* Adds a multiple of a column to every lane. */
SPN_VECTORISED(add_to_block, avx2, (spn_worker * worker, source from, uint32_t lanes, bool avx2),
               (worker, from, lanes, avx2))
{
    (void)avx2;
    if (lanes == SPN_MOST_LANES)
        worker->terms += add_in_vectors(worker->block, from, SPN_MOST_LANES / 8);
    else
        worker->terms += add_in_vectors(worker->block, from, SPN_MOST_LANES / 16);
}

static void list_marked(spn_block *block, uint32_t nodes)
{
    block->count = 0;
    for (uint32_t start = 0; start < nodes; start += 64) {
        const eight_marks *words = (const eight_marks *)(block->marks + start);
        uint64_t any = 0;
        for (int i = 0; i < 8; i++)
            any |= words[i];
        for (uint32_t row = start; any && row < start + 64; row++) {
            block->rows[block->count] = row;
            block->count += block->marks[row];
            block->marks[row] = 0;
        }
    }
}

/* Counts a column's terms. Returns whether nearly all come from one hub, which flow_hubs.h can shorten. */
static bool add_terms(const spn_flow *flow, spn_column own, uint64_t *terms)
{
    uint64_t total = 0, longest = 0;
    for (uint32_t i = 0; i < own.count; i++) {
        const uint32_t length = flow->sources->counts[own.entries[i].row];
        total += length;
        longest = length > longest ? length : longest;
    }
    *terms += total;
    return flow->current == flow->walk && longest > 2 * flow->recovery + SPN_MOST_LANES * (total - longest);
}

bool spn_lanes_expand(const spn_flow *flow, spn_worker *worker, const spn_group *group, bool avx2)
{
    const size_t lanes = spn_lanes(flow);
    uint32_t *sources = worker->draft.rows, source_count = 0;
    float *largest = worker->dense; /* of each source's factors */
    uint64_t terms = 0;
    bool has_hub = false;
    for (uint32_t lane = 0; lane < group->count; lane++) {
        const spn_column own = group->columns[lane];
        for (uint32_t i = 0; i < own.count; i++) {
            const spn_entry entry = own.entries[i];
            worker->block.factors[entry.row * lanes + lane] = entry.value;
            sources[source_count] = entry.row;
            source_count += largest[entry.row] == 0;
            largest[entry.row] = entry.value > largest[entry.row] ? entry.value : largest[entry.row];
        }
        has_hub |= add_terms(flow, own, &terms);
    }
    const bool pays = !has_hub && terms >= (uint64_t)COST_OF_MARKS * flow->nodes / 64;
    for (uint32_t i = 0; i < source_count; i++) {
        float *factors = worker->block.factors + sources[i] * lanes;
        if (pays) {
            source from = {.factors = factors, .negligible = spn_flow_negligible(flow, largest[sources[i]])};
            from.upcoming =
                spn_matrix_column(flow->sources, sources[i + 1 < source_count ? i + 1 : i]).entries;
            from.column = spn_matrix_column(flow->sources, sources[i]);
            add_to_block(worker, from, (uint32_t)lanes, avx2);
        }
        for (size_t lane = 0; lane < lanes; lane += 8)
            *(eight_floats *)(factors + lane) = (eight_floats){0};
        largest[sources[i]] = 0;
    }
    if (pays)
        list_marked(&worker->block, flow->nodes);
    return pays;
}

void spn_lanes_draft(const spn_flow *flow, spn_worker *worker, uint32_t lane)
{
    const size_t lanes = spn_lanes(flow);
    const spn_block block = worker->block;
    const spn_draft draft = worker->draft;
    uint32_t count = 0;
    for (uint32_t i = 0; i < block.count; i++) {
        int32_t *sum = block.sums + block.rows[i] * lanes + lane;
        draft.rows[count] = block.rows[i];
        draft.values[count] = (float)*sum / SPN_UNITS_IN_ONE;
        count += *sum > 0;
        *sum = 0;
    }
    worker->draft.count = count;
}
