/* The filled triangle as a graph: its weights scaled, its degrees summed and its rows gathered. */
#include "triangle.h"

#include <stdlib.h>

#define SQUARES_AHEAD 12
#define EXPONENT 0x7F800000u

typedef float four_floats __attribute__((vector_size(16)));
typedef double four_doubles __attribute__((vector_size(32)));

static uint32_t band_count(const spn_triangle *triangle)
{
    return (triangle->nodes + SPN_SIDE - 1) / SPN_SIDE;
}

int spn_triangle_order(spn_triangle *triangle, uint32_t nodes, const uint32_t *ranks, spn_tally *tally)
{
    triangle->ids = malloc(nodes * sizeof *ranks);
    triangle->ranks = malloc(nodes * sizeof *ranks);
    if (!triangle->ids || !triangle->ranks)
        return SPN_NO_MEMORY;
    memcpy(triangle->ranks, ranks, nodes * sizeof *ranks);
    triangle->nodes = nodes;
    for (uint32_t id = 0; id < nodes; id++)
        triangle->ids[ranks[id]] = id;
    for (uint32_t region = 0; region < spn_region_count(triangle->most_nodes); region++) {
        tally->pairs += triangle->regions[region].pairs;
        tally->disagreed += triangle->regions[region].disagreed;
    }
    return SPN_OK;
}

SPN_VECTORISED(scale_square, spn_has_avx2(), (uint32_t *restrict cells, spn_rules rules, spn_tally *tally),
               (cells, rules, tally))
{
    uint32_t zero = 0;
    for (size_t i = 0; i < SPN_SIDE * SPN_SIDE; i++) {
        float weight = spn_scaled(&rules, spn_float_of(cells[i] & ~SPN_DISAGREED));
        zero += (cells[i] != 0) & (weight <= 0);
        weight = weight > 0 && weight >= rules.min_weight ? weight : 0;
        memcpy(&cells[i], &weight, 4);
    }
    tally->zero += zero;
}

int spn_triangle_scale(spn_triangle *triangle, uint32_t share, uint32_t shares, const spn_rules *rules,
                       spn_tally *tally, spn_control *control)
{
    int status = SPN_OK;
    for (uint32_t band = share; band < band_count(triangle) && status == SPN_OK; band += shares) {
        for (uint32_t low = 0; low <= band * SPN_SIDE; low += SPN_SIDE)
            scale_square(triangle->cells + spn_cell_of(low, band * SPN_SIDE), *rules, tally);
        status = spn_advance(control, SPN_SIDE);
    }
    return status;
}

/* The eight cache lines in which the four ids from `four` meet a band's. They are `mirrored` where the band
 * has the lower ids; their own band has both kinds, each half empty. */
typedef struct {
    const uint32_t *cells;
    size_t stride;
} lines;

static inline lines lines_of(const spn_triangle *triangle, uint32_t four, uint32_t band, bool mirrored)
{
    return mirrored ? (lines){triangle->cells + spn_cell_of(band * SPN_SIDE, four), 128}
                    : (lines){triangle->cells + spn_cell_of(four, band * SPN_SIDE), 16};
}

static inline void prefetch(const spn_triangle *triangle, uint32_t four, uint32_t band, uint32_t end)
{
    if (band < end) {
        lines coming = lines_of(triangle, four, band, band < four / SPN_SIDE);
        for (size_t line = 0; line < 8; line++)
            __builtin_prefetch(coming.cells + line * coming.stride, 0, 2);
    }
}

static inline four_bits across(const uint32_t *line, uint32_t row) { return ((const four_bits *)line)[row]; }

static inline four_bits down(const uint32_t *line, uint32_t column)
{
    return (four_bits){line[column], line[column + 4], line[column + 8], line[column + 12]};
}

/* One id's weights to the ids of a band. */
static inline void gather_band(const spn_triangle *triangle, uint32_t id, uint32_t band,
                               four_bits *restrict out)
{
    const uint32_t own = id / SPN_SIDE;
    const lines plain = lines_of(triangle, id & ~3u, band > own ? band : own, false);
    const lines mirrored = lines_of(triangle, id & ~3u, band < own ? band : own, true);
    for (size_t line = 0; line < 8; line++) {
        four_bits found = {0};
        if (band >= own)
            found |= across(plain.cells + line * plain.stride, id & 3);
        if (band <= own)
            found |= down(mirrored.cells + line * mirrored.stride, id & 3);
        out[line] = found & ~SPN_DISAGREED;
    }
}

typedef struct {
    const spn_triangle *triangle;
    uint32_t id;
    four_bits *by_id;
} gathering;

static void gather_half(void *context, int piece)
{
    const gathering row = *(gathering *)context;
    const uint32_t bands = band_count(row.triangle), end = piece ? bands : bands / 2;
    for (uint32_t band = piece ? bands / 2 : 0; band < end; band++) {
        prefetch(row.triangle, row.id & ~3u, band + SQUARES_AHEAD, end);
        gather_band(row.triangle, row.id, band, row.by_id + band * SPN_SIDE / 4);
    }
}

const uint32_t *spn_rows_renumber(spn_rows *rows)
{
    rows->is_renumbered = rows->graph->triangle;
    return rows->is_renumbered ? rows->graph->triangle->ranks : NULL;
}

void spn_triangle_row(spn_rows *rows, uint32_t node)
{
    const spn_triangle *triangle = rows->graph->triangle;
    if (rows->is_renumbered) {
        spn_share(rows->partner, gather_half, &(gathering){triangle, node, (four_bits *)rows->weights});
        return;
    }
    const uint32_t *ids = triangle->ids, *by_id = rows->columns;
    float *by_node = rows->weights;
    spn_share(rows->partner, gather_half, &(gathering){triangle, ids[node], (four_bits *)rows->columns});
#pragma GCC unroll 8
    for (size_t other = 0; other < triangle->nodes; other++)
        by_node[other] = spn_float_of(by_id[ids[other]]);
}

/* What has been seen in each of the sixteen places of a cache line. */
typedef struct {
    double sums[16];
    uint32_t counts[16];
    uint32_t lightest[16]; /* its bits negated, so that it is the largest and no edge is 0 */
} line_totals;

static SPN_INLINE void add_lines(line_totals *restrict totals, lines from)
{
#pragma GCC unroll 1
    for (size_t place = 0; place < 16; place++)
        for (size_t line = 0; line < 8; line++) {
            const uint32_t bits = from.cells[line * from.stride + place] & ~SPN_DISAGREED;
            totals->sums[place] += spn_float_of(bits);
            totals->counts[place] += bits != 0;
            totals->lightest[place] = -bits > totals->lightest[place] ? -bits : totals->lightest[place];
        }
}

/* Sums a band's rows as they lie in memory. The totals are for each four of its ids. */
SPN_VECTORISED(sum_band, spn_has_avx2(),
               (const spn_triangle *triangle, uint32_t own, line_totals *plain, line_totals *mirrored),
               (triangle, own, plain, mirrored))
{
    const uint32_t bands = band_count(triangle), first = own * SPN_SIDE;
    for (uint32_t band = 0; band < bands; band++)
        for (uint32_t four = 0; four < 8; four++) {
            prefetch(triangle, first + 4 * four, band + 2, bands);
            if (band >= own)
                add_lines(&plain[four], lines_of(triangle, first + 4 * four, band, false));
            if (band <= own)
                add_lines(&mirrored[four], lines_of(triangle, first + 4 * four, band, true));
        }
}

/* Returns whether these sums are exact, and so the same in any order. A double has 29 bits more than a float,
 * so it is enough that a sum stays below 2^30 times the leading bit of its lightest weight. */
static bool total_four(const line_totals *plain, const line_totals *mirrored, four_bits *counts,
                       four_doubles *degrees)
{
    bool are_exact = true;
    for (uint32_t row = 0; row < 4; row++) {
        uint32_t count = 0, lightest = 0;
        double degree = 0;
        for (uint32_t other = 0; other < 4; other++) {
            const uint32_t along = 4 * row + other, below = 4 * other + row;
            count += plain->counts[along] + mirrored->counts[below];
            degree += plain->sums[along] + mirrored->sums[below];
            lightest = plain->lightest[along] > lightest ? plain->lightest[along] : lightest;
            lightest = mirrored->lightest[below] > lightest ? mirrored->lightest[below] : lightest;
        }
        (*counts)[row] = count;
        (*degrees)[row] = degree;
        are_exact &= !count || degree < 0x1p30 * spn_float_of(-lightest & EXPONENT);
    }
    return are_exact;
}

/* Four rows share their cache lines, so they are summed side by side, each in the order of its columns. */
SPN_VECTORISED(sum_in_order, spn_has_avx2(),
               (const spn_triangle *triangle, uint32_t four, four_bits *restrict by_id,
                four_doubles *degrees),
               (triangle, four, by_id, degrees))
{
    const uint32_t bands = band_count(triangle), own = four / SPN_SIDE;
    for (uint32_t band = 0; band < bands; band++) {
        const lines plain = lines_of(triangle, four, band > own ? band : own, false);
        const lines mirrored = lines_of(triangle, four, band < own ? band : own, true);
        prefetch(triangle, four, band + SQUARES_AHEAD, bands);
        for (uint32_t line = 0; line < 8; line++)
            for (uint32_t other = 0; other < 4; other++) {
                four_bits found = {0};
                if (band >= own)
                    found |= down(plain.cells + line * plain.stride, other);
                if (band <= own)
                    found |= across(mirrored.cells + line * mirrored.stride, other);
                by_id[band * SPN_SIDE + 4 * line + other] = found & ~SPN_DISAGREED;
            }
    }
    four_doubles degree = {0};
    for (uint32_t node = 0; node < triangle->nodes; node++) {
        four_floats weights = (four_floats)by_id[triangle->ids[node]];
        degree += (four_doubles){weights[0], weights[1], weights[2], weights[3]};
    }
    *degrees = degree;
}

int spn_triangle_measure(const spn_triangle *triangle, uint32_t share, uint32_t shares, uint64_t *counts,
                         double *degrees, spn_control *control)
{
    four_bits *by_id = malloc((size_t)band_count(triangle) * SPN_SIDE * sizeof *by_id);
    int status;
    SPN_TRY(by_id ? SPN_OK : SPN_NO_MEMORY);
    for (uint32_t band = share; band < band_count(triangle); band += shares) {
        line_totals plain[8] = {0}, mirrored[8] = {0};
        sum_band(triangle, band, plain, mirrored);
        for (uint32_t four = 0; four < 8; four++) {
            const uint32_t first = band * SPN_SIDE + 4 * four;
            four_bits count;
            four_doubles degree;
            if (!total_four(&plain[four], &mirrored[four], &count, &degree))
                sum_in_order(triangle, first, by_id, &degree);
            for (uint32_t id = first; id < first + 4 && id < triangle->nodes; id++) {
                counts[triangle->ranks[id]] = count[id - first];
                degrees[triangle->ranks[id]] = degree[id - first];
            }
        }
        SPN_TRY(spn_advance(control, SPN_SIDE));
    }
done:
    free(by_id);
    return status;
}
