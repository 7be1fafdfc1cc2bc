/* Sparse rows: listings are counted, moved to runs of nodes, placed by row and sorted by column. */
#include "build.h"

#include <stdlib.h>

#define LOOK_AHEAD 24

/* Counts lie block by block, so that a tile's stay in cache. */
typedef struct {
    uint64_t *all, *near;
    size_t block_size;
} counter;

static int count_ends(void *context, const spn_records *group)
{
    const counter *counts = context;
    uint64_t *near = counts->near, *far = counts->all + group->other_block * counts->block_size;
    for (size_t i = 0; i < group->count; i++) {
        near[group->near[i]]++;
        far[group->far[i]]++;
    }
    return SPN_OK;
}

size_t spn_count_room(const spn_spill *spill, uint32_t nodes)
{
    return (size_t)spn_block_size(spill, nodes) << spill->shift;
}

int spn_count_listings(const spn_spill *spill, uint32_t block, uint32_t nodes, uint64_t *counts,
                       spn_control *control)
{
    const size_t size = spn_block_size(spill, nodes);
    return spn_spill_visit(spill, block, true, count_ends, &(counter){counts, counts + block * size, size},
                           control);
}

void spn_add_counts(const spn_spill *spill, uint32_t nodes, const uint32_t *ranks, const uint64_t *counts,
                    uint64_t *ends)
{
    const size_t size = spn_block_size(spill, nodes), mask = (1u << spill->shift) - 1;
    for (uint32_t id = 0; id < nodes; id++)
        ends[ranks[id] + 1] += counts[(id & mask) * size + (id >> spill->shift)];
}

uint64_t spn_plan_runs(uint32_t nodes, uint64_t *ends, uint32_t shift, uint32_t *starts, uint32_t *ranks)
{
    uint64_t longest = 0;
    for (uint32_t node = 0; node < nodes; node++) {
        longest = ends[node + 1] > longest ? ends[node + 1] : longest;
        ends[node + 1] += ends[node];
    }
    /* Nodes count too, which keeps a run within three times its share of them, and ids in 32 bits. */
    uint64_t node_cost = ends[nodes] / (2 * (uint64_t)nodes + 1) + 1;
    uint64_t share = ((ends[nodes] + node_cost * nodes) >> shift) + 1;
    for (uint32_t run = 0, node = 0; run <= 1u << shift; run++) {
        while (node < nodes && ends[node] + node_cost * node < share * run)
            node++;
        starts[run] = node;
    }
    for (uint32_t id = 0; id < nodes; id++) {
        uint32_t run = 0;
        for (uint32_t step = 1u << shift >> 1; step; step >>= 1)
            run += starts[run + step] <= ranks[id] ? step : 0;
        ranks[id] = (ranks[id] - starts[run]) << shift | run;
    }
    return longest;
}

typedef struct {
    const uint32_t *new_ids;
    uint32_t nodes, shift, far_block;
    uint32_t *near_ids, *far_ids; /* two blocks' new ids, gathered so that they stay in cache */
    spn_spiller *spiller;
} mover;

static void gather_ids(const mover *move, uint32_t block, uint32_t *ids)
{
    for (uint32_t id = block; id < move->nodes; id += 1u << move->shift)
        ids[id >> move->shift] = move->new_ids[id];
}

static int move_edges(void *context, const spn_records *group)
{
    mover *move = context;
    uint32_t sources[SPN_GROUP], targets[SPN_GROUP];
    float weights[SPN_GROUP];
    if (move->far_block != group->other_block)
        gather_ids(move, move->far_block = group->other_block, move->far_ids);
    for (size_t i = 0; i < group->count; i++) {
        sources[i] = move->near_ids[group->near[i]];
        targets[i] = move->far_ids[group->far[i]];
        weights[i] = spn_float_of(group->weight_bits[i]);
    }
    return spn_spiller_add(move->spiller, sources, targets, weights, group->count);
}

int spn_respill(const spn_spill *spill, uint32_t block, uint32_t nodes, const uint32_t *new_ids,
                spn_spiller *spiller, spn_control *control)
{
    size_t size = spn_block_size(spill, nodes) + 1;
    uint32_t *ids = malloc(2 * size * sizeof *ids);
    if (!ids)
        return SPN_NO_MEMORY;
    mover move = {new_ids, nodes, spill->shift, SPN_NONE, ids, ids + size, spiller};
    gather_ids(&move, block, move.near_ids);
    int status = spn_spill_visit(spill, block, true, move_edges, &move, control);
    free(ids);
    return status;
}

/* An entry is its column above its weight's bits. */
typedef struct {
    uint64_t *entries;
    uint32_t *cursors;
    const uint32_t *starts;
    uint32_t first, rows;
} band;

static int place(void *context, const spn_records *group)
{
    const band rows = *(band *)context;
    const uint64_t start = rows.starts[group->other_block];
    for (size_t i = 0, count = group->count; i < count; i++) {
        if (i + LOOK_AHEAD < count && group->near[i + LOOK_AHEAD] - rows.first < rows.rows)
            __builtin_prefetch(rows.entries + rows.cursors[group->near[i + LOOK_AHEAD] - rows.first], 1);
        uint32_t row = group->near[i] - rows.first;
        if (row < rows.rows)
            rows.entries[rows.cursors[row]++] = (start + group->far[i]) << 32 | group->weight_bits[i];
    }
    return SPN_OK;
}

static void insertion_sort(uint64_t *entries, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        uint64_t entry = entries[i];
        size_t at = i;
        for (; at && entries[at - 1] > entry; at--)
            entries[at] = entries[at - 1];
        entries[at] = entry;
    }
}

/* Sorts by column, and returns whichever of the two arrays holds the result. */
static uint64_t *radix_sort(uint64_t *entries, uint64_t *spare, size_t count, uint32_t nodes)
{
    for (int shift = 32; shift < 64 && (nodes - 1) >> (shift - 32); shift += 8) {
        uint32_t places[256] = {0};
        for (size_t i = 0; i < count; i++)
            places[entries[i] >> shift & 255]++;
        for (uint32_t digit = 0, total = 0; digit < 256; digit++) {
            total += places[digit];
            places[digit] = total - places[digit];
        }
        for (size_t i = 0; i < count; i++)
            spare[places[entries[i] >> shift & 255]++] = entries[i];
        uint64_t *sorted = spare;
        spare = entries;
        entries = sorted;
    }
    return entries;
}

static float merge_listings(uint64_t *listings, size_t count, int rule, spn_tally *tally)
{
    /* In order of weight, so that a sum does not depend on the order of the input. */
    if (count > 16)
        qsort(listings, count, sizeof *listings, spn_compare_keys);
    else
        insertion_sort(listings, count);
    tally->disagreed += listings[0] != listings[count - 1];
    if (rule == SPN_KEEP_MAX || rule == SPN_KEEP_MIN)
        return spn_float_of((uint32_t)listings[rule == SPN_KEEP_MAX ? count - 1 : 0]);
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += spn_float_of((uint32_t)listings[i]);
    return (float)(rule == SPN_SUM ? sum : sum / (double)count);
}

static uint32_t finish_row(uint64_t *sorted, size_t count, spn_rules rules, uint64_t *row, spn_tally *tally)
{
    uint32_t pairs = 0, zero = 0, kept = 0;
    bool scaling = rules.shift != 0 || rules.divisor != 1;
    for (size_t i = 0, end; i < count; i = end, pairs++) {
        uint64_t column = sorted[i] >> 32;
        for (end = i + 1; end < count && sorted[end] >> 32 == column;)
            end++;
        float weight = end == i + 1 ? spn_float_of((uint32_t)sorted[i])
                                    : merge_listings(sorted + i, end - i, rules.duplicates, tally);
        if (scaling)
            weight = spn_scaled(&rules, weight);
        uint32_t bits;
        memcpy(&bits, &weight, 4);
        row[kept] = column << 32 | bits;
        zero += weight <= 0;
        kept += weight > 0 && weight >= rules.min_weight;
    }
    tally->pairs += pairs;
    tally->zero += zero;
    tally->kept += kept;
    return kept;
}

int spn_sort_rows(const spn_spill *spill, uint32_t block, const uint32_t *starts, const uint64_t *ends,
                  uint32_t first, uint32_t last, const spn_rules *rules, uint64_t *entries,
                  const spn_output *output, spn_tally *tally, spn_control *control)
{
    band rows = {entries, malloc((last - first) * sizeof(uint32_t)), starts, first - starts[block],
                 last - first};
    int status;
    SPN_TRY(rows.cursors ? SPN_OK : SPN_NO_MEMORY);
    for (uint32_t node = first; node < last; node++)
        rows.cursors[node - first] = (uint32_t)(ends[node] - ends[first]);
    SPN_TRY(spn_spill_visit(spill, block, false, place, &rows, control));

    /* Tiles came in order of column, so a row with few entries from each is nearly sorted. */
    size_t short_row = 24 + ((size_t)4 << spill->shift);
    uint64_t *spare = entries + (ends[last] - ends[first]), *finished = entries;
    for (uint32_t node = first; node < last; node++) {
        uint64_t *row = entries + (ends[node] - ends[first]);
        size_t count = ends[node + 1] - ends[node];
        if (count <= short_row)
            insertion_sort(row, count);
        else
            row = radix_sort(row, spare, count, output->nodes);
        finished += output->offsets[node + 1] = finish_row(row, count, *rules, finished, tally);
    }
done:
    free(rows.cursors);
    return status;
}

void spn_weight_range(const uint64_t *entries, uint64_t count, float *lightest, float *heaviest)
{
    uint32_t least = UINT32_MAX, most = 0;
    for (uint64_t i = 0; i < count; i++) {
        const uint32_t bits = (uint32_t)entries[i];
        least = bits < least ? bits : least;
        most = bits > most ? bits : most;
    }
    *lightest = spn_float_of(least);
    *heaviest = spn_float_of(most);
}

int spn_write_rows(const uint64_t *entries, uint32_t first, uint32_t last, const spn_output *output,
                   uint64_t position)
{
    spn_writer writer;
    int status;
    SPN_TRY(spn_writer_init(&writer, output, position));
    for (uint32_t node = first; node < last; node++) {
        uint32_t count = (uint32_t)output->offsets[node + 1];
        uint32_t *columns = writer.columns + writer.waiting;
        float *weights = writer.weights + writer.waiting;
        for (size_t i = 0; i < count; i++) {
            columns[i] = (uint32_t)(entries[i] >> 32);
            weights[i] = spn_float_of((uint32_t)entries[i]);
        }
        entries += count;
        SPN_TRY(spn_writer_add(&writer, node, count));
    }
    SPN_TRY(spn_writer_flush(&writer));
done:
    spn_writer_free(&writer);
    return status;
}
