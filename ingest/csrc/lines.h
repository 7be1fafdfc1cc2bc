/* Picks the few parts that are wanted out of plain lines, such as those of an ontology or its annotations.
 * The text is whole lines, each ended by a line feed, and then ING_PADDING readable bytes. */
#ifndef ING_LINES_H
#define ING_LINES_H

#include "status.h"

/* python: begin */
typedef struct {
    const char *tag;
    size_t tag_length;
    int first_word;    /* set to cut each value at its first space */
    char *values;      /* each ended by a line feed */
    uint32_t *stanzas; /* for each value, how many lines up to its own have the first tag */
    size_t size, count;
} ing_tagged;

/* Gives each tag the rest of every line that starts with it. */
void ing_pick_tagged(const char *text, size_t size, ing_tagged *tags, size_t count);

typedef struct {
    uint32_t columns; /* a bit for each */
    char *text;       /* each row's cells in those columns, each ended by a tab */
    int64_t *offsets; /* of the rows in that text */
} ing_picked;

/* Picks from each line of at least `width` cells, which is at most 32, and returns how many there were.
 * Comments and blank lines are passed over. Stops at any other line. `lines` counts those before the stop. */
size_t ing_pick_cells(const char *text, size_t size, uint32_t width, ing_picked *picks, size_t count,
                      size_t *lines, uint32_t *short_width);
/* python: end */

#endif
