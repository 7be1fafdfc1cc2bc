/* The filled triangle as a graph: its weights scaled, its degrees summed and its rows gathered. */
#include "triangle.h"

#include <stdlib.h>

#define SQUARES_AHEAD 4

typedef float four_floats __attribute__((vector_size(16)));
typedef double four_doubles __attribute__((vector_size(32)));

static uint32_t band_count(const spn_triangle *triangle)
{
    return (triangle->nodes + SPN_SIDE - 1) / SPN_SIDE;
}

int spn_triangle_order(spn_triangle *triangle, uint32_t nodes, const uint32_t *ranks, spn_tally *tally)
{
    if (!(triangle->ids = malloc(nodes * sizeof *triangle->ids)))
        return SPN_NO_MEMORY;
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
            __builtin_prefetch(coming.cells + line * coming.stride);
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
    uint32_t *by_id;
    float *by_node;
} gathering;

static void gather_half(void *context, int piece)
{
    const gathering row = *(gathering *)context;
    const uint32_t bands = band_count(row.triangle), end = piece ? bands : bands / 2;
    for (uint32_t band = piece ? bands / 2 : 0; band < end; band++) {
        prefetch(row.triangle, row.id & ~3u, band + SQUARES_AHEAD, end);
        gather_band(row.triangle, row.id, band, (four_bits *)(row.by_id + band * SPN_SIDE));
    }
}

static void order_half(void *context, int piece)
{
    const gathering row = *(gathering *)context;
    const spn_span half = spn_half(row.triangle->nodes, piece);
    const uint32_t *ids = row.triangle->ids;
    /* In order, the other thread's part arrives faster than cell by cell. */
    for (size_t id = 0; id < row.triangle->nodes; id += 16)
        __builtin_prefetch(row.by_id + id, 0, 2);
#pragma GCC unroll 8
    for (size_t node = half.first; node < half.end; node++)
        row.by_node[node] = spn_float_of(row.by_id[ids[node]]);
}

void spn_triangle_row(spn_rows *rows, uint32_t node)
{
    const spn_triangle *triangle = rows->graph->triangle;
    gathering row = {triangle, triangle->ids[node], rows->columns, rows->weights};
    spn_share(rows->partner, gather_half, &row);
    spn_share(rows->partner, order_half, &row);
}

/* Four rows share their cache lines, so they are summed side by side, each in the order of its columns. */
SPN_VECTORISED(measure_four, spn_has_avx2(),
               (const spn_triangle *triangle, uint32_t four, four_bits *restrict by_id, four_bits *counts,
                four_doubles *degrees),
               (triangle, four, by_id, counts, degrees))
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
    four_bits count = {0};
    four_doubles degree = {0};
    for (uint32_t node = 0; node < triangle->nodes; node++) {
        four_floats weights = (four_floats)by_id[triangle->ids[node]];
        count -= (four_bits)(weights > 0);
        degree += (four_doubles){weights[0], weights[1], weights[2], weights[3]};
    }
    *counts = count;
    *degrees = degree;
}

int spn_triangle_measure(const spn_triangle *triangle, uint32_t share, uint32_t shares, uint64_t *counts,
                         double *degrees, spn_control *control)
{
    four_bits *by_id = malloc((size_t)band_count(triangle) * SPN_SIDE * sizeof *by_id);
    uint32_t *ranks = malloc(triangle->nodes * sizeof *ranks);
    int status;
    SPN_TRY(by_id && ranks ? SPN_OK : SPN_NO_MEMORY);
    for (uint32_t node = 0; node < triangle->nodes; node++)
        ranks[triangle->ids[node]] = node;
    for (uint32_t four = 4 * share; four < triangle->nodes; four += 4 * shares) {
        four_bits count;
        four_doubles degree;
        measure_four(triangle, four, by_id, &count, &degree);
        for (uint32_t id = four; id < four + 4 && id < triangle->nodes; id++) {
            counts[ranks[id]] = count[id - four];
            degrees[ranks[id]] = degree[id - four];
        }
        SPN_TRY(spn_advance(control, 4));
    }
done:
    free(ranks);
    free(by_id);
    return status;
}
