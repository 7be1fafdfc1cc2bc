#include "complexes.h"

#include "../common/topology.h"

#include <math.h>
#include <stdlib.h>

/* Beyond a complex itself: the allocator's share, and what thinning will need for it. */
#define BYTES_A_COMPLEX 48
#define BYTES_A_MEMBER 16
/* Chance alone makes some parts of a uniform module a little tighter than the whole. */
#define CORE_TIGHTNESS 1.5

typedef struct {
    int64_t volume, support; /* its affinity to all nodes, and to the members */
    uint32_t barren;         /* a leaf of this node whose climb stands for its later twins', or 0 */
    bool member, listed, covered;
} node_state;

typedef struct {
    int64_t size, inside, volume;
} totals;

typedef struct {
    const spn_affinity *net;
    const spn_growth *growth;
    node_state *nodes;
    uint32_t *listed, listed_count; /* the members and all nodes that have had support */
    uint32_t highest;               /* of the nodes that moved, after the seed's first partner */
    bool recorded;
    totals now;
} cluster;

typedef struct {
    int64_t volume;
    uint32_t node;
} seed;

static int by_volume(const void *first, const void *second)
{
    const seed *a = first, *b = second;
    return a->volume != b->volume ? (a->volume > b->volume ? -1 : 1) : a->node < b->node ? -1 : 1;
}

static inline double cost(const spn_growth *growth, int64_t size)
{
    return SPN_AFFINITY_ONE * (double)size * (growth->node_cost + growth->pair_cost * (double)(size - 1));
}

static inline double fitness(const spn_growth *growth, totals of)
{
    return (double)of.inside / ((double)of.volume + cost(growth, of.size));
}

/* The totals if a node joined, or a member left. */
static inline totals moved(totals now, const node_state *node)
{
    int64_t sign = node->member ? -1 : 1;
    return (totals){now.size + sign, now.inside + sign * node->support, now.volume + sign * node->volume};
}

static inline void list(cluster *c, uint32_t v)
{
    if (!c->nodes[v].listed) {
        c->nodes[v].listed = true;
        c->listed[c->listed_count++] = v;
    }
}

static void move(cluster *c, uint32_t u)
{
    const spn_affinity *net = c->net;
    c->now = moved(c->now, &c->nodes[u]);
    const int64_t sign = (c->nodes[u].member = !c->nodes[u].member) ? 1 : -1;
    for (uint64_t at = net->nodes[u].start, end = at + net->nodes[u].count; at < end; at++)
        if (net->affinities[at]) {
            c->nodes[net->columns[at]].support += sign * net->affinities[at];
            list(c, net->columns[at]);
        }
}

/* The node whose move raises the fitness most, if any does. */
static uint32_t best_move(const cluster *c)
{
    const double costs[] = {cost(c->growth, c->now.size + 1), cost(c->growth, c->now.size - 1)};
    double best = fitness(c->growth, c->now);
    uint32_t choice = SPN_NONE;
    for (uint32_t i = 0; i < c->listed_count; i++) {
        const uint32_t v = c->listed[i];
        const totals next = moved(c->now, &c->nodes[v]);
        if (next.size < 2)
            continue;
        double value = (double)next.inside / ((double)next.volume + costs[c->nodes[v].member]);
        if (value > best || (value == best && choice != SPN_NONE && v < choice)) {
            best = value;
            choice = v;
        }
    }
    return choice;
}

/* Climbs from a seed, and leaves no members if the cluster is ever better off without it. Otherwise every
 * node on the fringe of a complex would grow that complex again. */
static int climb(cluster *c, uint32_t origin, spn_control *control)
{
    int status = SPN_OK;
    list(c, origin);
    move(c, origin);
    for (uint32_t v; c->now.size < c->growth->max_size && (v = best_move(c)) != SPN_NONE;) {
        c->highest = c->now.size > 1 && v > c->highest ? v : c->highest;
        move(c, v);
        if (fitness(c->growth, moved(c->now, &c->nodes[origin])) > fitness(c->growth, c->now)) {
            c->now.size = 0;
            break;
        }
        if (c->now.size % 64 == 0)
            SPN_TRY(spn_advance(control, 0));
    }
done:
    return status;
}

static double score_of(const cluster *c, const spn_complex *complex, double unit)
{
    const spn_affinity *net = c->net;
    double weight = 0, size = complex->size;
    for (uint32_t i = 0; i < complex->size; i++) {
        const spn_affinity_node *node = &net->nodes[complex->members[i]];
        for (uint64_t at = node->start; at < node->start + node->count; at++)
            weight += c->nodes[net->columns[at]].member ? net->weights[at] : 0;
    }
    double cohesiveness = 2 * (double)c->now.inside / (double)c->now.volume;
    return weight / unit / (size * (size - 1)) * sqrt(cohesiveness * (size - 1));
}

/* Marks the members as covered, and lists them as a complex if they score well enough. */
static int record(cluster *c, double unit, spn_complexes *found)
{
    const size_t bytes = sizeof(spn_complex) + (size_t)c->now.size * sizeof(uint32_t);
    spn_complex *complex = calloc(1, bytes);
    if (!complex)
        return SPN_NO_MEMORY;
    for (uint32_t i = 0; i < c->listed_count; i++)
        if (c->nodes[c->listed[i]].member) {
            c->nodes[c->listed[i]].covered = true;
            complex->members[complex->size++] = c->listed[i];
        }
    spn_sort_nodes(complex->members, complex->size);
    complex->tightness = (double)c->now.inside / (double)(c->now.size * (c->now.size - 1));
    complex->score = score_of(c, complex, unit);
    if (complex->score < c->growth->min_score) {
        free(complex);
        return SPN_OK;
    }
    c->recorded = true;
    complex->next = __atomic_exchange_n(&found->first, complex, __ATOMIC_RELAXED);
    int64_t need = (int64_t)bytes + BYTES_A_COMPLEX + BYTES_A_MEMBER * c->now.size;
    return __atomic_sub_fetch(&found->room, need, __ATOMIC_RELAXED) < 0 ? SPN_OVER_LIMIT : SPN_OK;
}

static void empty(cluster *c)
{
    while (c->listed_count) {
        node_state *node = &c->nodes[c->listed[--c->listed_count]];
        *node = (node_state){.volume = node->volume, .barren = node->barren, .covered = node->covered};
    }
    c->now = (totals){0};
    c->highest = c->recorded = 0;
}

/* The one neighbour of a leaf, or SPN_NONE. */
static uint32_t hub_of(const spn_affinity *net, uint32_t u)
{
    return net->nodes[u].count == 1 ? net->columns[net->nodes[u].start] : SPN_NONE;
}

/* Leaves of one hub with one weight are twins, and ties go to the lowest node. So if a leaf's climb moved
 * only lower nodes and recorded nothing, a later twin would climb the same way, to the same end. */
static bool repeats_a_climb(const cluster *c, uint32_t u)
{
    const spn_affinity *net = c->net;
    const uint32_t hub = hub_of(net, u), twin = hub == SPN_NONE ? 0 : c->nodes[hub].barren;
    return twin && (hub < twin) == (hub < u) && c->nodes[twin].volume == c->nodes[u].volume &&
           net->weights[net->nodes[twin].start] == net->weights[net->nodes[u].start];
}

int spn_complexes_grow(const spn_affinity *net, double unit, const spn_growth *growth, spn_complexes *found,
                       spn_control *control)
{
    const size_t nodes = net->part->nodes;
    cluster c = {.net = net, .growth = growth};
    c.nodes = calloc(nodes + 1, sizeof *c.nodes);
    c.listed = malloc((nodes + 1) * sizeof *c.listed);
    seed *seeds = malloc((nodes + 1) * sizeof *seeds);
    int status;
    SPN_TRY(c.nodes && c.listed && seeds ? SPN_OK : SPN_NO_MEMORY);
    for (uint32_t u = 0; u < nodes; u++) {
        for (uint32_t i = 0; i < net->nodes[u].count; i++)
            c.nodes[u].volume += net->affinities[net->nodes[u].start + i];
        seeds[u] = (seed){c.nodes[u].volume, u};
    }
    qsort(seeds, nodes, sizeof *seeds, by_volume);
    for (size_t i = 0; i < nodes; i++) {
        SPN_TRY(spn_advance(control, 1));
        const uint32_t u = seeds[i].node;
        if (!seeds[i].volume || c.nodes[u].covered || repeats_a_climb(&c, u))
            continue;
        __atomic_fetch_add(&found->climbs, 1, __ATOMIC_RELAXED);
        SPN_TRY(climb(&c, u, control));
        if (c.now.size >= 2)
            SPN_TRY(record(&c, unit, found));
        if (!c.recorded && c.highest < u && hub_of(net, u) != SPN_NONE)
            c.nodes[hub_of(net, u)].barren = u;
        empty(&c);
    }
done:
    free(seeds);
    free(c.listed);
    free(c.nodes);
    return status;
}

/* Pairs come last, so that none displaces a larger complex. */
static int by_rank(const void *first, const void *second)
{
    const spn_complex *a = *(spn_complex *const *)first, *b = *(spn_complex *const *)second;
    if ((a->size == 2) != (b->size == 2))
        return a->size == 2 ? 1 : -1;
    if (a->score != b->score)
        return a->score > b->score ? -1 : 1;
    for (uint32_t i = 0; i < a->size && i < b->size; i++)
        if (a->members[i] != b->members[i])
            return a->members[i] < b->members[i] ? -1 : 1;
    return (a->size > b->size) - (a->size < b->size);
}

typedef struct {
    spn_complex *complex;
    size_t visitor, shared; /* the latest complex to be compared with it, and their common members */
} ranking;

/* A link in a node's list of the complexes kept so far. */
typedef struct membership {
    ranking *of;
    struct membership *next;
} membership;

static bool is_redundant(const spn_complex *complex, size_t rank, membership **lists, double overlap)
{
    for (uint32_t i = 0; i < complex->size; i++)
        for (membership *link = lists[complex->members[i]]; link; link = link->next) {
            ranking *better = link->of;
            better->shared = better->visitor == rank ? better->shared + 1 : 1;
            better->visitor = rank;
            double shared = (double)better->shared, sizes = (double)complex->size * better->complex->size;
            if (shared * shared / sizes >= overlap)
                return true;
            if (better->shared == complex->size &&
                (complex->size == 2 || complex->tightness < CORE_TIGHTNESS * better->complex->tightness))
                return true;
        }
    return false;
}

int spn_complexes_thin(spn_complexes *found, uint32_t nodes, double overlap, spn_control *control)
{
    size_t count = 0, members = 0;
    for (spn_complex *complex = found->first; complex; complex = complex->next) {
        count++;
        members += complex->size;
    }
    ranking *ranks = calloc(count + 1, sizeof *ranks);
    membership *links = malloc((members + 1) * sizeof *links), *spare = links;
    membership **lists = calloc((size_t)nodes + 1, sizeof *lists);
    int status;
    SPN_TRY(ranks && links && lists ? SPN_OK : SPN_NO_MEMORY);
    for (size_t i = 0; i < count; i++, found->first = found->first->next)
        ranks[i].complex = found->first;
    qsort(ranks, count, sizeof *ranks, by_rank);
    for (size_t rank = 0; rank < count; rank++) {
        spn_complex *complex = ranks[rank].complex;
        if (status != SPN_OK || is_redundant(complex, rank, lists, overlap)) {
            free(complex);
            continue;
        }
        for (uint32_t i = 0; i < complex->size; i++) {
            *spare = (membership){&ranks[rank], lists[complex->members[i]]};
            lists[complex->members[i]] = spare++;
        }
        complex->next = found->first;
        found->first = complex;
        status = spn_advance(control, 0);
    }
done:
    free(lists);
    free(links);
    free(ranks);
    return status;
}

void spn_complexes_free(spn_complexes *found)
{
    for (spn_complex *next; found->first; found->first = next) {
        next = found->first->next;
        free(found->first);
    }
}
