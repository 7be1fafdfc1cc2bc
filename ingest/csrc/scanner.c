/* The fast path for delimited text.
 *
 * Only marks (see marks.h) mean anything to the grammar. So two rows with the same marks, and other bytes
 * in the same gaps between them, have their fields between the same marks. ing_read_record reads one row,
 * which becomes the pattern; the rows that follow are only compared with it, then read column by column in
 * short loops. Quotes, padding and CRLF so need no code here, and any odd row gets the whole grammar.
 * Where the last field is optional, there is a pattern for rows with it and one for rows without. */
#include "scanner.h"
#include "marks.h"
#include "number.h"
#include "repeats.h"

enum { WINDOW = 4096, PATTERN_WORDS = 8, RUN = 256, RARE = 10 };

/* The marks of a stretch of text. Mark 0 stands for the line break before it. */
typedef struct {
    const char *text;
    size_t count, next;          /* `next` is the mark just before the scanner's place */
    uint16_t after[WINDOW + 80]; /* the offset that follows each mark */
    char bytes[WINDOW + 80], gaps[WINDOW + 80];
} window;

typedef struct {
    size_t before, after;
} span; /* of a field, as marks of its row */

typedef struct {
    size_t marks, words; /* no marks, no pattern */
    uint64_t bytes[PATTERN_WORDS], gaps[PATTERN_WORDS], mask[PATTERN_WORDS];
    span source, target, weight, last;
    bool has_last;
} pattern;

typedef struct {
    const ing_layout *layout;
    ing_names *names;
    ing_table table;
    ing_scanner *scanner;
    pattern patterns[2];
    bool is_mixed; /* the last run had many rows of each */
    bool has_left_window;
    window window;
} scan;

ING_INLINE void find_marks(window *restrict marks, const char *restrict text, size_t size, char delimiter)
{
    uint16_t *out = marks->after;
    *out++ = 0;
    for (size_t base = 0; base < size; base += 64) {
        uint64_t bits = ing_marks(text + base, delimiter);
        if (size - base < 64)
            bits &= UINT64_MAX >> (64 - (size - base));
        /* Writing a few too many costs less than a branch for each; volatile, because packing the
         * stores into vectors costs more than it saves. */
        uint16_t *end = out + __builtin_popcountll(bits);
        do {
#pragma GCC unroll 12
            for (size_t at = 0; at < 12; at++, bits &= bits - 1)
                ((volatile uint16_t *)out)[at] =
                    (uint16_t)(base + 1 + (size_t)(bits ? __builtin_ctzll(bits) : 64));
        } while ((out += 12) < end);
        out = end;
    }
    size_t count = (size_t)(out - marks->after);
#pragma GCC unroll 4
    for (size_t at = 1; at < count; at++)
        marks->bytes[at] = text[marks->after[at] - 1];
    for (size_t at = 1; at < count; at++)
        marks->gaps[at] = (uint16_t)(marks->after[at] - marks->after[at - 1]) != 1;
    memset(marks->bytes + count, 0, 8);
    memset(marks->gaps + count, 0, 8);
    marks->text = text;
    marks->count = count;
    marks->next = 0;
}

static span span_of(const window *marks, ing_field field)
{
    const uint16_t *after = marks->after + marks->next;
    span found = {0, 0};
    while (marks->text + after[found.before] < field.text)
        found.before++;
    while (marks->text + after[found.after] <= field.text + field.length)
        found.after++;
    return found;
}

static void learn(pattern *rows, const window *marks, size_t count, const ing_record *record)
{
    size_t first = marks->next + 1;
    if (count > 8 * PATTERN_WORDS || record->kind != ING_ROW || record->lines != 1 ||
        record->next[-1] != '\n' || marks->bytes[first] == '#' || record->source.escaped ||
        record->target.escaped)
        return;
    *rows = (pattern){.marks = count, .words = (count + 7) / 8};
    memcpy(rows->bytes, marks->bytes + first, count);
    memcpy(rows->gaps, marks->gaps + first, count);
    memset(rows->mask, 0xFF, count);
    rows->source = span_of(marks, record->source);
    rows->target = span_of(marks, record->target);
    rows->weight = span_of(marks, record->weight);
    rows->last = span_of(marks, record->last);
    rows->has_last = record->last.length;
}

/* The second pattern's rows are read with the first's spans, so it is kept only if those fit. */
static void learn_either(pattern *both, const window *marks, size_t count, const ing_record *record)
{
    learn(&both[both->marks && both->has_last != (record->last.length > 0)], marks, count, record);
    if (memcmp(&both[0].source, &both[1].source, sizeof(span)) ||
        memcmp(&both[0].target, &both[1].target, sizeof(span)) ||
        both[0].weight.after - both[0].weight.before != both[1].weight.after - both[1].weight.before)
        both[1].marks = 0;
}

/* Rows that follow a pattern, as the marks before each, before its weight, and before any last field. */
typedef struct {
    size_t count, lasts;
    uint16_t rows[RUN + 1], weights[RUN], last[RUN + 1];
} run;

ING_INLINE bool follows(const pattern *row, const window *marks, size_t before, size_t words)
{
    if (before + row->marks >= marks->count)
        return false;
    for (size_t word = 0; word < words; word++)
        if (((ing_word(marks->bytes + before + 1 + 8 * word) ^ row->bytes[word]) |
             (ing_word(marks->gaps + before + 1 + 8 * word) ^ row->gaps[word])) &
            row->mask[word])
            return false;
    return true;
}

ING_INLINE void find_run(run *restrict found, const pattern *both, const window *marks, size_t words,
                         size_t limit)
{
    size_t count = 0, lasts = 0, before = marks->next;
    for (; count < limit; count++) {
        const pattern *row = both;
        found->rows[count] = (uint16_t)before;
        if (!ING_LIKELY(follows(row, marks, before, words)) &&
            !((++row)->marks && follows(row, marks, before, row->words)))
            break;
        found->weights[count] = (uint16_t)(before + row->weight.before);
        if (row->has_last)
            found->last[lasts++] = (uint16_t)before;
        before += row->marks;
    }
    found->rows[count] = (uint16_t)before;
    found->count = count;
    found->lasts = lasts;
}

/* The same where the two patterns come in no order, which a branch would keep guessing wrong. */
ING_INLINE void find_mixed_run(run *restrict found, const pattern *both, const window *marks, size_t limit)
{
    size_t count = 0, lasts = 0, before = marks->next;
    const size_t shorter = both[1].marks < both[0].marks, least = both[shorter].marks;
    const size_t more = both[!shorter].marks - least;
    for (; count < limit && before + least < marks->count; count++) {
        const size_t is_longer = marks->bytes[before + least] != '\n';
        const pattern *row = both + (shorter ^ is_longer);
        if (!ING_LIKELY(follows(row, marks, before, 1)))
            break;
        found->rows[count] = found->last[lasts] = (uint16_t)before;
        found->weights[count] = (uint16_t)(before + row->weight.before);
        lasts += row->has_last;
        before += least + (more & -is_longer);
    }
    found->rows[count] = (uint16_t)before;
    found->count = count;
    found->lasts = lasts;
}

/* One field of each row of a run. */
typedef struct {
    const char *text;
    const uint16_t *starts, *ends, *rows;
} column;

ING_INLINE column column_of(const window *marks, span field, const uint16_t *rows)
{
    return (column){marks->text, marks->after + field.before, marks->after + field.after, rows};
}

ING_INLINE ing_field cell(column cells, size_t row)
{
    size_t start = cells.starts[cells.rows[row]];
    return (ing_field){cells.text + start, cells.ends[cells.rows[row]] - start - 1, false};
}

/* This and the like return how many rows they could read. Dividing is slow, so it has a loop of its own,
 * which vectorises. */
ING_INLINE size_t read_weights(column cells, size_t count, char decimal_mark, double *weights)
{
    uint16_t others[RUN];
    size_t other_count = 0;
    const uint8_t most_whole = ing_most_whole(decimal_mark);
    for (size_t row = 0; row < count; row++) {
        uint64_t digits = 0;
        if (!ING_LIKELY(ing_fraction(cell(cells, row).text, cell(cells, row).length, most_whole, &digits)))
            others[other_count++] = (uint16_t)row;
        digits |= 0x4330000000000000u; /* as a double, 2 to the 52nd more */
        memcpy(&weights[row], &digits, sizeof digits);
    }
    for (size_t row = 0; other_count < count && row < count; row++)
        weights[row] = (weights[row] - 0x1p52) / ING_FRACTION_UNIT;
    for (size_t other = 0; other < other_count; other++) {
        ing_field field = cell(cells, others[other]);
        if (ing_number(field.text, field.length, decimal_mark, &weights[others[other]]))
            return others[other];
    }
    return count;
}

ING_INLINE size_t check_lasts(const scan *state, const run *found)
{
    const pattern *row = &state->patterns[!state->patterns->has_last];
    const column cells = column_of(&state->window, row->last, found->last);
    for (size_t index = 0; index < found->lasts; index++) {
        ing_field field = cell(cells, index);
        uint64_t digits;
        double value;
        if (ing_fraction(field.text, field.length, 0, &digits) ||
            (!ing_number(field.text, field.length, '.', &value) && ing_is_probability(value)))
            continue;
        size_t count = 0;
        while (found->rows[count] != found->last[index])
            count++;
        return count;
    }
    return found->count;
}

ING_INLINE bool repeats(const ing_name *name, ing_field field)
{
    if (name->length != field.length)
        return false;
    if (name->length > ING_SHORT)
        return ing_same_text(name->text, field.text, field.length);
    ing_name other = ing_short_name(field.text, name->length);
    return other.key == name->key && other.tail == name->tail;
}

/* All slots are sent for before any is needed. In a sorted file a run has one source, looked up once. */
ING_INLINE size_t read_names(ing_names *names, ing_table table, column cells, size_t count, uint32_t *ids)
{
    if (!count)
        return 0;
    ing_name keyed[RUN];
    ing_field first = cell(cells, 0);
    ing_prepare(table, &keyed[0], first.text, first.length);
    size_t same = 1;
    while (same < count && repeats(&keyed[0], cell(cells, same)))
        same++;
    for (size_t row = same; row < count; row++) {
        ing_field field = cell(cells, row);
        ing_prepare(table, &keyed[row], field.text, field.length);
    }
    if (first.length > ING_SHORT)
        for (size_t row = same; row < count; row++) {
            const ing_slot *slot = &table.slots[ing_likely_slot(table, &keyed[row])];
            if (keyed[row].length > ING_SHORT &&
                __atomic_load_n(&slot->key, __ATOMIC_ACQUIRE) == keyed[row].key)
                __builtin_prefetch(table.arena + slot->rest);
        }
    uint32_t id;
    if (ing_resolve(names, table, &keyed[0], &id))
        return 0;
    for (size_t row = 0; row < same; row++)
        ids[row] = id;
    for (size_t row = same; row < count; row++)
        if (ing_resolve(names, table, &keyed[row], &ids[row]))
            return row;
    return count;
}

ING_INLINE size_t read_targets(scan *state, column cells, size_t count, uint32_t *ids)
{
    ing_successors *known = state->scanner->successors;
    const ing_table table = state->table;
    size_t guessed = 0;
    uint32_t id = known->last;
    while (guessed < count &&
           ing_follows(known, table, cell(cells, guessed).text, cell(cells, guessed).length, &id))
        ids[guessed++] = id;
    known->last = id;
    known->losses -= (int64_t)guessed;
    cells.rows += guessed;
    size_t found = read_names(state->names, table, cells, count - guessed, ids + guessed);
    for (size_t row = 0; row < found && ing_worth_learning(known); row++)
        ing_learn(known, table, cell(cells, row).text, cell(cells, row).length, state->layout->delimiter);
    return guessed + found;
}

/* Goes on from a run's last row, unless that has a last field to check. */
ING_INLINE size_t take_repeats(scan *state, const run *found, span weight)
{
    const window *marks = &state->window;
    const size_t last = found->count - 1;
    const bool has_last = found->lasts && found->last[found->lasts - 1] == found->rows[last];
    if (!state->layout->weighted || (has_last && state->layout->last_is_checked))
        return 0;
    ing_scanner *scanner = state->scanner;
    ing_model model = {marks->text + marks->after[found->rows[last]],
                       cell(column_of(marks, state->patterns->target, found->rows), last),
                       cell(column_of(marks, weight, found->weights), last), scanner->text + scanner->at};
    const size_t first = scanner->count;
    const size_t count = ing_read_repeats(state->layout, state->table, scanner->successors, &model,
                                          scanner->text + scanner->size, scanner->capacity - first,
                                          scanner->targets + first, scanner->weights + first);
    const uint32_t source = scanner->sources[first - 1];
    for (size_t row = first; row < first + count; row++)
        scanner->sources[row] = source;
    scanner->at = (size_t)(model.next - scanner->text);
    scanner->lines += count;
    scanner->count += count;
    return count;
}

/* Takes rows that follow the pattern. It stops short of any that fails, for take_record to say why. */
ING_INLINE size_t take_run(scan *state)
{
    ing_scanner *scanner = state->scanner;
    const pattern *rows = state->patterns;
    window *marks = &state->window;
    size_t first = scanner->count, limit = scanner->capacity - first < RUN ? scanner->capacity - first : RUN;
    run found;
    if (state->is_mixed && rows[1].marks && rows[0].words == 1 && rows[1].words == 1)
        find_mixed_run(&found, rows, marks, limit);
    else if (rows->words == 1)
        find_run(&found, rows, marks, 1, limit);
    else
        find_run(&found, rows, marks, rows->words, limit);
    if (found.count >= RARE)
        state->is_mixed =
            RARE * found.lasts > found.count && RARE * (found.count - found.lasts) > found.count;
    size_t count = state->layout->last_is_checked ? check_lasts(state, &found) : found.count;
    const span weight = {0, rows->weight.after - rows->weight.before};
    if (state->layout->weighted)
        count = read_weights(column_of(marks, weight, found.weights), count, state->layout->decimal_mark,
                             scanner->weights + first);
    count = read_names(state->names, state->table, column_of(marks, rows->source, found.rows), count,
                       scanner->sources + first);
    count = read_targets(state, column_of(marks, rows->target, found.rows), count, scanner->targets + first);
    marks->next = found.rows[count];
    scanner->at = (size_t)(marks->text - scanner->text) + marks->after[marks->next];
    scanner->lines += count;
    scanner->count += count;
    if (count && count == found.count)
        state->has_left_window = take_repeats(state, &found, weight);
    return count;
}

static int resolve_field(scan *state, ing_field field, uint32_t *id)
{
    if (field.escaped) {
        char *plain = state->scanner->scratch;
        size_t length = 0;
        for (size_t at = 0; at < field.length; at += 1 + (field.text[at] == '"'))
            plain[length++] = field.text[at];
        field = (ing_field){plain, length, false};
    }
    ing_name name;
    ing_prepare(state->table, &name, field.text, field.length);
    return ing_resolve(state->names, state->table, &name, id);
}

static int take_record(scan *state, ing_record *record)
{
    ing_scanner *scanner = state->scanner;
    int status =
        ing_read_record(state->layout, scanner->text + scanner->at, scanner->text + scanner->size, record);
    if (!status && record->kind == ING_ROW)
        status = resolve_field(state, record->source, &scanner->sources[scanner->count]);
    if (!status && record->kind == ING_ROW)
        status = resolve_field(state, record->target, &scanner->targets[scanner->count]);
    if (status) {
        scanner->fields = record->fields;
        scanner->weight_at = (size_t)(record->weight.text - scanner->text);
        scanner->weight_length = record->weight.length;
        return status;
    }
    if (record->kind == ING_ROW)
        scanner->weights[scanner->count++] = record->value;
    scanner->filtered += record->kind == ING_FILTERED;
    scanner->lines += record->lines;
    scanner->at = (size_t)(record->next - scanner->text);
    return ING_OK;
}

static bool has_work(const ing_scanner *scanner)
{
    return scanner->at < scanner->size && scanner->count < scanner->capacity;
}

ING_INLINE int take_window_body(scan *state)
{
    ing_scanner *scanner = state->scanner;
    window *marks = &state->window;
    size_t left = scanner->size - scanner->at;
    find_marks(marks, scanner->text + scanner->at, left < WINDOW ? left : WINDOW, state->layout->delimiter);
    state->has_left_window = false;
    while (has_work(scanner)) {
        size_t taken = state->patterns->marks ? take_run(state) : 0;
        size_t longest = state->patterns[state->patterns[1].marks > state->patterns[0].marks].marks;
        if (!has_work(scanner) || state->has_left_window ||
            (marks->next && marks->next + longest >= marks->count))
            break;
        if (taken == RUN)
            continue;
        ing_record record;
        int status = take_record(state, &record);
        if (status || record.next - marks->text > marks->after[marks->count - 1])
            return status;
        size_t count = 0;
        while (marks->text + marks->after[marks->next + count] < record.next)
            count++;
        if (!taken || state->layout->last_is_optional) /* one odd row does not displace the pattern */
            learn_either(state->patterns, marks, count, &record);
        marks->next += count;
    }
    return ING_OK;
}

ING_VECTORISED(int, take_window, (scan * state), (state))

int ing_scan(const ing_layout *layout, ing_names *names, ing_scanner *scanner)
{
    /* These look inside fields, where a pattern sees nothing. */
    bool patterned = !layout->condition_count && !layout->dash_is_missing && !*layout->weight_label;
    scan state = {.layout = layout, .names = names, .table = ing_names_enter(names), .scanner = scanner};
    ing_record record;
    int status = ING_OK;
    while (!status && has_work(scanner))
        status = patterned ? take_window(&state) : take_record(&state, &record);
    ing_names_leave(names);
    return status;
}
