#include "draft.h"

#include <math.h>

/* R-MCL keeps nothing under 1e-7 but a column's largest entries. */
#define LEAST_KEPT 1e-7
#define LOG2_OF_LEAST_KEPT -23.253497f
#define LOG2_OF_NEGLIGIBLE -100.0f

typedef spn_floats floats;
typedef spn_ints ints;

static inline floats larger(floats a, floats b)
{
#ifdef __SSE__
    return __builtin_ia32_maxps(a, b);
#else
    ints first = a > b;
    return (floats)(((ints)a & first) | ((ints)b & ~first));
#endif
}

/* x is 2^k m with m near 1, and log m is 2 artanh((m - 1) / (m + 1)), by its series. */
static inline floats log2_of(floats x)
{
    const int32_t bits_of_root_half = 0x3F3504F3;
    ints shifted = (ints)x - bits_of_root_half;
    floats m = (floats)((shifted & 0x7FFFFF) + bits_of_root_half), t = (m - 1) / (m + 1), u = t * t;
    floats series = (2.88539008f + 0.96179669f * u) + u * u * (0.57707802f + 0.41219858f * u);
    return __builtin_convertvector(shifted >> 23, floats) + t * series;
}

/* y is a whole number and a part of at most a half, which takes Taylor's series. */
static inline floats exp2_of(floats y)
{
    const float rounder = 12582912; /* 1.5 * 2^23: a sum with it has no fraction */
    y = larger(y, (floats){0} + LOG2_OF_NEGLIGIBLE);
    floats whole = y + rounder, f = y - (whole - rounder), g = f * f;
    floats tail = (0.00961813f + 0.00133336f * f) + 0.00015404f * g;
    floats series = (1 + 0.69314718f * f) + g * ((0.24022651f + 0.05550411f * f) + g * tail);
    return (floats)((ints)series + ((ints)whole - (ints)((floats){0} + rounder)) * (1 << 23));
}

/* Replaces each value by the logarithm of its power, and returns the largest. */
static float take_logarithms(spn_draft draft)
{
    for (uint32_t i = draft.count; i % 4; i++)
        draft.values[i] = 0.5f, draft.exponents[i] = 1e30f;
    floats *values = (floats *)draft.values, *exponents = (floats *)draft.exponents;
    floats most = (floats){0} - 1e30f;
    for (size_t i = 0; 4 * i < draft.count; i++) {
        /* Rounding can lift a sum of flows just over 1. */
        values[i] = exponents[i] * -larger(-log2_of(values[i]), (floats){0});
        most = larger(most, values[i]);
    }
    most = larger(most, (floats){most[2], most[3], 0, 0});
    return most[0] > most[1] ? most[0] : most[1];
}

/* Undoes the logarithms, and returns the sum. */
static double take_powers(spn_draft draft)
{
    floats *values = (floats *)draft.values, sums = {0};
    for (size_t i = 0; 4 * i < draft.count; i++)
        sums += values[i] = exp2_of(values[i]);
    return (double)sums[0] + sums[1] + sums[2] + sums[3];
}

void spn_draft_raise(spn_draft *draft)
{
    take_logarithms(*draft);
    take_powers(*draft);
}

/* The draft must be padded with values under `least`, as take_logarithms leaves it. */
static void keep_from_value(spn_draft *draft, float least)
{
    uint32_t *rows = draft->rows, count = draft->count, kept = 0;
    float *values = draft->values;
    for (size_t i = 0; i < count; i += 4) {
        floats four = *(floats *)(values + i);
        ints their_rows = *(ints *)(rows + i), keep = four >= least;
        for (int k = 0; k < 4; k++) {
            rows[kept] = (uint32_t)their_rows[k];
            values[kept] = four[k];
            kept -= (uint32_t)keep[k];
        }
    }
    draft->count = kept;
}

static float threshold_of(double mean, double largest)
{
    double threshold = 0.9 * mean * (1 - 2 * (largest - mean));
    threshold = threshold > LEAST_KEPT ? threshold : LEAST_KEPT;
    return (float)(threshold < largest ? threshold : largest);
}

/* Whether every threshold that the whole column could have keeps the same entries. Adding an omitted entry
 * raises a rounded sum by at most twice itself. */
static bool is_sure(spn_draft draft, spn_omitted omitted, double sum, double largest)
{
    double count = (double)draft.count + omitted.count, rounding = 0x1p-22 * (draft.count + 4);
    float low = threshold_of(sum * (1 - rounding) / count, largest);
    float high = threshold_of((sum + 2 * omitted.sum) * (1 + rounding) / count, largest);
    bool sure = omitted.most < low;
    for (uint32_t i = 0; i < draft.count; i++)
        sure &= draft.values[i] < low || draft.values[i] >= high;
    return sure;
}

bool spn_draft_threshold(spn_draft *draft, const float *row_exponents, spn_omitted omitted)
{
    const uint32_t *rows = draft->rows; /* those past the end are stale, but are rows */
    floats *exponents = (floats *)draft->exponents;
    for (size_t i = 0, count = draft->count; i < count; i += 4)
        exponents[i / 4] = (floats){row_exponents[rows[i]], row_exponents[rows[i + 1]],
                                    row_exponents[rows[i + 2]], row_exponents[rows[i + 3]]};
    float top = take_logarithms(*draft);
    if (top < LOG2_OF_LEAST_KEPT) { /* a penalised power can underflow; its logarithm still ranks it */
        keep_from_value(draft, top);
        for (uint32_t i = 0; i < draft->count; i++)
            draft->values[i] = 1.0f / (float)draft->count;
        return !omitted.count || omitted.most < exp2(top);
    }
    double sum = take_powers(*draft), largest = exp2_of((floats){top})[0];
    if (omitted.count && !is_sure(*draft, omitted, sum, largest))
        return false;
    keep_from_value(draft, threshold_of(sum / (draft->count + omitted.count), largest));
    return true;
}

static double mass_of(const uint64_t *keys, uint32_t count)
{
    double mass = 0;
    for (uint32_t i = 0; i < count; i++)
        mass += spn_key_value(keys[i]);
    return mass;
}

/* The least key that survives the cutoff, selection and recovery. */
static uint64_t least_key(spn_draft draft, uint32_t selection, uint32_t recovery)
{
    uint64_t *keys = draft.keys, least = spn_entry_key(SPN_NONE, SPN_CUTOFF);
    uint32_t kept = 0;
    recovery = recovery < draft.count ? recovery : draft.count;
    for (uint32_t i = 0; i < draft.count; i++) {
        uint64_t key = keys[i] = spn_entry_key(draft.rows[i], draft.values[i]);
        keys[i] = keys[kept];
        keys[kept] = key;
        kept += key >= least;
    }
    uint32_t above_cutoff = kept;
    if (kept > selection)
        least = spn_select_keys(keys, above_cutoff, kept = selection);
    if (kept >= recovery || mass_of(keys, kept) >= SPN_WANTED_MASS)
        return least;
    uint32_t candidates = above_cutoff >= recovery ? above_cutoff : draft.count;
    return spn_select_keys(keys + kept, candidates - kept, recovery - kept);
}

void spn_draft_prune(spn_draft *draft, uint32_t selection, uint32_t recovery)
{
    uint64_t least = least_key(*draft, selection, recovery);
    uint32_t *rows = draft->rows, kept = 0;
    float *values = draft->values;
    for (uint32_t i = 0, count = draft->count; i < count; i++) {
        uint32_t row = rows[kept] = rows[i];
        float value = values[kept] = values[i];
        kept += spn_entry_key(row, value) >= least;
    }
    draft->count = kept;
}

void spn_draft_inflate(spn_draft *draft, float inflation)
{
    float *values = draft->values, largest = 0;
    for (uint32_t i = 0; i < draft->count; i++)
        largest = values[i] > largest ? values[i] : largest;
    for (uint32_t i = 0; i < draft->count; i++) {
        values[i] /= largest; /* so that no inflation can underflow them all */
        draft->exponents[i] = inflation;
    }
    spn_draft_raise(draft);
}
