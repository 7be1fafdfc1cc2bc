#include "rows.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#define BITS_OF_ONE 0x3F800000u
#define MOST_AHEAD (1u << 15) /* entries */
#define DROP_STEP (16u << 20)
#define CACHE_PIECE (2u << 20) /* the largest, which is dropped whole or not at all */

/* A weight's bits, which order as the weights do. */
typedef uint32_t __attribute__((may_alias)) word;

typedef struct {
    uint64_t sum;
    uint32_t largest, nonzero;
} digest;

/* Odd multipliers make any change to one word change the sum. */
static SPN_INLINE digest digest_loop(const word *words, uint32_t first, uint32_t end)
{
    uint64_t sum = 0;
    uint32_t largest = 0, nonzero = 0;
    for (uint32_t i = first; i < end; i++) {
        sum += (uint64_t)words[i] * (uint32_t)(2 * i + 1);
        largest = words[i] > largest ? words[i] : largest;
        nonzero += words[i] != 0;
    }
    return (digest){sum, largest, nonzero};
}

#ifdef SPN_AVX2
#include <immintrin.h>

SPN_AVX2 static inline uint64_t total(__m256i four)
{
    const __m128i two = _mm_add_epi64(_mm256_castsi256_si128(four), _mm256_extracti128_si256(four, 1));
    return (uint64_t)_mm_cvtsi128_si64(_mm_add_epi64(two, _mm_srli_si128(two, 8)));
}

/* The last few words are masked, since in a short row a loop over them would cost as much as the rest. */
SPN_AVX2 static digest digest_avx2(const word *words, uint32_t first, uint32_t end)
{
    const __m256i zero = _mm256_setzero_si256(), step = _mm256_set1_epi64x(16);
    const __m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
    __m256i even = _mm256_add_epi64(_mm256_setr_epi64x(1, 5, 9, 13), _mm256_set1_epi64x(2 * (int64_t)first));
    __m256i odd = _mm256_add_epi64(even, _mm256_set1_epi64x(2));
    __m256i sums = zero, largest = zero, nonzero = zero;
    for (uint32_t i = first; i < end; i += 8) {
        const __m256i eight =
            end - i >= 8
                ? _mm256_loadu_si256((const __m256i *)(words + i))
                : _mm256_maskload_epi32((const int *)words + i,
                                        _mm256_cmpgt_epi32(_mm256_set1_epi32((int)(end - i)), lanes));
        sums = _mm256_add_epi64(sums, _mm256_add_epi64(_mm256_mul_epu32(eight, even),
                                                       _mm256_mul_epu32(_mm256_srli_epi64(eight, 32), odd)));
        largest = _mm256_max_epu32(largest, eight);
        nonzero = _mm256_add_epi32(nonzero, _mm256_min_epu32(eight, _mm256_set1_epi32(1)));
        even = _mm256_add_epi64(even, step);
        odd = _mm256_add_epi64(odd, step);
    }
    __m128i most = _mm_max_epu32(_mm256_castsi256_si128(largest), _mm256_extracti128_si256(largest, 1));
    most = _mm_max_epu32(most, _mm_srli_si128(most, 8));
    most = _mm_max_epu32(most, _mm_srli_si128(most, 4));
    const uint64_t counts = total(nonzero); /* two halves, neither of which overflows */
    return (digest){total(sums), (uint32_t)_mm_cvtsi128_si32(most), (uint32_t)(counts + (counts >> 32))};
}
#endif

static digest digest_of(const void *words, uint32_t first, uint32_t end)
{
#ifdef SPN_AVX2
    if (spn_has_avx2())
        return digest_avx2(words, first, end);
#endif
    return digest_loop(words, first, end);
}

static uint64_t least(uint64_t one, uint64_t other) { return one < other ? one : other; }

static uint64_t checksum_from(uint64_t weights, uint64_t columns, uint32_t node)
{
    return weights + columns * 0x9E3779B97F4A7C15u + node;
}

uint64_t spn_row_checksum(const spn_row *row, uint32_t node)
{
    uint64_t columns = row->columns ? digest_of(row->columns, 0, row->count).sum : 0;
    return checksum_from(digest_of(row->weights, 0, row->count).sum, columns, node);
}

SPN_VECTORISED(find_disorder, spn_has_avx2(),
               (const uint32_t *columns, size_t count, uint32_t node, uint32_t *faults),
               (columns, count, node, faults))
{
    uint32_t found = 0;
    for (size_t i = 1; i < count; i++)
        found |= (columns[i] <= columns[i - 1]) | (columns[i] == node);
    *faults = found;
}

static bool columns_are_sound(const spn_row *row, uint32_t node, uint32_t nodes)
{
    uint32_t faults;
    find_disorder(row->columns, row->count, node, &faults);
    return !row->count || (!faults && row->columns[0] != node && row->columns[row->count - 1] < nodes);
}

int spn_graph_check(const spn_graph *graph)
{
    for (uint32_t node = 0; node < graph->nodes; node++) {
        uint64_t count = graph->offsets[node + 1] - graph->offsets[node];
        if (count >= graph->nodes || !(graph->degrees[node] >= 0 && graph->degrees[node] <= (double)count))
            return SPN_DAMAGED;
    }
    return graph->offsets[0] == 0 ? SPN_OK : SPN_DAMAGED;
}

int spn_rows_init(spn_rows *rows, const spn_graph *graph)
{
    size_t room = (size_t)graph->nodes + 32; /* a held row comes in whole squares; most is never touched */
    *rows = (spn_rows){graph, malloc(room * sizeof(uint32_t)), malloc(room * sizeof(float)), .partner = NULL};
    return rows->columns && rows->weights ? SPN_OK : SPN_NO_MEMORY;
}

void spn_rows_free(spn_rows *rows)
{
    if (rows->fetcher)
        rows->fetcher->free(rows->fetcher);
    free(rows->columns);
    free(rows->weights);
    *rows = (spn_rows){0};
}

/* A row comes in two pieces: the halves of a dense one, or a sparse one's weights and columns. */
typedef struct {
    const spn_rows *rows;
    spn_row row;
    uint32_t node;
    uint64_t start;
    uint32_t unread; /* entries to read from `start`: none, the row's own, or more */
    int statuses[2];
    digest digests[2];
} fetch;

static void fetch_piece(void *context, int piece)
{
    fetch *from = context;
    const spn_rows *rows = from->rows;
    const spn_graph *graph = rows->graph;
    const bool is_columns = piece && !graph->dense;
    const spn_span part = graph->dense ? spn_half(from->row.count, piece) : (spn_span){0, from->row.count};
    int status = SPN_OK;
    if (from->unread)
        SPN_TRY(spn_read_at(is_columns ? graph->columns_file : graph->weights_file,
                            is_columns ? (void *)rows->columns : rows->weights + part.first,
                            (size_t)(graph->dense ? part.end - part.first : from->unread) * 4,
                            (from->start + part.first) * 4));
    from->digests[piece] =
        digest_of(is_columns ? (const void *)from->row.columns : from->row.weights, part.first, part.end);
    if (is_columns && !columns_are_sound(&from->row, from->node, graph->nodes))
        status = SPN_DAMAGED;
done:
    from->statuses[piece] = status;
}

/* Beyond the checksum, holds the row to all that kernels index memory by. */
static bool is_sound(const spn_graph *graph, const fetch *from)
{
    digest weights = from->digests[0], other = from->digests[1];
    if (graph->dense)
        weights = (digest){weights.sum + other.sum,
                           weights.largest > other.largest ? weights.largest : other.largest,
                           weights.nonzero + other.nonzero};
    return checksum_from(weights.sum, graph->dense ? 0 : other.sum, from->node) ==
               graph->checksums[from->node] &&
           weights.largest <= BITS_OF_ONE &&
           weights.nonzero == graph->offsets[from->node + 1] - graph->offsets[from->node] &&
           (!graph->dense || from->row.weights[from->node] == 0);
}

static inline int fetch_and_check(const spn_rows *rows, uint32_t node, spn_row row, uint64_t start,
                                  uint32_t unread)
{
    fetch from = {rows, row, node, start, .unread = unread};
    __builtin_prefetch(&rows->graph->checksums[node]);
    spn_share(rows->partner, fetch_piece, &from);
    if (from.statuses[0] || from.statuses[1])
        return from.statuses[0] ? from.statuses[0] : from.statuses[1];
    return is_sound(rows->graph, &from) ? SPN_OK : SPN_DAMAGED;
}

int spn_rows_check(const spn_rows *rows, uint32_t node, spn_row row)
{
    return fetch_and_check(rows, node, row, 0, 0);
}

/* Pages that are given back are used again at once, which is twice as fast as waiting for their eviction. */
static void drop_behind(spn_rows *rows, uint64_t start, uint64_t end)
{
    if (start != rows->run_end)
        rows->run_start = start;
    rows->run_end = end;
    if (start - rows->run_start < DROP_STEP)
        return;
    uint64_t size = start / CACHE_PIECE * CACHE_PIECE - rows->run_start;
#ifdef POSIX_FADV_DONTNEED
    posix_fadvise(rows->graph->weights_file, (off_t)rows->run_start, (off_t)size, POSIX_FADV_DONTNEED);
    if (!rows->graph->dense)
        posix_fadvise(rows->graph->columns_file, (off_t)rows->run_start, (off_t)size, POSIX_FADV_DONTNEED);
#endif
    rows->run_start += size;
}

/* How many entries to read from `start`, so that the buffers hold this sparse row. While rows are asked for
 * in order, each read is twice as long as the last, since a short row costs less than a call to the system.
 */
static uint32_t hold(spn_rows *rows, uint64_t start, uint32_t count)
{
    const bool follows = start >= rows->held_start && start <= rows->held_end;
    if (follows && start + count <= rows->held_end)
        return 0;
    const spn_graph *graph = rows->graph;
    uint64_t length = follows ? 2 * (rows->held_end - rows->held_start) : 0;
    length = least(least(length, MOST_AHEAD), least(graph->nodes, graph->offsets[graph->nodes] - start));
    rows->held_start = start;
    rows->held_end = start + (length > count ? length : count);
    return (uint32_t)(rows->held_end - start);
}

int spn_rows_read_now(spn_rows *rows, uint32_t node, spn_row *row)
{
    const spn_graph *graph = rows->graph;
    uint64_t start = graph->dense ? (uint64_t)node * graph->nodes : graph->offsets[node];
    uint32_t count = graph->dense ? graph->nodes : (uint32_t)(graph->offsets[node + 1] - start);
    uint32_t unread = 0;
    if (graph->weights) {
        *row = (spn_row){count, graph->dense ? NULL : graph->columns + start, graph->weights + start};
    } else if (graph->dense) {
        *row = (spn_row){count, NULL, rows->weights};
        unread = count;
    } else {
        unread = hold(rows, start, count);
        const size_t place = start - rows->held_start;
        *row = (spn_row){count, rows->columns + place, rows->weights + place};
    }
    if (graph->triangle) {
        spn_triangle_row(rows, node);
        return SPN_OK;
    }
    if (graph->outgrows_cache)
        drop_behind(rows, 4 * start, 4 * (start + count));
    return fetch_and_check(rows, node, *row, start, unread);
}

int spn_rows_read(spn_rows *rows, uint32_t node, spn_row *row)
{
    return rows->fetcher ? rows->fetcher->read(rows->fetcher, node, row) : spn_rows_read_now(rows, node, row);
}

void spn_rows_expect(spn_rows *rows, const uint32_t *nodes, uint32_t count)
{
    if (rows->fetcher)
        rows->fetcher->expect(rows->fetcher, nodes, count);
}

spn_row spn_rows_peek(const spn_rows *rows, uint32_t node)
{
    const spn_graph *graph = rows->graph;
    if (graph->dense || node + 1 == graph->nodes)
        return (spn_row){0};
    const uint64_t start = graph->offsets[node + 1], end = graph->offsets[node + 2];
    if (graph->columns)
        return (spn_row){(uint32_t)(end - start), graph->columns + start, NULL};
    return (spn_row){(uint32_t)(least(end, rows->held_end) - start),
                     rows->columns + (start - rows->held_start), NULL};
}

int spn_rows_neighbours(spn_rows *rows, uint32_t node, spn_row *row)
{
    int status = spn_rows_read(rows, node, row);
    if (status != SPN_OK || row->columns)
        return status;
    uint32_t count = 0;
    for (uint32_t column = 0; column < row->count; column++) {
        float weight = row->weights[column];
        rows->columns[count] = column;
        rows->weights[count] = weight;
        count += weight > 0;
    }
    *row = (spn_row){count, rows->columns, rows->weights};
    return SPN_OK;
}

int spn_graph_copy(const spn_graph *graph, uint32_t first, uint32_t last, uint32_t *columns, float *weights,
                   spn_control *control)
{
    spn_rows rows;
    int status;
    SPN_TRY(spn_rows_init(&rows, graph));
    for (uint32_t node = first; node < last; node++) {
        spn_row row;
        SPN_TRY(spn_rows_neighbours(&rows, node, &row));
        uint64_t at = graph->offsets[node] - graph->offsets[first];
        if (row.count && columns) {
            memcpy(columns + at, row.columns, row.count * sizeof *columns);
            memcpy(weights + at, row.weights, row.count * sizeof *weights);
        }
        SPN_TRY(spn_advance(control, 1));
    }
done:
    spn_rows_free(&rows);
    return status;
}
