/* The fastest path for delimited text: rows that repeat the one before, but for their target and weight.
 *
 * A sorted, complete network is little else. Its next target is known (successors.h), so the row is compared
 * with what it should be, and only the weight is parsed. As neither field holds a mark, the grammar would
 * read the row as it read the one before. */
#ifndef ING_REPEATS_H
#define ING_REPEATS_H

#include "number.h"
#include "record.h"
#include "successors.h"

enum { ING_LITERAL_WORDS = 6, ING_LONGEST_GUESS = UINT8_MAX + 8 * ING_LITERAL_WORDS };

/* A few bytes that the text is expected to have. */
typedef struct {
    size_t length;
    uint64_t words[ING_LITERAL_WORDS], masks[ING_LITERAL_WORDS];
} ing_literal;

ING_INLINE bool ing_extend(ing_literal *literal, const char *start, const char *end)
{
    if (end < start || literal->length + (size_t)(end - start) > sizeof literal->words)
        return false;
    memcpy((char *)literal->words + literal->length, start, (size_t)(end - start));
    literal->length += (size_t)(end - start);
    memset(literal->masks, 0xFF, literal->length);
    return true;
}

ING_INLINE bool ing_starts_with(const char *text, const ing_literal *literal)
{
    uint64_t difference = (ing_word(text) ^ literal->words[0]) & literal->masks[0];
    for (size_t word = 1; 8 * word < literal->length; word++)
        difference |= (ing_word(text + 8 * word) ^ literal->words[word]) & literal->masks[word];
    return !difference;
}

/* A row that has been read: where it began, its two fields, and where the next begins. */
typedef struct {
    const char *start;
    ing_field target, weight;
    const char *next;
} ing_model;

/* Reads up to `room` repeats of the model, moves its `next` past them, and returns how many they are. */
ING_INLINE size_t ing_read_repeats(const ing_layout *layout, ing_table table, ing_successors *known,
                                   ing_model *model, const char *end, size_t room, uint32_t *targets,
                                   double *weights)
{
    const char *start = model->start, *next = model->next;
    const ing_field target = model->target, weight = model->weight;
    const size_t lead = (size_t)(target.text - start);
    ing_literal gap = {0}, seam = {0}; /* from a target to its weight, and from there to the next target */
    if (layout->source == layout->target || layout->source == layout->weight ||
        !ing_extend(&gap, target.text + target.length, weight.text) ||
        !ing_extend(&seam, weight.text + weight.length, next) || !ing_extend(&seam, start, target.text) ||
        (size_t)(end - next) <= lead || memcmp(next, start, lead))
        return 0;

    const char delimiter = layout->delimiter, decimal_mark = layout->decimal_mark;
    uint32_t id = known->last;
    const char *name = next + lead;
    size_t row = 0;
    for (; row < room && end - name > ING_LONGEST_GUESS; row++) {
        const size_t length = known->lengths[id % ING_REMEMBERED];
        const char *number = name + length + gap.length, *after = ing_next_mark(number, delimiter);
        uint64_t units;
        if (ING_LIKELY(ing_fraction(number, (size_t)(after - number), ing_most_whole(decimal_mark), &units)))
            weights[row] = (double)(int64_t)units / ING_FRACTION_UNIT;
        else if (ing_number(number, (size_t)(after - number), decimal_mark, &weights[row]))
            break;
        if (!length || !ing_starts_with(name + length, &gap) || !ing_starts_with(after, &seam) ||
            !ing_follows(known, table, name, length, &id))
            break;
        targets[row] = id;
        name = after + seam.length;
    }
    known->last = id;
    known->losses -= (int64_t)row;
    model->next = name - lead;
    return row;
}

#endif
