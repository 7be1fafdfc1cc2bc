#include "lists.h"

void spn_lists_hold(const spn_lists *lists, const int32_t *rows, const int32_t *wanted, size_t count,
                    bool *held)
{
    for (size_t at = 0; at < count; at++) {
        const int32_t *member = lists->members + lists->offsets[rows[at]];
        int64_t left = lists->offsets[rows[at] + 1] - lists->offsets[rows[at]];
        for (; left > 1; left -= left / 2)
            member += member[left / 2] <= wanted[at] ? left / 2 : 0;
        held[at] = left && *member == wanted[at];
    }
}
