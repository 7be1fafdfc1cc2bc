/* A new centre can only draw the points that share a neighbour with it. An index from each node to the
 * strip's points around it finds those, so no distance of 1 is ever computed. */
#include "stripclust.h"

#include <stdlib.h>

/* Distances are in fixed point, so that their sums are exact. */
#define ONE ((uint32_t)1 << 31)

typedef struct {
    uint64_t start;
    uint32_t count;
} span;

typedef struct {
    const spn_topology *topology;
    spn_control *control;
    uint32_t count, *points; /* the strip's nodes, ascending; a point is a place in this list */
    span *spans;             /* by node: the part of `index` with the points in its closed neighbourhood */
    uint32_t *index;
    uint32_t *distances;       /* by point: to its centre */
    uint32_t *centres;         /* by point */
    uint32_t *next, *previous; /* by point: a ring for each cluster, with the farthest after the centre */
    uint32_t *tree;            /* a tournament of the points, with the farthest at [1] */
    int rule;
    int64_t radius_sum;
    int64_t *largest, *summed;   /* the clusters' radii, by number of centres */
    uint32_t covering;           /* the fewest centres that leave no point at distance 1 */
    uint64_t *drawn;             /* scratch */
    uint32_t *tallies, *touched; /* scratch; tallies are 0 between uses */
    uint32_t *members, clusters;
    uint64_t *offsets;
} state;

/* Member `i` of a node's closed neighbourhood, for i up to and including its degree. */
static uint32_t around(const spn_topology *topology, uint32_t node, uint32_t i)
{
    return i ? spn_neighbours(topology, node)[i - 1] : node;
}

static int build_index(state *s)
{
    int status = SPN_OK;
    uint32_t touched = 0;
    for (uint32_t point = 0; point < s->count; point++) {
        for (uint32_t i = 0; i <= spn_degree(s->topology, s->points[point]); i++) {
            uint32_t node = around(s->topology, s->points[point], i);
            if (!s->tallies[node]++)
                s->touched[touched++] = node;
        }
        SPN_TRY(spn_advance(s->control, 0));
    }
    uint64_t start = 0;
    while (touched--) {
        uint32_t node = s->touched[touched];
        s->spans[node] = (span){start, 0};
        start += s->tallies[node];
        s->tallies[node] = 0;
    }
    for (uint32_t point = 0; point < s->count; point++) {
        for (uint32_t i = 0; i <= spn_degree(s->topology, s->points[point]); i++) {
            span *list = s->spans + around(s->topology, s->points[point], i);
            s->index[list->start + list->count++] = point;
        }
        SPN_TRY(spn_advance(s->control, 0));
    }
done:
    return status;
}

static void play_match(state *s, size_t match)
{
    uint32_t a = s->tree[2 * match], b = s->tree[2 * match + 1];
    bool first = s->distances[a] == s->distances[b] ? a < b : s->distances[a] > s->distances[b];
    s->tree[match] = first ? a : b;
}

static int64_t radius(const state *s, uint32_t centre) { return s->distances[s->next[centre]]; }

/* Puts the point last in the centre's ring. */
static void move(state *s, uint32_t point, uint32_t centre, uint32_t distance)
{
    uint32_t former = s->centres[point];
    s->radius_sum -= radius(s, former);
    s->next[s->previous[point]] = s->next[point];
    s->previous[s->next[point]] = s->previous[point];
    s->radius_sum += radius(s, former);

    s->centres[point] = centre;
    s->distances[point] = distance;
    s->previous[point] = point == centre ? point : s->previous[centre];
    s->next[point] = centre;
    s->radius_sum -= radius(s, centre);
    s->next[s->previous[point]] = s->previous[centre] = point;
    s->radius_sum += radius(s, centre);
    for (size_t match = ((size_t)s->count + point) / 2; match && s->tree[match] == point; match /= 2)
        play_match(s, match);
}

static int descending(const void *first, const void *second)
{
    uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
    return (a < b) - (a > b);
}

static void add_centre(state *s, uint32_t centre)
{
    uint32_t node = s->points[centre], degree = spn_degree(s->topology, node), touched = 0;
    for (uint32_t i = 0; i <= degree; i++) {
        span list = s->spans[around(s->topology, node, i)];
        for (uint32_t j = 0; j < list.count; j++) {
            uint32_t point = s->index[list.start + j];
            s->touched[touched] = point;
            touched += !s->tallies[point]++;
        }
    }
    if (s->distances[centre])
        move(s, centre, centre, 0);
    size_t drawn = 0;
    while (touched--) {
        uint32_t point = s->touched[touched];
        uint64_t shared = s->tallies[point];
        uint64_t either = 2 - shared + degree + spn_degree(s->topology, s->points[point]);
        s->tallies[point] = 0;
        if ((either - shared) * ONE < s->distances[point] * either)
            s->drawn[drawn++] = (either - shared) * ONE / either << 32 | point;
    }
    qsort(s->drawn, drawn, sizeof *s->drawn, descending);
    for (size_t i = 0; i < drawn; i++)
        move(s, (uint32_t)s->drawn[i], centre, (uint32_t)(s->drawn[i] >> 32));
}

/* All start in the cluster of point 0, as if at distance 1. */
static void start_over(state *s)
{
    for (uint32_t point = 0; point < s->count; point++) {
        s->distances[point] = point ? ONE : 0;
        s->centres[point] = 0;
        s->next[point] = (point + 1) % s->count;
        s->previous[s->next[point]] = point;
        s->tree[(size_t)s->count + point] = point;
    }
    for (size_t match = s->count - 1; match; match--)
        play_match(s, match);
    s->radius_sum = radius(s, 0);
    s->largest[0] = ONE;
    s->summed[0] = 0;
    s->covering = 1;
}

/* Adds centres until there are `*wanted`, or every point is at distance 0, and says how many it added. */
static int farthest_first(state *s, uint32_t *wanted)
{
    start_over(s);
    int status = SPN_OK;
    uint32_t k = 0;
    while (k < *wanted && s->largest[k]) {
        add_centre(s, k ? s->tree[1] : 0);
        s->largest[++k] = s->distances[s->tree[1]];
        s->summed[k] = s->radius_sum;
        s->covering += s->largest[k] == ONE;
        SPN_TRY(spn_advance(s->control, 0));
    }
    s->largest[k + 1] = s->summed[k + 1] = 0;
    *wanted = k;
done:
    return status;
}

static int64_t bend(const int64_t *curve, uint32_t k)
{
    return (curve[k - 1] - curve[k]) + (curve[k + 1] - curve[k]);
}

/* A curve always ends with a fall to 0, which is an elbow only if it leaves real clusters. */
static uint32_t sharpest(const state *s, const int64_t *curve, uint32_t last)
{
    uint32_t best = s->covering;
    for (uint32_t k = best + 1; k <= last - (last > s->count / 2); k++)
        best = bend(curve, k) > bend(curve, best) ? k : best;
    return best;
}

static bool most_are_close(const state *s)
{
    uint32_t close = 0;
    for (uint32_t point = 0; point < s->count; point++)
        close += s->centres[point] != point && s->distances[point] <= ONE / 2;
    return close >= s->count - close;
}

/* Leaves the points clustered as at the elbow. */
static int cluster_to_elbow(state *s)
{
    int status;
    uint32_t last = s->count;
    SPN_TRY(farthest_first(s, &last));
    uint32_t of_largest = sharpest(s, s->largest, last), of_sum = sharpest(s, s->summed, last);
    if (s->rule != SPN_ELBOW_SUM)
        SPN_TRY(farthest_first(s, &of_largest));
    if (s->rule == SPN_ELBOW_SUM || (s->rule == SPN_ELBOW_AUTO && !most_are_close(s)))
        SPN_TRY(farthest_first(s, &of_sum));
done:
    return status;
}

static uint32_t after(const state *s, uint32_t point)
{
    return s->next[point] == s->centres[point] ? SPN_NONE : s->next[point];
}

/* The centre's points, and every node with over a third of its neighbours among them. */
static void add_cluster(state *s, uint32_t centre)
{
    uint64_t end = s->offsets[s->clusters];
    uint32_t touched = 0;
    for (uint32_t point = centre; point != SPN_NONE; point = after(s, point)) {
        uint32_t member = s->members[end++] = s->points[point];
        for (uint32_t i = 0; i < spn_degree(s->topology, member); i++) {
            uint32_t node = spn_neighbours(s->topology, member)[i];
            if (!s->tallies[node]++)
                s->touched[touched++] = node;
        }
    }
    for (uint32_t point = centre; point != SPN_NONE; point = after(s, point))
        s->tallies[s->points[point]] = 0;
    while (touched--) {
        uint32_t node = s->touched[touched];
        if (s->tallies[node] > spn_degree(s->topology, node) / 3)
            s->members[end++] = node;
        s->tallies[node] = 0;
    }
    s->offsets[++s->clusters] = end;
}

/* Leaves the singletons as the first points of the next strip. */
static int cluster_strip(state *s)
{
    int status;
    uint32_t singletons = 0;
    spn_sort_nodes(s->points, s->count);
    SPN_TRY(build_index(s));
    SPN_TRY(cluster_to_elbow(s));
    for (uint32_t point = 0; point < s->count; point++)
        if (s->centres[point] == point && s->next[point] != point)
            add_cluster(s, point);
    for (uint32_t point = 0; point < s->count; point++)
        if (s->next[point] == point)
            s->points[singletons++] = s->points[point];
    s->count = singletons;
done:
    return status;
}

int spn_stripclust(const spn_topology *topology, const uint32_t *order, const uint32_t *strips,
                   int elbow_rule, uint32_t *members, uint64_t *offsets, uint32_t *clusters,
                   spn_control *control)
{
    size_t nodes = topology->nodes, room = nodes + 2;
    state s = {
        .topology = topology, .control = control, .rule = elbow_rule, .members = members, .offsets = offsets};
    uint32_t *integers = calloc(9 * room, sizeof *integers);
    s.largest = calloc(2 * room, sizeof *s.largest);
    s.drawn = calloc(room, sizeof *s.drawn);
    s.spans = calloc(room, sizeof *s.spans);
    s.index = calloc(topology->offsets[nodes] + room, sizeof *s.index);
    int status;
    SPN_TRY(integers && s.largest && s.drawn && s.spans && s.index ? SPN_OK : SPN_NO_MEMORY);
    s.summed = s.largest + room;
    s.points = integers;
    s.centres = integers + room;
    s.next = integers + 2 * room;
    s.tallies = integers + 3 * room;
    s.touched = integers + 4 * room;
    s.previous = integers + 5 * room;
    s.distances = integers + 6 * room;
    s.tree = integers + 7 * room;
    offsets[0] = 0;
    for (size_t place = 0, first = 0; place < nodes; first = place) {
        while (place < nodes && strips[order[place]] == strips[order[first]])
            s.points[s.count++] = order[place++];
        SPN_TRY(cluster_strip(&s));
        SPN_TRY(spn_advance(control, place - first));
    }
    *clusters = s.clusters;
done:
    free(integers);
    free(s.largest);
    free(s.drawn);
    free(s.spans);
    free(s.index);
    return status;
}
