/* What SPICi asks of the nodes that are not yet clustered, whichever way they are held. */
#ifndef SPN_FRONTIER_H
#define SPN_FRONTIER_H

#include "../../storage/rows.h"

/* python: begin */
enum { SPN_BYTES_A_NEIGHBOUR = 44 }; /* in the sparse frontier's lists, and in the row that brought it */

typedef struct {
    double density, support;
    uint32_t min_size, max_size;
    int original;                  /* the released program's rule, not the paper's */
    int expand_plus;               /* prefer candidates whose edges to the cluster are heavy on average */
    int paired;                    /* a second thread may share rows that are slow to read */
    uint32_t long_row;             /* the shortest dense row that is worth sharing */
    spn_direct ahead;              /* with any memory, rows are fetched before they are needed */
    const double *initial_degrees; /* for Search+: as spn_spici_initial_degrees gives them; else NULL */
    const double *priorities;      /* for Search+: their sums over each node's neighbours */
} spn_spici_options;
/* python: end */

#define SPN_BINS 5
static const float spn_bin_floors[SPN_BINS] = {0.0f, 0.2f, 0.4f, 0.6f, 0.8f};

typedef struct {
    uint32_t node; /* SPN_NONE if there is none */
    double value;
} spn_pick;

/* The unclustered nodes and their support by the growing cluster. The two kinds make the same sums
 * in the same order, so they agree exactly. Every tie goes to the lowest node. */
typedef struct spn_frontier spn_frontier;
struct spn_frontier {
    uint32_t nodes;
    const uint32_t *ranks; /* from spn_rows_renumber: the node that each number here stands for */
    const spn_spici_options *options;
    double *degrees;          /* among unclustered nodes, as they stood before this cluster */
    double *priorities;       /* for first seeds: the degrees themselves, except under Search+ */
    double *initial_degrees;  /* under Search+ */
    uint64_t *taken;          /* a bit for each node */
    uint32_t neighbour_count; /* of the cluster, where they are listed */

    spn_pick (*first_seed)(spn_frontier *);
    float (*heaviest_open_edge)(spn_frontier *, spn_row);
    /* Among open nodes with an edge of at least `least`, of which there is one: the highest degree, and its
     * edge. */
    spn_pick (*busiest_neighbour)(spn_frontier *, spn_row, float least);
    void (*take)(spn_frontier *, uint32_t node);
    void (*lower_neighbours_priorities)(spn_frontier *, spn_row, double degree);
    void (*drop_alone)(spn_frontier *, spn_row);
    void (*add_support)(spn_frontier *, spn_row);
    spn_pick (*best_candidate)(spn_frontier *);
    /* Lists at most SPN_FEW of the best candidates with a support of `least`, and returns their number. */
    uint32_t (*close_behind)(spn_frontier *, double least, uint32_t *nodes);
    void (*end_cluster)(spn_frontier *);
    void (*free)(spn_frontier *);
};

static inline bool spn_is_open(const spn_frontier *frontier, uint32_t node)
{
    return !(frontier->taken[node / 64] >> node % 64 & 1);
}

static inline uint32_t spn_rank(const spn_frontier *frontier, uint32_t node)
{
    return frontier->ranks ? frontier->ranks[node] : node;
}

/* Each takes the fields above the functions from `common`, and gives NULL when out of memory. */
spn_frontier *spn_dense_frontier(spn_frontier common, bool avx2, spn_partner *partner);
spn_frontier *spn_sparse_frontier(spn_frontier common);

#endif
