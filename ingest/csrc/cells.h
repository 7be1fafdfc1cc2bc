/* Delimited text to columns of cells, laid out as Arrow's large strings, for SQL to be run over. */
#ifndef ING_CELLS_H
#define ING_CELLS_H

#include "scanner.h"

/* python: begin */
typedef struct {
    uint32_t column;
    int64_t *offsets; /* the scanner's capacity + 1, the first 0 */
    char *text;       /* the scanner's size + ING_PADDING bytes */
} ing_cells;

/* As ing_scan, but names go to the first two of `columns`, and other cells to the rest. Each row's entry in
 * `sources` is the count of lines before it. SQL may yet drop a row, so one is let through with a bad name,
 * or with NaN for a bad weight. */
int ing_split(const ing_layout *layout, ing_scanner *scanner, ing_cells *columns, size_t count);

/* Each cell's number, or NaN. Stops at one that is ambiguous, and returns how many came before. */
size_t ing_numbers(const char *text, const int64_t *offsets, size_t count, char decimal_mark, double *values);

/* The numbers of `count` cells that each end in NUL, with a point as the decimal mark. Any other cell gives
 * NaN. Returns how many did. Sixteen bytes past the text must be readable. */
size_t ing_plain_numbers(const char *text, size_t count, double *values);

/* Moves past the record to blame. Where its end is in doubt, that is past one line. */
void ing_skip_record(const ing_layout *layout, ing_scanner *scanner);
/* python: end */

#endif
