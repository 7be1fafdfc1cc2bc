#include "levels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* All weights together come to under 2^61, which leaves room for rounding each up and for doubling. */
#define TOTAL_BITS 61

static int read_stored(spn_levels *levels, uint32_t node, spn_arc *arcs, spn_arcs *row)
{
    spn_row stored;
    const int status = spn_rows_read(&levels->rows, node, &stored);
    const double scale = levels->scale, most = levels->rows.graph->degrees[node] * 1.001;
    spn_arc *end = arcs;
    double sum = 0;
    for (uint32_t i = 0; status == SPN_OK && i < stored.count; i++) {
        if ((sum += stored.weights[i]) > most) /* the scale rests on the degrees */
            return SPN_DAMAGED;
        *end = (spn_arc){stored.columns ? stored.columns[i] : i, (int64_t)(stored.weights[i] * scale) + 1};
        end += stored.weights[i] > 0;
    }
    *row = (spn_arcs){arcs, end};
    return status;
}

static int read_first_level(spn_levels *levels, uint32_t node, spn_arcs *row)
{
    if (!levels->holds_store)
        return read_stored(levels, node, levels->scratch, row);
    const uint64_t *offsets = levels->rows.graph->offsets;
    *row = (spn_arcs){levels->pool + offsets[node], levels->pool + offsets[node + 1]};
    return SPN_OK;
}

int spn_levels_init(spn_levels *levels, const spn_graph *graph, size_t room, spn_control *control)
{
    const size_t nodes = (size_t)graph->nodes + 1, entries = graph->offsets[graph->nodes];
    const size_t arcs = room / sizeof(spn_arc) < 3 * entries ? room / sizeof(spn_arc) : 3 * entries;
    double total = 0;
    for (uint32_t node = 0; node < graph->nodes; node++)
        total += graph->degrees[node];
    *levels = (spn_levels){
        .scale = total > 0 ? ldexp(1, TOTAL_BITS - 1 - ilogb(total)) : 1,
        .tally = {calloc(nodes, sizeof(int64_t)), malloc(nodes * sizeof(uint32_t)), 0},
        .owners = malloc(nodes * sizeof(uint32_t)),
        .member_starts = malloc(nodes * sizeof(uint32_t)),
        .members = malloc(nodes * sizeof(uint32_t)),
        .kept = malloc(nodes * sizeof(spn_arcs)),
        .spare = malloc(nodes * sizeof(spn_arcs)),
        .scratch = malloc(nodes * sizeof(spn_arc)),
        .pool = spn_pages_new(arcs * sizeof(spn_arc)),
        .holds_store = arcs > entries + entries / 2,
    };
    int status;
    SPN_TRY(levels->pool ? SPN_OK : SPN_NO_MEMORY);
    levels->pool_end = levels->pool + arcs;
    levels->store_end = levels->pool + (levels->holds_store ? entries : 0);
    SPN_TRY(spn_rows_init(&levels->rows, graph));
    SPN_TRY(levels->tally.of && levels->tally.keys && levels->owners && levels->member_starts &&
                    levels->members && levels->kept && levels->spare && levels->scratch
                ? SPN_OK
                : SPN_NO_MEMORY);
    for (uint32_t node = 0; levels->holds_store && node < graph->nodes; node++) {
        SPN_TRY(read_stored(levels, node, levels->pool + graph->offsets[node], &(spn_arcs){0}));
        SPN_TRY(spn_advance(control, 0));
    }
done:
    return status;
}

void spn_levels_free(spn_levels *levels)
{
    spn_pages_free(levels->pool, (size_t)(levels->pool_end - levels->pool) * sizeof(spn_arc));
    spn_rows_free(&levels->rows);
    free(levels->scratch);
    free(levels->spare);
    free(levels->kept);
    free(levels->members);
    free(levels->member_starts);
    free(levels->owners);
    free(levels->tally.keys);
    free(levels->tally.of);
}

void spn_levels_restart(spn_levels *levels)
{
    levels->nodes = levels->source_nodes = levels->rows.graph->nodes;
    levels->merged = false;
    levels->source = NULL;
    levels->source_end = levels->store_end;
}

/* The present level's rows take the place of the source's. */
static void become_source(spn_levels *levels)
{
    const size_t shift = (size_t)(levels->source_end - levels->store_end);
    memmove(levels->store_end, levels->source_end,
            (size_t)(levels->top - levels->source_end) * sizeof(spn_arc));
    levels->source_end = levels->top - shift;
    levels->source = levels->kept;
    levels->kept = levels->spare;
    levels->spare = levels->source;
    levels->source_nodes = levels->nodes;
    for (spn_arcs *row = levels->source; row < levels->source + levels->nodes; row++)
        *row = (spn_arcs){row->begin - shift, row->end - shift};
}

void spn_levels_merge(spn_levels *levels, const uint32_t *parts, uint32_t count)
{
    const bool whole = levels->merged && levels->kept_rows == levels->nodes;
    if (whole)
        become_source(levels);
    uint32_t *starts = levels->member_starts, *owners = levels->owners;
    memset(starts, 0, ((size_t)count + 1) * sizeof *starts);
    for (uint32_t member = 0; member < levels->source_nodes; member++) {
        owners[member] = parts[levels->merged && !whole ? owners[member] : member];
        starts[owners[member]]++;
    }
    for (uint32_t node = 0; node < count; node++)
        starts[node + 1] += starts[node];
    for (uint32_t member = levels->source_nodes; member--;)
        levels->members[--starts[owners[member]]] = member;
    memset(levels->kept, 0, count * sizeof *levels->kept);
    levels->kept_rows = 0;
    levels->top = levels->source_end;
    levels->nodes = count;
    levels->merged = true;
}

static spn_arcs source_row(const spn_levels *levels, uint32_t member)
{
    const uint64_t *offsets = levels->rows.graph->offsets;
    return levels->source ? levels->source[member]
                          : (spn_arcs){levels->pool + offsets[member], levels->pool + offsets[member + 1]};
}

/* Members lie anywhere. Each stage fetches what the next will need: a row's place, its arcs, their owners. */
static SPN_INLINE void prefetch_members(const spn_levels *levels, const uint32_t *next)
{
    __builtin_prefetch(levels->source ? (const void *)(levels->source + next[6])
                                      : levels->rows.graph->offsets + next[6]);
    spn_arcs row = source_row(levels, next[3]);
    for (const char *line = (const char *)row.begin; line < (const char *)row.end + 63; line += 64)
        __builtin_prefetch(line);
    spn_prefetch_ends(source_row(levels, next[1]), levels->owners, sizeof *levels->owners);
}

static int sum_members(spn_levels *levels, uint32_t node, spn_arcs *row, spn_control *control)
{
    spn_sums *tally = &levels->tally;
    const bool prefetches =
        levels->source_nodes >= SPN_NODES_TO_PREFETCH && (levels->source || levels->holds_store);
    int status = SPN_OK;
    for (uint32_t at = levels->member_starts[node]; at < levels->member_starts[node + 1]; at++) {
        const uint32_t member = levels->members[at];
        if (prefetches && levels->source_nodes - at > 6)
            prefetch_members(levels, levels->members + at);
        if (levels->source) {
            *row = levels->source[member];
        } else {
            SPN_TRY(read_first_level(levels, member, row));
            SPN_TRY(levels->holds_store ? SPN_OK : spn_advance(control, 0));
        }
        spn_sums_add(tally, *row, levels->owners);
    }
    const bool keep = tally->count <= (size_t)(levels->pool_end - levels->top);
    spn_arc *end = keep ? levels->top : levels->scratch;
    row->begin = end;
    for (uint32_t i = 0; i < tally->count; i++) {
        const uint32_t other = tally->keys[i];
        *end = (spn_arc){other, tally->of[other]};
        end += other != node;
        tally->of[other] = 0;
    }
    tally->count = 0;
    row->end = end;
    if (keep) {
        levels->kept[node] = *row;
        levels->kept_rows++;
        levels->top = end;
    }
done:
    return status;
}

int spn_levels_read(spn_levels *levels, uint32_t node, spn_arcs *row, spn_control *control)
{
    if (__atomic_load_n(&control->stop, __ATOMIC_RELAXED))
        return SPN_STOPPED;
    if (!levels->merged)
        return read_first_level(levels, node, row);
    *row = levels->kept[node];
    return row->begin ? SPN_OK : sum_members(levels, node, row, control);
}
