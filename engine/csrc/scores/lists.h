/* Sets as the sorted rows of a sparse matrix. */
#ifndef SPN_LISTS_H
#define SPN_LISTS_H

#include "../base.h"

/* python: begin */
typedef struct {
    const int64_t *offsets;
    const int32_t *members;
    size_t count;
} spn_lists;

/* Whether each of the `rows` holds the member that is `wanted` of it. */
void spn_lists_hold(const spn_lists *lists, const int32_t *rows, const int32_t *wanted, size_t count,
                    bool *held);
/* python: end */

#endif
