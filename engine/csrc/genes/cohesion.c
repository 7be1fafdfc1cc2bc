#include "cohesion.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SCATTER 0x9E3779B9u
#define UNSCATTER 0x144CBC89u /* their product is 1, modulo 2^32 */

enum { MOST_ROUNDS = 100 };
enum { ALL_DRAWS = 1 << 17, FEWEST_DRAWS = 128, MOST_DRAWS = 2048 }; /* the sets share the draws, in bounds */
enum { NEAR_SHARE = 8, FEWEST = 64, MOST = 256 }; /* a turn's stand-ins: an eighth of the genes, in bounds */
enum { OUTSIDERS = 24 };                          /* among the near ones, even for the greatest hub */

/* A large module's genes share a degree, so their near stand-ins are each other. A second test draws from a
 * quarter of all genes, which a margin makes up for. It gets a tenth of the chance of a false alarm. */
#define FAR_SHARE 4
#define FAR_MARGIN 0.5
#define FAR_ALARMS 0.1

int spn_order_by_degree(const double *degrees, uint32_t nodes, uint32_t *order, uint32_t *places,
                        uint32_t *count)
{
    uint64_t *keys = malloc(((size_t)nodes + 1) * sizeof *keys);
    if (!keys)
        return SPN_NO_MEMORY;
    uint32_t found = 0;
    for (uint32_t node = 0; node < nodes; node++) {
        const float degree = (float)degrees[node]; /* so that the order of a sum's terms breaks no tie */
        uint32_t bits;
        memcpy(&bits, &degree, sizeof bits);
        if (degree > 0) {
            keys[found] = (uint64_t)~bits << 32 | found * SCATTER;
            places[found++] = node;
        }
    }
    qsort(keys, found, sizeof *keys, spn_compare_keys);
    for (uint32_t place = 0; place < found; place++)
        order[place] = places[(uint32_t)keys[place] * UNSCATTER];
    memset(places, 0xFF, nodes * sizeof *places);
    for (uint32_t place = 0; place < found; place++)
        places[order[place]] = place;
    *count = found;
    free(keys);
    return SPN_OK;
}

enum { OUTSIDER, WAITING, TAKEN };

/* One set, part of the way through its turns. */
typedef struct {
    spn_pool pool;
    uint32_t sets;  /* how many are tested, with this one */
    uint32_t width; /* the most stand-ins for a turn */
    uint8_t *roles;
    double *totals; /* each gene's weight to the members taken */
    double slope;   /* the weight to the members taken that goes with a unit of degree */
} progress;

/* How far a test looks for stand-ins. */
typedef struct {
    uint32_t stride; /* through the order */
    uint32_t fewest; /* outsiders, even if all must come from one side */
    double margin;   /* each brings so much of the outsiders' mean on top */
} search;

/* Moves to the next gene that is not taken. False at the order's end. */
static bool step(const progress *set, int64_t *place, int64_t stride)
{
    do
        *place += stride;
    while (*place >= 0 && *place < set->pool.count && set->roles[set->pool.order[*place]] == TAKEN);
    return *place >= 0 && *place < set->pool.count;
}

static double would_bring(const progress *set, uint32_t gene, double degree)
{
    if (set->pool.estimated)
        return set->totals[gene] + set->slope * (degree - set->pool.degrees[gene]);
    return set->totals[gene] * (degree / set->pool.degrees[gene]);
}

/* Lists what the member at `place` brings, then what the genes around it that are not yet taken would.
 * Returns how many values that is, and sets `expected` to the mean over the outsiders.
 * They come in pairs, one from each side, since hubs favour hubs by more than scaling makes up for. */
static uint32_t stand_ins(const progress *set, search reach, uint32_t place, float *values, double *expected)
{
    const spn_pool *pool = &set->pool;
    const int64_t stride = reach.stride;
    int64_t ends[2] = {place, place};
    uint32_t count = 0, outsiders = 0;
    double sum = 0;
    values[count++] = (float)set->totals[pool->order[place]];
    for (;;) {
        const bool found[2] = {step(set, &ends[0], -stride), step(set, &ends[1], stride)};
        const bool balanced = found[0] && found[1] && count < set->width;
        if (!balanced && (outsiders >= reach.fewest || !(found[0] || found[1])))
            break;
        for (int side = 0; side < 2; side++) {
            if (!found[side])
                continue;
            const uint32_t gene = pool->order[ends[side]];
            const double value = would_bring(set, gene, pool->degrees[pool->order[place]]);
            if (count < set->width)
                values[count++] = (float)value;
            if (set->roles[gene] == OUTSIDER) {
                sum += value;
                outsiders++;
            }
        }
    }
    *expected = outsiders ? sum / outsiders : values[0];
    for (uint32_t i = 1; i < count; i++)
        values[i] += (float)(reach.margin * *expected);
    return count;
}

typedef struct {
    float *values;
    uint8_t *repeats; /* how many times each value stands in a row */
    uint32_t *counts;
    uint32_t turns, width;
    double *odds; /* of one turn's values */
} choices;

/* In a sparse network most stand-ins bring nothing, so a run of equal values is kept as one. */
static void join_runs(const choices *all, uint32_t turn)
{
    float *values = all->values + (size_t)turn * all->width;
    uint8_t *repeats = all->repeats + (size_t)turn * all->width;
    uint32_t runs = 0;
    for (uint32_t i = 0, end = 0, count = all->counts[turn]; i < count; i = end) {
        while (end < count && end - i < UINT8_MAX && values[end] == values[i])
            end++;
        values[runs] = values[i];
        repeats[runs++] = (uint8_t)(end - i);
    }
    all->counts[turn] = runs;
}

/* Weighs a turn's values by exp(tilt * value), to add up to 1. Returns the log of that weight's mean. */
static double tilt_turn(const choices *all, uint32_t turn, double tilt)
{
    const float *values = all->values + (size_t)turn * all->width;
    const uint8_t *repeats = all->repeats + (size_t)turn * all->width;
    const uint32_t count = all->counts[turn];
    float most = values[0];
    double sum = 0, total = 0;
    for (uint32_t i = 0; i < count; i++) {
        most = values[i] > most ? values[i] : most;
        total += repeats[i];
    }
    for (uint32_t i = 0; i < count; i++)
        sum += all->odds[i] = repeats[i] * (double)expf((float)(tilt * (values[i] - most)));
    for (uint32_t i = 0; i < count; i++)
        all->odds[i] /= sum;
    return log(sum / total) + tilt * most;
}

/* A tilt that makes the observed sum usual, by Newton's steps within a bracket. Any would be unbiased. */
static double find_tilt(const choices *all, double observed)
{
    double tilt = 0, low = 0, high = INFINITY;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        double shortfall = observed, variance = 0;
        for (uint32_t turn = 0; turn < all->turns; turn++) {
            const float *values = all->values + (size_t)turn * all->width;
            double mean = 0;
            tilt_turn(all, turn, tilt);
            for (uint32_t i = 0; i < all->counts[turn]; i++)
                mean += all->odds[i] * values[i];
            for (uint32_t i = 0; i < all->counts[turn]; i++)
                variance += all->odds[i] * (values[i] - mean) * (values[i] - mean);
            shortfall -= mean;
        }
        if (fabs(shortfall) <= 0.2 * sqrt(variance) + 1e-9 * observed || (!tilt && shortfall < 0))
            break;
        if (shortfall > 0)
            low = tilt;
        else
            high = tilt;
        tilt += shortfall / variance;
        if (!(low < tilt && tilt < high))
            tilt = low + (high - low) / 4;
    }
    return tilt;
}

/* The high half of a linear congruential generator, with Knuth's multiplier. */
static uint64_t random_bits(uint64_t *state) { return (*state = *state * 6364136223846793005u + 1) >> 32; }

/* Importance sampling: sums are drawn under the tilt, and weighed back. Unlike a fitted curve it holds for a
 * list with one edge, and unlike plain resampling it is as exact at 1e-50 as at 0.05. */
static double log_chance(const choices *all, uint32_t draws)
{
    double observed = 0, log_scale = 0, sums[MOST_DRAWS];
    memset(sums, 0, draws * sizeof *sums);
    for (uint32_t turn = 0; turn < all->turns; turn++) {
        join_runs(all, turn);
        observed += all->values[(size_t)turn * all->width];
    }
    const double tilt = find_tilt(all, observed), stride = 1.0 / draws;
    uint64_t state = 1;
    for (uint32_t turn = 0; turn < all->turns; turn++) {
        log_scale += tilt_turn(all, turn, tilt);
        /* Draws at even steps through the odds, each added to a sum picked at random. */
        const double start = (double)random_bits(&state) * 0x1p-32;
        double reached = all->odds[0];
        for (uint32_t draw = 0, i = 0; draw < draws; draw++) {
            while (reached < (draw + start) * stride && i + 1 < all->counts[turn])
                reached += all->odds[++i];
            const uint64_t pick = draw + (random_bits(&state) * (draws - draw) >> 32);
            const double sum = sums[pick];
            sums[pick] = sums[draw];
            sums[draw] = sum + all->values[(size_t)turn * all->width + i];
        }
    }
    double hits = 1; /* the list itself */
    for (uint32_t draw = 0; draw < draws; draw++)
        if (sums[draw] >= observed * (1 - 1e-7))
            hits += exp(tilt * (observed - sums[draw]));
    return fmin(log_scale - tilt * observed + log(hits / (draws + 1)), 0);
}

int spn_log_chance(float *values, uint32_t *counts, uint32_t turns, uint32_t width, uint32_t sets,
                   double *result)
{
    uint8_t *repeats = malloc((size_t)turns * width + 1);
    double *odds = malloc(width * sizeof *odds);
    const choices all = {values, repeats, counts, turns, width, odds};
    const uint32_t draws = ALL_DRAWS / sets;
    const int status = repeats && odds ? SPN_OK : SPN_NO_MEMORY;
    if (status == SPN_OK)
        *result = log_chance(&all, draws < FEWEST_DRAWS ? FEWEST_DRAWS : draws > MOST_DRAWS ? MOST_DRAWS : draws);
    free(repeats);
    free(odds);
    return status;
}

static uint32_t width_of(const spn_pool *pool)
{
    const uint32_t width = pool->count / NEAR_SHARE;
    return width < FEWEST ? FEWEST : width > MOST ? MOST : width;
}

/* A sample's near genes are far already, and over a long list the margin would not be enough. */
static uint32_t test_count(const spn_pool *pool, uint32_t turns)
{
    return !pool->estimated && turns <= MOST ? 2 : 1;
}

uint64_t spn_cohesion_memory(const spn_pool *pool, uint32_t nodes, uint32_t largest)
{
    const uint64_t turns = largest > 2 * MOST ? largest : 2 * MOST; /* of both tests */
    const size_t a_turn = width_of(pool) * (sizeof(float) + 1) + sizeof(uint32_t) + 2 * sizeof(uint64_t);
    const size_t a_node = sizeof(uint8_t) + sizeof(double) + sizeof(uint32_t) + sizeof(float);
    return turns * a_turn + (uint64_t)nodes * a_node;
}

/* The places of the members that have any edge, ascending. Returns how many there are. */
static uint32_t order_turns(const spn_pool *pool, const uint32_t *members, uint32_t size, uint64_t *places)
{
    uint32_t turns = 0;
    for (uint32_t i = 0; i < size; i++)
        if (pool->places[members[i]] < pool->count)
            places[turns++] = pool->places[members[i]];
    qsort(places, turns, sizeof *places, spn_compare_keys);
    return turns;
}

/* The roles, the totals and both results start at zero. */
static int test_set(progress set, double mean_degree, spn_rows *rows, const uint64_t *places, uint32_t turns,
                    double *expected, double *log_p, spn_control *control)
{
    const spn_pool *pool = &set.pool;
    const uint32_t tests = test_count(pool, turns), far_stride = pool->count / (FAR_SHARE * set.width);
    const search reaches[2] = {{1, OUTSIDERS, 0}, {far_stride ? far_stride : 1, set.width, FAR_MARGIN}};
    const double alarms[2] = {tests == 2 ? 1 - FAR_ALARMS : 1, FAR_ALARMS};
    float *values = malloc(((size_t)tests * turns * set.width + 1) * sizeof *values);
    uint32_t *counts = malloc(((size_t)tests * turns + 1) * sizeof *counts);
    bool has_edge = false;
    int status;
    SPN_TRY(values && counts ? SPN_OK : SPN_NO_MEMORY);
    for (uint32_t turn = 0; turn < turns; turn++)
        set.roles[pool->order[places[turn]]] = WAITING;
    for (uint32_t turn = 0; turn < turns; turn++) {
        const uint32_t place = (uint32_t)places[turn], node = pool->order[place];
        double means[2];
        for (size_t test = 0, at = turn; test < tests; test++, at += turns)
            counts[at] = stand_ins(&set, reaches[test], place, values + at * set.width, &means[test]);
        *expected += means[0];
        has_edge |= set.totals[node] > 0;
        set.roles[node] = TAKEN;
        set.slope += pool->degrees[node] / mean_degree;
        SPN_TRY(spn_add_row(rows, node, set.totals));
        SPN_TRY(spn_advance(control, 1));
    }
    for (size_t test = 0, at = 0; has_edge && test < tests; test++, at += turns) {
        double chance;
        SPN_TRY(spn_log_chance(values + at * set.width, counts + at, turns, set.width, set.sets, &chance));
        *log_p = fmin(*log_p, chance - log(alarms[test]));
    }
done:
    free(values);
    free(counts);
    return status;
}

int spn_test_cohesion(const spn_graph *graph, const spn_pool *pool, const spn_sets *sets, uint32_t share,
                      uint32_t shares, double *expected, double *log_p, spn_control *control)
{
    const size_t nodes = graph->nodes;
    const progress fresh = {
        *pool, sets->count, width_of(pool), malloc(nodes + 1), malloc((nodes + 1) * sizeof(double)), 0};
    uint64_t *places = malloc((nodes + 1) * sizeof *places); /* only a set's worth is touched */
    spn_rows rows;
    int status;
    SPN_TRY(spn_rows_init(&rows, graph));
    SPN_TRY(fresh.roles && fresh.totals && places ? SPN_OK : SPN_NO_MEMORY);
    double all_degrees = 0;
    for (size_t node = 0; node < nodes; node++)
        all_degrees += pool->degrees[node];
    for (size_t set = share; set < sets->count; set += shares) {
        const uint64_t first = sets->offsets[set], size = sets->offsets[set + 1] - first;
        const uint32_t turns = order_turns(pool, sets->members + first, (uint32_t)size, places);
        expected[set] = log_p[set] = 0;
        if (turns < 2)
            continue;
        memset(fresh.roles, OUTSIDER, nodes);
        memset(fresh.totals, 0, nodes * sizeof *fresh.totals);
        SPN_TRY(test_set(fresh, all_degrees / pool->count, &rows, places, turns, &expected[set], &log_p[set],
                         control));
    }
done:
    free(fresh.roles);
    free(fresh.totals);
    free(places);
    spn_rows_free(&rows);
    return status;
}
