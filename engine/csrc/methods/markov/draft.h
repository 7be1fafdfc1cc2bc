/* Inflating and pruning one column of a flow. */
#ifndef SPN_DRAFT_H
#define SPN_DRAFT_H

#include "../../base.h"
#include "../common/keys.h"

/* The defaults of the mcl program: -P 10000 and -pct 90. */
#define SPN_CUTOFF 1e-4f
#define SPN_WANTED_MASS 0.9

/* Four lanes suit every processor, so one path gives the same bytes everywhere. */
typedef float spn_floats __attribute__((vector_size(16), may_alias));
typedef int32_t spn_ints __attribute__((vector_size(16), may_alias));

/* Orders entries by value, and equal ones so that the first name is the greatest. */
static inline uint64_t spn_entry_key(uint32_t row, float value) { return spn_key(value, ~row); }

/* A column being made. Its arrays have room for every node and SPN_FLOW_SLACK more. */
typedef struct {
    uint32_t count;
    uint32_t *rows;
    float *values;
    float *exponents;
    uint64_t *keys;
} spn_draft;

typedef struct {
    uint32_t count;
    double most, sum; /* that any of them, and all together, could be once raised */
} spn_omitted;

/* Raises each value, from (0, 1], to its exponent. The bytes are the same on every system, unlike pow's. */
void spn_draft_raise(spn_draft *draft);
/* MCL's pruning and its inflation, which leaves a largest value of 1. */
void spn_draft_prune(spn_draft *draft, uint32_t selection, uint32_t recovery);
void spn_draft_inflate(spn_draft *draft, float inflation);
/* R-MCL's, together. Fails if the entries omitted from the draft could change what is kept. */
bool spn_draft_threshold(spn_draft *draft, const float *row_exponents, spn_omitted omitted);

#endif
