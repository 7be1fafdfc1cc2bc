#include "linkage.h"

#include <stdlib.h>

#include "../common/arcs.h"

/* A cluster is known by its first node. Its arcs lie in a list of its members' blocks. */
typedef struct {
    spn_arc *block;
    uint32_t room, used, next, last; /* of the block; the list's next block, and its last */
    uint32_t branch;
} member;

typedef struct {
    member *members;
    uint32_t *leaders, *sizes;
    spn_sums tally;
    spn_branch *branches;
    uint32_t count;
} forest;

static void lay_out_arcs(forest *f, const spn_profiles *profiles, spn_arc *arcs)
{
    const spn_affinity *net = profiles->net;
    const uint32_t nodes = net->part->nodes;
    for (uint32_t u = 0; u < nodes; u++)
        for (uint64_t at = net->nodes[u].start, end = at + profiles->nodes[u].count; at < end; at++) {
            f->members[u].room += profiles->likeness[at] > 0;
            f->members[net->columns[at]].room += profiles->likeness[at] > 0;
        }
    for (uint32_t u = 0; u < nodes; arcs += f->members[u++].room) {
        f->members[u] = (member){arcs, f->members[u].room, 0, SPN_NONE, u, u};
        f->branches[u] = (spn_branch){SPN_NONE, SPN_NONE, SPN_NONE, .size = 1};
        f->leaders[u] = u;
        f->sizes[u] = 1;
    }
    for (uint32_t u = 0; u < nodes; u++)
        for (uint64_t at = net->nodes[u].start, end = at + profiles->nodes[u].count; at < end; at++) {
            const uint32_t ends[] = {u, net->columns[at]}, likeness = profiles->likeness[at];
            for (int side = 0; likeness && side < 2; side++) {
                member *from = &f->members[ends[side]];
                from->block[from->used++] = (spn_arc){ends[!side], likeness};
                f->branches[ends[side]].volume += likeness;
            }
        }
    f->count = nodes;
}

/* By mean likeness; then the smaller, which keeps the tree of a clique shallow; then the first. */
static inline bool is_nearer(const forest *f, spn_arc a, spn_arc b)
{
    const uint32_t a_size = f->sizes[a.node], b_size = f->sizes[b.node];
    __extension__ const __int128 lead = (__int128)a.weight * b_size - (__int128)b.weight * a_size;
    return lead ? lead > 0 : a_size != b_size ? a_size < b_size : a.node < b.node;
}

/* The arc from a cluster to its nearest, or one of no weight. Leaves it one arc to each neighbour. */
static spn_arc nearest(forest *f, uint32_t u)
{
    spn_sums *tally = &f->tally;
    for (uint32_t at = u; at != SPN_NONE; at = f->members[at].next) {
        const spn_arcs row = {f->members[at].block, f->members[at].block + f->members[at].used};
        for (const spn_arc *arc = row.begin; arc < row.end; arc++)
            f->leaders[arc->node] = spn_root(f->leaders, arc->node);
        spn_sums_add(tally, row, f->leaders);
        f->members[at].used = 0;
    }
    spn_arc best = {u, 0};
    uint32_t at = u;
    for (uint32_t i = 0; i < tally->count; i++) {
        const spn_arc arc = {tally->keys[i], tally->of[tally->keys[i]]};
        tally->of[arc.node] = 0;
        if (arc.node == u)
            continue;
        while (f->members[at].used == f->members[at].room)
            at = f->members[at].next;
        f->members[at].block[f->members[at].used++] = arc;
        best = is_nearer(f, arc, best) ? arc : best;
    }
    tally->count = 0;
    f->members[at].next = SPN_NONE;
    f->members[u].last = at;
    return best;
}

static void merge(forest *f, uint32_t u, spn_arc arc)
{
    const uint32_t first = u < arc.node ? u : arc.node, second = u < arc.node ? arc.node : u;
    const bool swap = f->sizes[second] > f->sizes[first];
    const uint32_t larger = f->members[swap ? second : first].branch;
    const uint32_t smaller = f->members[swap ? first : second].branch;
    spn_branch *a = &f->branches[larger], *b = &f->branches[smaller];
    f->branches[f->count] = (spn_branch){SPN_NONE,
                                         larger,
                                         smaller,
                                         .size = a->size + b->size,
                                         .inside = a->inside + b->inside + (uint64_t)arc.weight,
                                         .volume = a->volume + b->volume};
    a->parent = b->parent = f->members[first].branch = f->count++;
    f->members[f->members[first].last].next = second;
    f->members[first].last = f->members[second].last;
    f->leaders[second] = first;
    f->sizes[first] += f->sizes[second];
}

static void put_in_order(spn_branch *branches, uint32_t count, uint32_t *order)
{
    for (uint32_t i = count, taken = 0; i--;) {
        spn_branch *branch = &branches[i];
        if (branch->parent == SPN_NONE) {
            branch->start = taken;
            taken += branch->size;
        }
        if (branch->size == 1) {
            order[branch->start] = i;
        } else {
            branches[branch->larger].start = branch->start;
            branches[branch->smaller].start = branch->start + branches[branch->larger].size;
        }
    }
}

int spn_linkage(const spn_profiles *profiles, spn_branch *branches, uint32_t *count, uint32_t *order,
                spn_control *control)
{
    const size_t nodes = profiles->net->part->nodes, bytes = 2 * profiles->pairs * sizeof(spn_arc);
    forest f = {
        .members = calloc(nodes + 1, sizeof *f.members),
        .leaders = malloc((nodes + 1) * sizeof *f.leaders),
        .sizes = malloc((nodes + 1) * sizeof *f.sizes),
        .tally = {calloc(nodes + 1, sizeof(int64_t)), malloc((nodes + 1) * sizeof(uint32_t)), 0},
        .branches = branches,
    };
    spn_arc *arcs = spn_pages_new(bytes);
    int status;
    SPN_TRY(f.members && f.leaders && f.sizes && f.tally.of && f.tally.keys && arcs ? SPN_OK : SPN_NO_MEMORY);
    lay_out_arcs(&f, profiles, arcs);
    /* Each cluster in the chain is the nearest of the one before, until two are each other's. */
    uint32_t *chain = order, length = 0;
    for (uint32_t origin = 0; origin < nodes;) {
        if (!length)
            chain[length++] = origin;
        const uint32_t u = chain[length - 1], before = f.count;
        const spn_arc arc = f.leaders[u] == u ? nearest(&f, u) : (spn_arc){0};
        if (!arc.weight) {
            length = 0;
            origin++;
        } else if (length > 1 && arc.node == chain[length - 2]) {
            merge(&f, u, arc);
            length -= 2;
        } else {
            chain[length++] = arc.node;
        }
        SPN_TRY(spn_advance(control, f.count - before));
    }
    put_in_order(branches, *count = f.count, order);
done:
    spn_pages_free(arcs, bytes);
    free(f.tally.keys);
    free(f.tally.of);
    free(f.sizes);
    free(f.leaders);
    free(f.members);
    return status;
}

/* The likeness between a branch's two parts. */
static double bond(const spn_branch *branches, const spn_branch *branch)
{
    return (double)(branch->inside - branches[branch->larger].inside - branches[branch->smaller].inside);
}

/* The mean likeness between a branch and the one that it joins. */
static double likeness_to_sibling(const spn_branch *branches, const spn_branch *branch)
{
    if (branch->parent == SPN_NONE)
        return 0;
    const spn_branch *parent = &branches[branch->parent];
    return bond(branches, parent) / ((double)branch->size * (parent->size - branch->size));
}

uint32_t spn_linkage_judge(spn_branch *branches, uint32_t count, uint32_t nodes, const spn_judging *judging,
                           uint32_t *candidates)
{
    uint32_t found = 0;
    for (uint32_t i = nodes; i < count; i++) {
        spn_branch *branch = &branches[i];
        const double size = branch->size, inside = 2 * (double)branch->inside,
                     volume = (double)branch->volume;
        const double excess = inside - volume * (size - 1) / (judging->all_nodes - 1);
        branch->score = excess > 0 ? excess / (volume + judging->node_cost * SPN_PROFILE_ONE * size) : 0;
        branch->loose =
            branches[branch->larger].loose ||
            bond(branches, branch) < judging->least_bond * SPN_PROFILE_ONE * branches[branch->smaller].size;
        if (!branch->loose && branch->score >= judging->min_score && branch->size >= judging->min_size &&
            branch->size <= judging->max_size &&
            inside / (size * (size - 1)) >= judging->contrast * likeness_to_sibling(branches, branch))
            candidates[found++] = i;
    }
    return found;
}
