/* The flow of MCL (van Dongen, 2000) and R-MCL (Satuluri et al., 2010), one step at a time.
 * The rules are in docs/methods.md. A column depends only on the step before, so neither the thread that
 * makes it nor the place where it is kept can change a result. */
#ifndef SPN_FLOW_H
#define SPN_FLOW_H

#include "../common/components.h"
#include "draft.h"

/* python: begin */
typedef struct {
    uint32_t row;
    float value;
} spn_entry;

/* Vector loops overrun: every array of entries has this many to spare. */
enum { SPN_FLOW_SLACK = 16 };

/* Columns lie in the order made. Those that end past `room` entries are in the file. */
typedef struct {
    uint64_t *starts;
    uint32_t *counts;
    uint32_t *heads; /* entries of each column before its rows ascend */
    spn_entry *entries;
    uint64_t room, used;
    int file;
    uint64_t *bands;      /* of each column in the file, for flow_slabs.h */
    uint32_t *row_counts; /* likewise, by rank */
} spn_matrix;

typedef struct {
    uint32_t nodes, most_nodes; /* of the part that is loaded, and of any */
    spn_entry *pool;            /* holds R-MCL's `walk`, then `current`, `excerpts` and `next` */
    uint64_t room;              /* in the pool, which must take `walk` */
    spn_matrix *walk;           /* G, wholly in memory. MCL writes over it. */
    spn_matrix *current, *next;
    spn_matrix *sources;  /* what a step adds up: `current`, or a slab of it */
    spn_matrix *excerpts; /* of `current`'s columns: their leaders, or their rows in a slab */
    bool has_leaders;     /* flow_hubs.h explains these three */
    float *ceilings;
    float least_exponent;
    uint64_t terms;       /* entries multiplied so far */
    uint64_t taken;       /* columns handed to threads; zero it before each threaded call */
    uint32_t *order;      /* in which they are handed out */
    uint32_t scheduled;   /* how many there are */
    uint32_t *attractors; /* the row of each column's largest entry */
    uint64_t moved;       /* attractors that changed */
    float *changes;       /* each column's squared distance from the step before */
    int measuring;        /* whether `changes` is wanted */
    float *exponents;     /* of inflation, by row */
    /* For MCL: its limits on a column, which are 0 for R-MCL; then nodes by rank, and ranks by node. */
    uint32_t selection, recovery;
    uint32_t *chain, *ranks;
    /* For flow_slabs.h. */
    bool is_in_slabs;
    uint32_t slab_start, slab_end; /* ranks */
    uint64_t *reaches;             /* the bands of each column of the square */
    int sums_file;
    /* For R-MCL. */
    double *masses;
    float *scales; /* of G's rows */
    uint8_t *cut;  /* for each entry of G */
} spn_flow;

/* The size of the zeroed, 64-byte aligned `scratch` that each thread brings. Calls leave it fit for reuse. */
size_t spn_flow_scratch_size(const spn_flow *flow);

/* Fills `walk` with the part and a loop at each node, columns normalised. */
int spn_flow_load(spn_flow *flow, const spn_part *part, spn_control *control);
/* Empties `next`, and gives it the rest of the pool. It may first find the leaders of any hubs. */
void spn_flow_prepare(spn_flow *flow, void *scratch, bool shortens_hubs);
/* Makes `next` from `current`. Any number of threads may share a step. */
int spn_flow_step(spn_flow *flow, void *scratch, spn_control *control);
/* Makes `next` the current matrix, once every thread has ended the step. */
int spn_flow_advance(spn_flow *flow);
/* Sets `scales` to hold back flow through nodes whose attractors are already heavy. */
int spn_flow_balance(spn_flow *flow, void *scratch, float balance, spn_control *control);
/* Cuts the edges whose ends' columns are `distance` or more apart. Any number of threads. */
int spn_flow_cut(spn_flow *flow, void *scratch, double distance, spn_control *control);
void spn_flow_mend(spn_flow *flow); /* puts them back */
/* Replaces each of MCL's attractors by the first node of its system of attractors. */
int spn_flow_join_systems(spn_flow *flow, void *scratch, spn_control *control);
/* The sum of `changes`. */
double spn_flow_change(const spn_flow *flow);
/* python: end */

/* No entry is smaller, so no product of two is denormal or zero. */
#define SPN_LEAST_FLOW 1e-18f

/* Flow is summed in whole units, so that the order of the terms cannot break a tie between like nodes. */
#define SPN_UNITS_IN_ONE 0x1p30f
/* So are a column's total and its squares, since the order of its entries depends on the budget. */
#define SPN_UNITS_IN_TOTAL 0x1p48f
#define SPN_UNITS_IN_SQUARE 0x1p60

/* MCL expands this many columns together, or half as many where their sums would outgrow the cache. */
#define SPN_MOST_LANES 16
#define SPN_MOST_NODES_FOR_ALL_LANES 8192

static inline uint32_t spn_lanes(const spn_flow *flow)
{
    return flow->nodes <= SPN_MOST_NODES_FOR_ALL_LANES ? SPN_MOST_LANES : SPN_MOST_LANES / 2;
}

/* No column that MCL makes is longer. */
static inline uint32_t spn_most_kept(const spn_flow *flow)
{
    return flow->selection > flow->recovery ? flow->selection : flow->recovery;
}

/* The bit of a rank's band, which flow_slabs.h explains. */
static inline uint64_t spn_band_of(const spn_flow *flow, uint32_t rank)
{
    return 1ull << rank / (flow->nodes / 64 + 1);
}

/* The first three are all zero between uses. */
typedef struct {
    float *factors;        /* by node and lane */
    int32_t *sums;         /* likewise */
    uint8_t *marks;        /* for the rows that have sums */
    uint32_t *rows, count; /* the same rows, listed */
} spn_block;

typedef struct {
    spn_block block;
    uint32_t *sums;         /* all zero between uses */
    float *dense;           /* likewise */
    spn_entry *own, *other; /* for columns read from a file */
    spn_entry *group;       /* likewise, with room for a column in each lane */
    spn_draft draft;
    uint64_t terms, moved;
} spn_worker;

typedef struct {
    uint32_t count;
    const spn_entry *entries;
} spn_column;

/* Columns that are expanded together. */
typedef struct {
    uint32_t count, nodes[SPN_MOST_LANES];
    spn_column columns[SPN_MOST_LANES];
} spn_group;

spn_worker spn_flow_worker(const spn_flow *flow, void *scratch);
/* The next columns for this thread, at most spn_lanes, and none once all are taken. */
uint32_t spn_flow_take(spn_flow *flow, const uint32_t **nodes);
int spn_flow_append(spn_flow *flow, uint32_t node, spn_column column);

static inline bool spn_matrix_holds(const spn_matrix *matrix, uint32_t node)
{
    return matrix->starts[node] + matrix->counts[node] <= matrix->room;
}

/* A column that is held. */
static inline spn_column spn_matrix_column(const spn_matrix *matrix, uint32_t node)
{
    return (spn_column){matrix->counts[node], matrix->entries + matrix->starts[node]};
}

/* Any column: in place, or else in the buffer. */
static inline int spn_matrix_read(const spn_matrix *matrix, uint32_t node, spn_entry *buffer,
                                  spn_column *column)
{
    if (spn_matrix_holds(matrix, node)) {
        *column = spn_matrix_column(matrix, node);
        return SPN_OK;
    }
    *column = (spn_column){matrix->counts[node], buffer};
    return spn_read_at(matrix->file, buffer, column->count * sizeof *buffer,
                       matrix->starts[node] * sizeof *buffer);
}

/* The columns that MCL makes descend by powers of two. So from the first entry under this value, every term
 * with this factor rounds to no units, and the rest of the column can be left out. */
static inline float spn_flow_negligible(const spn_flow *flow, float factor)
{
    const float least = 0.499f / SPN_UNITS_IN_ONE / factor;
    const uint64_t exponent_bits = 0xFFull << 55;
    const bool descends = flow->selection && flow->current != flow->walk;
    return descends ? spn_key_value(spn_entry_key(0, least) & exponent_bits) : 0;
}

/* Writes a column into a dense vector and returns its squared length; the next undoes it. */
int64_t spn_column_spread(spn_column column, float *dense);
void spn_column_clear(spn_column column, float *dense);
/* The squared distance from a spread column of the given squared length. */
double spn_column_distance(spn_column column, const float *dense, int64_t length);

#endif
