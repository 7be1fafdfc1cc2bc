/* Every subnetwork is connected and is an ascending run of `members`. A split moves the edges that it cuts to
 * the ends of their rows, so a round costs only the edges still inside. */
#include "c_element.h"

#include "../common/keys.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* On a chain whose names run in order, ties by name take only a few nodes off it in each round. After so many
 * rounds, more than real networks take, ties go in a shuffled order, which breaks a chain all along. */
#define ROUNDS_BY_NAME 256

typedef struct {
    double key;
    uint32_t node;
} ranked;

typedef struct {
    const spn_topology *topology;
    const spn_c_element_options *options;
    spn_control *control;
    uint32_t *members, count; /* the subnetwork in hand */
    uint32_t *sizes;          /* of the subnetwork that starts at each of those members' places */
    uint32_t *degrees;        /* within its subnetwork */
    uint32_t *rounds;         /* that each node has been through */
    uint32_t *parents;        /* a forest whose roots are each part's first node; SPN_NONE if removed */
    uint32_t *tallies;        /* scratch; 0 between uses */
    ranked *ranking, *spare;
} state;

/* Sorts by key, and leaves ties in order. What is in order already costs this merge sort nothing. */
static void sort(ranked *items, uint32_t count, ranked *spare)
{
    uint32_t half = count / 2, ordered = 1;
    while (ordered < count && items[ordered - 1].key <= items[ordered].key)
        ordered++;
    if (ordered >= count)
        return;
    if (ordered < half)
        sort(items, half, spare);
    sort(items + half, count - half, spare);
    memcpy(spare, items, half * sizeof *items);
    for (uint32_t left = 0, right = half, at = 0; left < half; at++)
        items[at] = right < count && items[right].key < spare[left].key ? items[right++] : spare[left++];
}

/* The least degree in the top fifth. */
static uint32_t least_hub_degree(state *s)
{
    for (uint32_t i = 0; i < s->count; i++)
        s->tallies[s->degrees[s->members[i]]]++;
    uint32_t degree = s->count;
    for (uint64_t hubs = 0; 5 * hubs < s->count;)
        hubs += s->tallies[--degree];
    for (uint32_t i = 0; i < s->count; i++)
        s->tallies[i] = 0;
    return degree;
}

/* Minus the node's creativity, or infinity if it is no candidate. */
static double rank_key(const state *s, uint32_t node, uint32_t hub_degree)
{
    const uint32_t *neighbours = spn_neighbours(s->topology, node);
    uint64_t sum = 0;
    bool beside_hub = false;
    for (uint32_t i = 0; i < s->degrees[node]; i++) {
        sum += s->degrees[neighbours[i]];
        beside_hub |= s->degrees[neighbours[i]] >= hub_degree;
    }
    return beside_hub ? -(double)sum / s->degrees[node] : INFINITY;
}

/* Ranks the neighbours of hubs, most creative first, and puts the other members after them. */
static uint32_t rank_candidates(state *s)
{
    uint32_t hub = least_hub_degree(s), candidates = 0, others = s->count;
    for (uint32_t i = 0; i < s->count; i++) {
        double key = rank_key(s, s->members[i], hub);
        s->ranking[key < INFINITY ? candidates++ : --others] = (ranked){key, s->members[i]};
    }
    if (s->rounds[s->members[0]] > ROUNDS_BY_NAME) {
        for (uint32_t i = 0; i < candidates; i++)
            s->ranking[i].key = spn_scramble(s->topology->part->members[s->ranking[i].node]);
        sort(s->ranking, candidates, s->spare);
        for (uint32_t i = 0; i < candidates; i++)
            s->ranking[i].key = rank_key(s, s->ranking[i].node, hub);
    }
    sort(s->ranking, candidates, s->spare);
    return candidates;
}

static void remove_all(state *s)
{
    for (uint32_t i = 0; i < s->count; i++)
        s->parents[s->members[i]] = SPN_NONE;
}

/* Puts back the nodes of ranks [first, last), keeping count of the connected parts. */
static int restore(state *s, uint32_t first, uint32_t last, uint32_t *parts)
{
    int status = SPN_OK;
    for (uint32_t rank = first; rank < last; rank++) {
        uint32_t node = s->ranking[rank].node, root = node, *neighbours = spn_neighbours(s->topology, node);
        s->parents[node] = node;
        ++*parts;
        for (uint32_t i = 0; i < s->degrees[node]; i++) {
            uint32_t other =
                s->parents[neighbours[i]] == SPN_NONE ? root : spn_root(s->parents, neighbours[i]);
            if (other != root) {
                root = spn_join(s->parents, root, other);
                --*parts;
            }
        }
        SPN_TRY(spn_advance(s->control, 0));
    }
done:
    return status;
}

/* Putting the candidates back one by one counts the seeds for every number removed, in one sweep. */
static int most_seeds(state *s, uint32_t candidates, uint32_t *removed)
{
    int status;
    uint32_t seeds = 0, most = 0;
    remove_all(s);
    SPN_TRY(restore(s, candidates, s->count, &seeds));
    for (uint32_t rank = candidates; rank; rank--) {
        if (seeds >= most) {
            most = seeds;
            *removed = rank;
        }
        SPN_TRY(restore(s, rank - 1, rank, &seeds));
    }
done:
    return status;
}

/* The seed with most edges to the node, or SPN_NONE. */
static uint32_t closest_seed(state *s, uint32_t node)
{
    uint32_t *neighbours = spn_neighbours(s->topology, node), best = SPN_NONE, most = 0;
    for (uint32_t i = 0; i < s->degrees[node]; i++) {
        if (s->parents[neighbours[i]] == SPN_NONE)
            continue;
        uint32_t seed = spn_root(s->parents, neighbours[i]), edges = ++s->tallies[seed];
        if (edges > most || (edges == most && seed < best)) {
            best = seed;
            most = edges;
        }
    }
    for (uint32_t i = 0; i < s->degrees[node]; i++)
        if (s->parents[neighbours[i]] != SPN_NONE)
            s->tallies[spn_root(s->parents, neighbours[i])] = 0;
    return best;
}

/* All of the first `removed` ranks choose at once. Those that cannot are left at the front, and counted. */
static uint32_t expand(state *s, uint32_t removed)
{
    for (uint32_t rank = 0; rank < removed; rank++)
        s->ranking[rank].key = closest_seed(s, s->ranking[rank].node);
    uint32_t stranded = 0;
    for (uint32_t rank = 0; rank < removed; rank++) {
        ranked element = s->ranking[rank];
        s->parents[element.node] = (uint32_t)element.key;
        if (element.key == SPN_NONE)
            s->ranking[stranded++] = element;
    }
    return stranded;
}

/* Moves behind the node's degree its edges to nodes with other parents. */
static void cut_edges(state *s, uint32_t node)
{
    uint32_t *neighbours = spn_neighbours(s->topology, node), kept = 0;
    for (uint32_t i = 0; i < s->degrees[node]; i++) {
        uint32_t other = neighbours[i];
        if (s->parents[other] == s->parents[node]) {
            neighbours[i] = neighbours[kept];
            neighbours[kept++] = other;
        }
    }
    s->degrees[node] = kept;
}

/* Makes a subnetwork of each tree of the forest, in the order of their roots. */
static void divide(state *s)
{
    for (uint32_t i = 0; i < s->count; i++) {
        uint32_t node = s->members[i], root = spn_root(s->parents, node);
        s->parents[node] = root;
        s->ranking[i] = (ranked){root, node};
    }
    sort(s->ranking, s->count, s->spare);
    for (uint32_t i = 0, first = 0; i < s->count; i++) {
        s->members[i] = s->ranking[i].node;
        s->rounds[s->members[i]]++;
        cut_edges(s, s->members[i]);
        first = s->ranking[i].key == s->ranking[first].key ? first : i;
        s->sizes[first] = i - first + 1;
    }
}

/* Joins the first `removed` of `ranking` to seeds, or else to each other. */
static int put_back(state *s, uint32_t removed)
{
    int status;
    uint32_t parts = 0;
    do {
        removed = expand(s, removed);
        SPN_TRY(spn_advance(s->control, 0));
    } while (removed && s->options->follow);
    for (uint32_t rank = 0; rank < removed; rank++)
        cut_edges(s, s->ranking[rank].node);
    SPN_TRY(restore(s, 0, removed, &parts));
done:
    return status;
}

static int split_components(state *s)
{
    uint32_t components = 0;
    for (uint32_t i = 0; i < s->count; i++)
        s->ranking[i].node = s->members[i];
    remove_all(s);
    int status = restore(s, 0, s->count, &components);
    if (status == SPN_OK)
        divide(s);
    return status;
}

/* Splits the subnetwork, unless it is a cluster. */
static int run_round(state *s)
{
    int status;
    uint32_t candidates = rank_candidates(s), removed = 0, seeds = 0;
    if (s->options->share < 0)
        SPN_TRY(most_seeds(s, candidates, &removed));
    else
        removed = (uint32_t)(s->options->share * candidates);
    remove_all(s);
    SPN_TRY(restore(s, removed, s->count, &seeds));
    if (seeds < 2)
        goto done;
    SPN_TRY(put_back(s, removed));
    divide(s);
done:
    return status;
}

int spn_c_element(const spn_topology *topology, const spn_c_element_options *options, uint32_t *members,
                  uint64_t *offsets, uint32_t *clusters, spn_control *control)
{
    size_t nodes = topology->nodes;
    uint32_t *integers = calloc(5 * nodes + 1, sizeof *integers);
    state s = {.topology = topology,
               .options = options,
               .control = control,
               .members = members,
               .count = topology->nodes};
    s.ranking = calloc(nodes + nodes / 2 + 1, sizeof *s.ranking);
    int status;
    SPN_TRY(integers && s.ranking ? SPN_OK : SPN_NO_MEMORY);
    s.spare = s.ranking + nodes;
    s.sizes = integers;
    s.degrees = integers + nodes;
    s.rounds = integers + 2 * nodes;
    s.parents = integers + 3 * nodes;
    s.tallies = integers + 4 * nodes;
    for (uint32_t node = 0; node < nodes; node++) {
        members[node] = node;
        s.degrees[node] = spn_degree(topology, node);
    }
    SPN_TRY(split_components(&s));

    for (offsets[0] = *clusters = 0; s.members < members + nodes;) {
        s.count = s.sizes[0];
        if (s.count > 2)
            SPN_TRY(run_round(&s));
        if (s.sizes[0] == s.count) {
            s.members += s.count;
            s.sizes += s.count;
            offsets[++*clusters] = (uint64_t)(s.members - members);
            SPN_TRY(spn_advance(control, s.count));
        }
    }
done:
    free(integers);
    free(s.ranking);
    return status;
}
