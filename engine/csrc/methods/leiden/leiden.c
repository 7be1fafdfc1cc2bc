#include "leiden.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "levels.h"

/* Iterations end with the first that adds less than this share to what has been gained. */
#define ENOUGH 1e-3
/* A move must gain this share of what is at stake, so that rounding cannot send nodes round in circles. */
#define MARGIN 1e-12
/* Nodes are visited in this many runs, shuffled, so that a large store is read in long pieces. */
#define RUNS 4096

typedef struct {
    int64_t size;   /* weighted degree for modularity, or else the number of stored nodes */
    int64_t inside; /* the weight from it, or from the part that it leads, to the rest of its community */
    union {
        double lead;       /* while moving: a floor on how much better its community is than any other */
        int64_t part_size; /* while refining */
    };
} node_state;

typedef struct {
    spn_levels levels;
    spn_control *control;
    double price; /* of a pair of unit sizes in one community */
    double gained;
    uint64_t random;
    node_state *nodes;
    uint32_t *order, *communities, *parts;
    int64_t *totals; /* of the sizes in each community */
    uint32_t *unused, unused_count;
} search;

/* SplitMix64. */
static uint32_t random_below(search *s, uint32_t limit)
{
    uint64_t x = s->random += 0x9E3779B97F4A7C15u;
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9u;
    x = (x ^ x >> 27) * 0x94D049BB133111EBu;
    return (uint32_t)((x >> 32) * limit >> 32);
}

static void shuffle(search *s)
{
    const uint32_t nodes = s->levels.nodes, count = nodes < RUNS ? nodes : RUNS;
    uint64_t runs[RUNS];
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t place = random_below(s, i + 1);
        runs[i] = i;
        runs[i] = runs[place];
        runs[place] = i;
    }
    uint32_t *next = s->order;
    for (uint32_t i = 0; i < count; i++)
        for (uint64_t v = runs[i] * nodes / count, end = (runs[i] + 1) * nodes / count; v < end; v++)
            *next++ = (uint32_t)v;
}

/* Tells the neighbours of v, which has just left a community. */
static void announce(search *s, uint32_t v, spn_arcs row, uint32_t left)
{
    const uint32_t joined = s->communities[v];
    const double price = s->price * (double)s->nodes[v].size;
    for (const spn_arc *arc = row.begin; arc < row.end; arc++) {
        node_state *other = &s->nodes[arc->node];
        const int side = (s->communities[arc->node] == joined) - (s->communities[arc->node] == left);
        const double pull = (double)arc->weight - price * (double)other->size;
        other->inside += side * arc->weight;
        other->lead -= fabs(pull) + fabs(pull * side) - 2 * pull * side;
    }
}

/* Moves v to its best community, which may be a new one. */
static void place(search *s, uint32_t v, spn_arcs row)
{
    spn_sums *tally = &s->levels.tally;
    node_state *node = &s->nodes[v];
    const uint32_t own = s->communities[v];
    const double price = s->price * (double)node->size;
    spn_sums_add(tally, row, s->communities);
    s->totals[own] -= node->size;
    node->inside = tally->of[own];
    const double stay = (double)node->inside - price * (double)s->totals[own];
    double best = 0, second = 0;
    uint32_t choice = SPN_NONE;
    int64_t weight = 0;
    for (uint32_t i = 0; i < tally->count; i++) {
        const uint32_t community = tally->keys[i];
        const int64_t sum = tally->of[community];
        const double value = (double)sum - price * (double)s->totals[community];
        tally->of[community] = 0;
        if (value < second || community == own)
            continue;
        second = value < best ? value : best;
        if (value > best || (value == best && value > 0 && community < choice)) {
            best = value;
            choice = community;
            weight = sum;
        }
    }
    tally->count = 0;
    if (best - stay <= MARGIN * (double)(weight + node->inside)) {
        node->lead = stay > best ? stay - best : 0;
        s->totals[own] += node->size;
        return;
    }
    if (!s->totals[own])
        s->unused[s->unused_count++] = own;
    s->communities[v] = choice == SPN_NONE ? s->unused[--s->unused_count] : choice;
    s->totals[s->communities[v]] += node->size;
    s->gained += best - stay;
    node->inside = weight;
    node->lead = best - (stay > second ? stay : second);
    announce(s, v, row, own);
}

/* The row of the i-th node in the order, if it is worth prefetching for and the node is due a visit. */
static SPN_INLINE spn_arcs upcoming(const search *s, size_t i, bool is_due(const search *, uint32_t))
{
    if (s->levels.nodes < SPN_NODES_TO_PREFETCH || i >= s->levels.nodes || !is_due(s, s->order[i]))
        return (spn_arcs){0};
    return spn_levels_peek(&s->levels, s->order[i]);
}

static bool may_move(const search *s, uint32_t v) { return s->nodes[v].lead < 0; }

/* A visit spends most of its time waiting for memory. So neighbours' communities are fetched three visits
 * ahead, and what those lead to, one ahead. */
static SPN_INLINE void prefetch_for_moving(const search *s, size_t i)
{
    spn_prefetch_ends(upcoming(s, i + 3, may_move), s->communities, sizeof *s->communities);
    const spn_arcs next = upcoming(s, i + 1, may_move);
    for (const spn_arc *arc = next.begin; arc < next.end; arc++) {
        __builtin_prefetch(s->levels.tally.of + s->communities[arc->node]);
        __builtin_prefetch(s->totals + s->communities[arc->node]);
        __builtin_prefetch(s->nodes + arc->node);
    }
}

/* Visits every node, and again whenever its neighbours' moves may have used up its lead. */
static int move_nodes(search *s)
{
    const uint32_t nodes = s->levels.nodes;
    memset(s->totals, 0, nodes * sizeof *s->totals);
    for (uint32_t v = 0; v < nodes; v++) {
        s->totals[s->communities[v]] += s->nodes[v].size;
        s->nodes[v].inside = 0;
        s->nodes[v].lead = -INFINITY;
    }
    s->unused_count = 0;
    for (uint32_t community = 0; community < nodes; community++)
        if (!s->totals[community])
            s->unused[s->unused_count++] = community;
    int status = SPN_OK;
    for (bool visited = true; visited;) {
        visited = false;
        for (uint32_t i = 0; i < nodes; i++) {
            const uint32_t v = s->order[i];
            prefetch_for_moving(s, i);
            if (may_move(s, v)) {
                spn_arcs row;
                SPN_TRY(spn_levels_read(&s->levels, v, &row, s->control));
                place(s, v, row);
                visited = true;
            }
        }
    }
done:
    return status;
}

static bool is_well_connected(const search *s, uint32_t leader)
{
    const node_state *part = &s->nodes[leader];
    const int64_t rest = s->totals[s->communities[leader]] - part->part_size;
    return rest && (double)part->inside >= s->price * (double)part->part_size * (double)rest;
}

/* Adds v to the best part of its community, if any is as good as staying alone. */
static void join(search *s, uint32_t v, spn_arcs row)
{
    spn_sums *tally = &s->levels.tally;
    const node_state *node = &s->nodes[v];
    const double price = s->price * (double)node->size;
    spn_sums_add(tally, row, s->parts);
    double best = 0;
    uint32_t choice = SPN_NONE;
    int64_t weight = 0;
    for (uint32_t i = 0; i < tally->count; i++) {
        const uint32_t leader = tally->keys[i];
        const int64_t sum = tally->of[leader];
        tally->of[leader] = 0;
        if (s->communities[leader] != s->communities[v])
            continue;
        const double value = (double)sum - price * (double)s->nodes[leader].part_size;
        if ((value > best || (value == best && leader < choice)) && is_well_connected(s, leader)) {
            best = value;
            choice = leader;
            weight = sum;
        }
    }
    tally->count = 0;
    if (choice != SPN_NONE) {
        s->parts[v] = choice;
        s->nodes[choice].part_size += node->size;
        s->nodes[choice].inside += node->inside - 2 * weight;
    }
}

static bool is_alone(const search *s, uint32_t v) { return s->nodes[v].part_size == s->nodes[v].size; }

static SPN_INLINE void prefetch_for_joining(const search *s, size_t i)
{
    spn_prefetch_ends(upcoming(s, i + 3, is_alone), s->parts, sizeof *s->parts);
    const spn_arcs next = upcoming(s, i + 1, is_alone);
    for (const spn_arc *arc = next.begin; arc < next.end; arc++) {
        const uint32_t leader = s->parts[arc->node];
        __builtin_prefetch(s->levels.tally.of + leader);
        __builtin_prefetch(s->communities + leader);
        __builtin_prefetch(s->nodes + leader);
    }
}

/* Splits each community into connected parts, each named after the node that leads it. */
static int refine(search *s)
{
    for (uint32_t v = 0; v < s->levels.nodes; v++) {
        s->parts[v] = v;
        s->nodes[v].part_size = s->nodes[v].size;
    }
    int status = SPN_OK;
    for (uint32_t i = 0; i < s->levels.nodes; i++) {
        const uint32_t v = s->order[i];
        prefetch_for_joining(s, i);
        if (is_alone(s, v) && is_well_connected(s, v)) {
            spn_arcs row;
            SPN_TRY(spn_levels_read(&s->levels, v, &row, s->control));
            join(s, v, row);
        }
    }
done:
    return status;
}

/* Makes each part a node in its community, numbers it so in `parts`, and returns how many there are. */
static uint32_t aggregate(search *s)
{
    uint32_t *numbers = s->order, *renamed = s->unused, count = 0, communities = 0;
    memset(renamed, 0xFF, s->levels.nodes * sizeof *renamed);
    for (uint32_t v = 0; v < s->levels.nodes; v++)
        if (s->parts[v] == v) {
            if (renamed[s->communities[v]] == SPN_NONE)
                renamed[s->communities[v]] = communities++;
            s->communities[count] = renamed[s->communities[v]];
            s->nodes[count].size = s->nodes[v].part_size;
            numbers[v] = count++;
        }
    for (uint32_t v = 0; v < s->levels.nodes; v++)
        s->parts[v] = numbers[s->parts[v]];
    return count;
}

/* Starts from the communities in `labels`, and leaves there the nodes of the last level. */
static int iterate(search *s, bool modularity, uint32_t *labels)
{
    const spn_graph *graph = s->levels.rows.graph;
    spn_levels_restart(&s->levels);
    for (uint32_t v = 0; v < graph->nodes; v++) {
        s->nodes[v].size = 1 + (modularity ? (int64_t)(graph->degrees[v] * s->levels.scale) : 0);
        s->communities[v] = labels[v];
        labels[v] = v;
    }
    int status;
    for (;;) {
        shuffle(s);
        SPN_TRY(move_nodes(s));
        SPN_TRY(refine(s));
        const uint32_t count = aggregate(s);
        if (count == s->levels.nodes)
            break;
        spn_levels_merge(&s->levels, s->parts, count);
        for (uint32_t v = 0; v < graph->nodes; v++)
            labels[v] = s->parts[labels[v]];
    }
done:
    return status;
}

int spn_leiden(const spn_graph *graph, const spn_leiden_options *options, uint32_t *labels,
               spn_control *control)
{
    const size_t nodes = (size_t)graph->nodes + 1;
    search s = {
        .control = control,
        .random = options->seed,
        .nodes = malloc(nodes * sizeof *s.nodes),
        .order = malloc(nodes * sizeof *s.order),
        .communities = malloc(nodes * sizeof *s.communities),
        .parts = malloc(nodes * sizeof *s.parts),
        .totals = malloc(nodes * sizeof *s.totals),
        .unused = malloc(nodes * sizeof *s.unused),
    };
    int status;
    SPN_TRY(spn_levels_init(&s.levels, graph, options->room, control));
    SPN_TRY(s.nodes && s.order && s.communities && s.parts && s.totals && s.unused ? SPN_OK : SPN_NO_MEMORY);
    double total = 1;
    for (uint32_t v = 0; v < graph->nodes; v++) {
        total += graph->degrees[v] * s.levels.scale;
        labels[v] = v;
    }
    /* No arc weighs 2^64, so a higher price would change nothing, but could overflow. */
    s.price = options->modularity ? options->resolution / total : options->resolution * s.levels.scale;
    s.price = fmin(s.price, 0x1p64);
    double before;
    do {
        before = s.gained;
        SPN_TRY(iterate(&s, options->modularity, labels));
    } while (s.gained - before > ENOUGH * s.gained);
done:
    spn_levels_free(&s.levels);
    free(s.unused);
    free(s.totals);
    free(s.parts);
    free(s.communities);
    free(s.order);
    free(s.nodes);
    return status;
}
