#include "flow_hubs.h"

#include "../common/topology.h"

#include <math.h>

/* Rough cost of sorting a row and finding it in a hub's column, in entries added and pruned. */
#define COST_OF_SEARCH 16
/* With so large a factor, flows that are this far apart still differ once rounded. */
#define STRONG_FACTOR 0x1p-4f
#define SURE_GAP(value) (0x1p-24f + 0x1p-21f * (value))
/* The most that rounding adds to one term. */
#define ROUNDING 0x1p-29

/* For R-MCL: the shortest column with leaders, and the least leader, whose square is about the least flow
 * kept. */
#define LONG_COLUMN 1024
#define LEAST_LEADER 3e-4f

/* Of a column in memory, the part whose rows ascend. */
static spn_column tail_of(const spn_matrix *matrix, uint32_t node)
{
    uint32_t head = matrix->heads[node];
    return (spn_column){matrix->counts[node] - head, matrix->entries + matrix->starts[node] + head};
}

/* Where weights rise with the names, every entry leads. So the list is its head, and a tail repeats it
 * without those that a strong factor leaves surely behind R later ones. */
static uint32_t list_selectable(spn_column column, uint32_t kept, uint64_t *keys, spn_entry *leaders,
                                uint32_t *head)
{
    uint32_t count = 0, held = 0;
    uint64_t least = 0; /* of the `kept` greatest keys, when they were last chosen */
    for (uint32_t i = 0; i < column.count; i++) {
        uint64_t key = spn_entry_key(column.entries[i].row, column.entries[i].value);
        if (key < least)
            continue;
        leaders[count++] = column.entries[i];
        keys[held++] = key;
        if (count % kept == 0) {
            least = spn_select_keys(keys, held, kept);
            held = kept;
        }
    }
    float last = spn_key_value(spn_select_keys(keys, held, kept));
    *head = count;
    for (uint32_t i = 0; i < *head; i++)
        if (leaders[i].value >= last - SURE_GAP(last))
            leaders[count++] = leaders[i];
    return count;
}

static uint32_t list_large(spn_column column, spn_entry *leaders, uint64_t room, float *ceiling)
{
    float least = fmaxf(LEAST_LEADER, 4.0f / (float)column.count);
    uint32_t count = 0;
    for (uint32_t i = 0; i < column.count; i++) {
        if (column.entries[i].value >= least && count < room)
            leaders[count++] = column.entries[i];
        else if (column.entries[i].value > *ceiling)
            *ceiling = column.entries[i].value;
    }
    return count;
}

bool spn_flow_find_leaders(spn_flow *flow, void *scratch)
{
    spn_matrix *leaders = flow->excerpts;
    uint64_t kept = spn_most_kept(flow);
    uint64_t *keys = spn_flow_worker(flow, scratch).draft.keys;
    bool any = false;
    flow->least_exponent = INFINITY;
    for (uint32_t node = 0; node < flow->nodes; node++) {
        flow->least_exponent =
            flow->exponents[node] < flow->least_exponent ? flow->exponents[node] : flow->least_exponent;
        float *ceiling = flow->ceilings + node;
        *ceiling = 0; /* for a column that cannot be shortened */
        if (flow->current->counts[node] <= (kept ? 2 * kept : LONG_COLUMN))
            continue;
        spn_column column = tail_of(flow->current, node);
        spn_entry *list = leaders->entries + leaders->used;
        uint64_t room = leaders->room - leaders->used;
        if (kept && 2 * (uint64_t)column.count > room)
            continue;
        *ceiling = kept ? 1 : 0;
        leaders->starts[node] = leaders->used;
        leaders->used += leaders->counts[node] =
            kept ? list_selectable(column, (uint32_t)kept, keys, list, leaders->heads + node)
                 : list_large(column, list, room, ceiling);
        any = true;
    }
    return any;
}

/* The row's entry if it has one, and otherwise some other. */
static spn_entry search(spn_column column, uint32_t row)
{
    const spn_entry *at = column.entries;
    for (uint32_t count = column.count; count > 1; count -= count / 2)
        at += at[count / 2].row <= row ? count / 2 : 0;
    return *at;
}

/* The column's head, its leaders and its entries in these ascending rows, each once and in order. */
static spn_column excerpt(const spn_flow *flow, uint32_t node, spn_column leaders, const uint32_t *rows,
                          uint32_t count, spn_entry *entries)
{
    spn_column tail = tail_of(flow->current, node);
    uint32_t head = flow->current->heads[node], made = head;
    memcpy(entries, tail.entries - head, head * sizeof *entries);
    for (uint32_t i = 0, j = 0; i < leaders.count || j < count;) {
        bool leads = j == count || (i < leaders.count && leaders.entries[i].row <= rows[j]);
        spn_entry entry = leads ? leaders.entries[i++] : search(tail, rows[j++]);
        if (made == head || entries[made - 1].row < entry.row)
            entries[made++] = entry;
    }
    return (spn_column){made, entries};
}

spn_shortcut spn_flow_shorten(const spn_flow *flow, spn_worker *worker, spn_column mix)
{
    const spn_matrix *current = flow->current;
    const spn_shortcut none = {.hub = SPN_NONE};
    spn_entry hub = mix.entries[0];
    uint64_t total = 0;
    for (uint32_t i = 0; i < mix.count; i++) {
        total += current->counts[mix.entries[i].row];
        hub = current->counts[mix.entries[i].row] > current->counts[hub.row] ? mix.entries[i] : hub;
    }
    if (!flow->ceilings[hub.row])
        return none;
    spn_column leaders = tail_of(flow->excerpts, hub.row);
    uint32_t head = flow->excerpts->heads[hub.row];
    if (head && hub.value < STRONG_FACTOR)
        leaders = (spn_column){head, leaders.entries - head};
    uint32_t length = current->counts[hub.row], *rows = (uint32_t *)worker->draft.values, others = 0;
    if (current->heads[hub.row] + leaders.count + COST_OF_SEARCH * (total - length) >= length)
        return none;
    for (uint32_t i = 0; i < mix.count; i++) {
        uint32_t node = mix.entries[i].row;
        for (uint32_t j = 0; node != hub.row && j < current->counts[node]; j++)
            rows[others++] = current->entries[current->starts[node] + j].row;
    }
    spn_sort_nodes(rows, others);
    spn_column shortened = excerpt(flow, hub.row, leaders, rows, others, (spn_entry *)worker->draft.keys);
    uint32_t omitted = length - shortened.count;
    double highest = (double)hub.value * flow->ceilings[hub.row] + ROUNDING;
    double most = fmax(1.01 * pow(highest, flow->least_exponent), 0x1p-99);
    /* The column sums to 1, so only so many of its entries can be near the ceiling. */
    double sum = most * (hub.value + ROUNDING * omitted) / highest + 0x1p-99 * omitted;
    return (spn_shortcut){hub.row, shortened, {omitted, most, fmin(sum, most * omitted)}};
}
