/* The one way that kernels see a stored graph: a row at a time, checked as it is read.
 *
 * Rows that are asked for in order are read ahead. A kernel with another order may give a forecast of it. */
#ifndef SPN_ROWS_H
#define SPN_ROWS_H

#include "../partner.h"

/* python: begin */
typedef struct spn_triangle spn_triangle;

typedef struct {
    uint32_t nodes;
    int dense;               /* rows are `nodes` weights, 0 for no edge, and there are no columns */
    const uint64_t *offsets; /* nodes + 1 running counts of neighbours, in either layout */
    const uint64_t *checksums;
    const double *degrees; /* weighted */
    int columns_file, weights_file;
    const uint32_t *columns; /* the files' mappings, or NULL when rows are to be copied out */
    const float *weights;
    int outgrows_cache;           /* so rows that are read in order are dropped from it again */
    const spn_triangle *triangle; /* in place of the files and checksums, for a graph held in memory */
} spn_graph;

/* What reading ahead may use: the row files opened for direct reads, or -1, and so many bytes. */
typedef struct {
    int columns_file, weights_file;
    uint64_t memory;
} spn_direct;

/* Whether the offsets and degrees are safe for kernels to rely on. */
int spn_graph_check(const spn_graph *graph);

/* Copies rows [first, last) out as CSR. There are offsets[last] - offsets[first] entries. Without
 * `columns` and `weights`, it only checks the rows. */
int spn_graph_copy(const spn_graph *graph, uint32_t first, uint32_t last, uint32_t *columns, float *weights,
                   spn_control *control);
/* python: end */

typedef struct {
    uint32_t count;
    const uint32_t *columns; /* ascending; never the row's own node */
    const float *weights;
} spn_row;

/* For a kernel that takes each row once, in an order that it can roughly foresee. */
typedef struct {
    const double *likely_first; /* highest for the nodes soon to be taken, and minus infinity once they are */
    const uint64_t *taken;      /* a bit for each node; rows may come without their edges to these */
    /* The kernel takes back so many bytes of the memory for each neighbour that it keeps track of. It seldom
     * has many, and so the most that it could have need not lie idle. */
    const uint32_t *neighbours;
    uint32_t bytes_a_neighbour;
    spn_control *control;
} spn_forecast;

/* A way to fetch rows by a forecast. */
typedef struct spn_fetcher spn_fetcher;
struct spn_fetcher {
    int (*read)(spn_fetcher *, uint32_t node, spn_row *);
    void (*expect)(spn_fetcher *, const uint32_t *nodes, uint32_t count);
    void (*free)(spn_fetcher *);
};

#define SPN_FEW 32u

/* One thread's reader; at most 8 bytes a node. A row is valid until its next read. */
typedef struct {
    const spn_graph *graph;
    uint32_t *columns;
    float *weights;
    bool is_renumbered;
    spn_partner *partner;          /* the caller may lend one */
    spn_fetcher *fetcher;          /* if a forecast is in use */
    uint64_t run_start, run_end;   /* the bytes just read in order, and still cached */
    uint64_t held_start, held_end; /* the entries of a sparse store that the buffers hold */
} spn_rows;

int spn_rows_init(spn_rows *rows, const spn_graph *graph);
void spn_rows_free(spn_rows *rows); /* safe on a zeroed reader and after a failed init */

/* The row as stored: in a dense graph `columns` is NULL and `count` is the number of nodes. */
int spn_rows_read(spn_rows *rows, uint32_t node, spn_row *row);
/* The node's neighbours and their weights, whatever the layout. */
int spn_rows_neighbours(spn_rows *rows, uint32_t node, spn_row *row);

/* From here on, rows are fetched before they are needed, if the memory allows. */
void spn_rows_forecast(spn_rows *rows, const spn_direct *direct, spn_forecast forecast);
/* Amends the forecast: these rows, at most SPN_FEW, may be next. */
void spn_rows_expect(spn_rows *rows, const uint32_t *nodes, uint32_t count);

/* The sparse row after the node just read, if it is at hand, or else an empty one. It has not been checked,
 * so it is fit only to prefetch by. */
spn_row spn_rows_peek(const spn_rows *rows, uint32_t node);

/* A triangle's rows are quicker to read by its own ids. This makes the reader number rows and columns so, and
 * returns the node that each number stands for. Other graphs stay as they are, and give NULL. */
const uint32_t *spn_rows_renumber(spn_rows *rows);

/* For fetchers: a read that passes them by, and the check of a row that they have read themselves. */
int spn_rows_read_now(spn_rows *rows, uint32_t node, spn_row *row);
int spn_rows_check(const spn_rows *rows, uint32_t node, spn_row row);
/* Gathers a held row into the reader's weights. */
void spn_triangle_row(spn_rows *rows, uint32_t node);

uint64_t spn_row_checksum(const spn_row *row, uint32_t node);

#endif
