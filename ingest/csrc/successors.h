/* Which name came after each, the last time.
 *
 * In a sorted, complete network every source lists the same targets in the same order, so one comparison
 * takes the place of a look-up. In other files the guesses fail, and the learning soon stops. */
#ifndef ING_SUCCESSORS_H
#define ING_SUCCESSORS_H

#include "marks.h"
#include "names.h"

/* python: begin */
#define ING_SUCCESSORS_SIZE 1114128

/* That many zeroed bytes, for one thread and one table of names. */
typedef struct ing_successors ing_successors;
/* python: end */

enum { ING_REMEMBERED = 1 << 16 };

struct ing_successors {
    int64_t losses; /* names learnt, less names guessed */
    uint32_t last;
    ing_slot after[ING_REMEMBERED];
    uint8_t lengths[ING_REMEMBERED]; /* of those names; 0 for one that is long or holds a mark */
};

_Static_assert(sizeof(ing_successors) == ING_SUCCESSORS_SIZE, "callers allocate it");

/* Whether the name is the one that followed *id, which then becomes the name's own. */
ING_INLINE bool ing_follows(const ing_successors *known, ing_table table, const char *text, size_t length,
                            uint32_t *id)
{
    const ing_slot *guess = &known->after[*id % ING_REMEMBERED];
    if (length <= ING_SHORT) {
        ing_name name = ing_short_name(text, length);
        if (name.key != guess->key || name.tail != guess->rest)
            return false;
    } else if (!guess->key || !ing_is_long(guess->key) ||
               !ing_is_entry(table.arena + guess->rest,
                             &(ing_name){.text = text, .length = (uint32_t)length})) {
        return false;
    }
    *id = guess->id;
    return true;
}

ING_INLINE bool ing_worth_learning(const ing_successors *known) { return known->losses < 2 * ING_REMEMBERED; }

/* The name must be in the table. */
ING_INLINE void ing_learn(ing_successors *known, ing_table table, const char *text, size_t length,
                          char delimiter)
{
    const bool is_plain = length <= UINT8_MAX && ing_next_mark(text, delimiter) == text + length;
    ing_name name;
    ing_slot *slot;
    ing_prepare(table, &name, text, length);
    ing_probe(table, &name, name.hash, &slot);
    known->after[known->last % ING_REMEMBERED] = *slot;
    known->lengths[known->last % ING_REMEMBERED] = is_plain ? (uint8_t)length : 0;
    known->last = slot->id;
    known->losses++;
}

#endif
