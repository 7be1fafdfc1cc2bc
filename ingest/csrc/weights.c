#include "weights.h"
#include <float.h>
#include <math.h>

#define TINY 1e-10f
/* An E-value of 0 counts as just stronger than the smallest double. */
#define NEGLOG10_OF_ZERO 324.0

enum { BLOCK = 256 };

static bool transforms(const ing_rules *rules)
{
    return rules->neglog10 || rules->one_minus || rules->inverse;
}

static float scaled(const ing_rules *rules, float weight) { return (float)(weight / rules->divisor); }

static bool too_heavy(const ing_rules *rules, float weight)
{
    return rules->divisor && scaled(rules, weight) > 1;
}

static bool too_light(const ing_rules *rules, float weight)
{
    return rules->divisor && scaled(rules, weight) < (float)rules->min_weight;
}

static void widen(ing_tally *tally, float lightest, float heaviest)
{
    if (!tally->heaviest || lightest < tally->lightest)
        tally->lightest = lightest;
    if (heaviest > tally->heaviest)
        tally->heaviest = heaviest;
}

static int count(uint64_t *counter)
{
    ++*counter;
    return ING_OK;
}

static int weigh_row(const ing_rules *rules, const ing_rows *rows, size_t row, ing_edges *edges,
                     ing_tally *tally)
{
    double value = rows->doubles ? rows->doubles[row] : rows->floats ? rows->floats[row] : 1;
    if (rows->sources[row] == rows->targets[row])
        return count(&tally->self_loops);
    if (!isfinite(value))
        return rules->skip_out_of_range ? count(&tally->out_of_range) : ING_NOT_FINITE;
    if (value < 0 && transforms(rules))
        return ING_NEGATIVE;
    if (rules->one_minus)
        value = 1 - value;
    if (rules->inverse)
        value = 1 / (1 + value);
    if (rules->neglog10) {
        if (value > 1)
            return count(&tally->negative);
        value = value ? -log10(value) : NEGLOG10_OF_ZERO;
    }
    if (value < 0 && !rules->absolute)
        return rules->drop_negative       ? count(&tally->negative)
               : rules->skip_out_of_range ? count(&tally->out_of_range)
                                          : ING_NEGATIVE;
    float weight = (float)fabs(value);
    tally->tiny += value && weight < TINY;
    if (!weight)
        return count(&tally->zero);
    if (weight > FLT_MAX || too_heavy(rules, weight))
        return rules->skip_out_of_range ? count(&tally->out_of_range) : ING_TOO_HEAVY;
    if (too_light(rules, weight))
        return count(&tally->filtered);
    widen(tally, weight, weight);
    edges->sources[edges->count] = rows->sources[row];
    edges->targets[edges->count] = rows->targets[row];
    edges->weights[edges->count++] = weight;
    return ING_OK;
}

/* Takes a whole block if weigh_row would keep each of its rows as it is. These loops vectorise. */
ING_INLINE bool copy_plain_block_body(const ing_rules *rules, const ing_rows *rows, size_t first,
                                      ing_edges *edges, ing_tally *tally)
{
    const uint32_t *sources = rows->sources + first, *targets = rows->targets + first;
    uint32_t *restrict kept_sources = edges->sources + edges->count;
    uint32_t *restrict kept_targets = edges->targets + edges->count;
    float *restrict weights = edges->weights + edges->count;
    const double *doubles = rows->doubles;
    const float *floats = rows->floats;
    /* As integers, positive floats keep their order, negative ones lie below them, and NaN lies outside. */
    int32_t least = INT32_MAX, most = 0, loops = 0;
    for (size_t at = 0; at < BLOCK; at++) {
        const float weight = doubles ? (float)doubles[first + at] : floats ? floats[first + at] : 1;
        const uint32_t source = sources[at], target = targets[at];
        int32_t bits;
        memcpy(&bits, &weight, sizeof bits);
        least = bits < least ? bits : least;
        most = bits > most ? bits : most;
        loops |= -(source == target);
        kept_sources[at] = source;
        kept_targets[at] = target;
        weights[at] = weight;
    }
    float lightest, heaviest;
    memcpy(&lightest, &least, sizeof least);
    memcpy(&heaviest, &most, sizeof most);
    if (loops || !(lightest >= TINY && heaviest <= FLT_MAX) || too_heavy(rules, heaviest) ||
        too_light(rules, lightest))
        return false;
    widen(tally, lightest, heaviest);
    edges->count += BLOCK;
    return true;
}

ING_VECTORISED(bool, copy_plain_block,
               (const ing_rules *rules, const ing_rows *rows, size_t first, ing_edges *edges,
                ing_tally *tally),
               (rules, rows, first, edges, tally))

int ing_weigh(const ing_rules *rules, const ing_rows *rows, size_t *row, size_t end, ing_edges *edges,
              ing_tally *tally)
{
    edges->count = 0;
    for (size_t first = *row; first < end; first += BLOCK) {
        if (end - first >= BLOCK && !transforms(rules) && copy_plain_block(rules, rows, first, edges, tally))
            continue;
        for (size_t at = first; at < end && at < first + BLOCK; at++) {
            int status = weigh_row(rules, rows, at, edges, tally);
            if (status) {
                *row = at;
                return status;
            }
        }
    }
    *row = end;
    return ING_OK;
}
