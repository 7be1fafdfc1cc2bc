#include "lines.h"
#include "marks.h"

static const char *after_spaces(const char *text)
{
    while (*text == ' ' || *text == '\t')
        text++;
    return text;
}

static void add_value(ing_tagged *tag, const char *value, const char *end)
{
    size_t length = (size_t)(end - value);
    if (tag->first_word)
        for (length = 0; (unsigned char)value[length] > ' ';)
            length++;
    memcpy(tag->values + tag->size, value, length);
    tag->size += length;
    tag->values[tag->size++] = '\n';
    tag->count++;
}

void ing_pick_tagged(const char *text, size_t size, ing_tagged *tags, size_t count)
{
    for (const char *limit = text + size, *end; text < limit; text = end + 1) {
        end = memchr(text, '\n', (size_t)(limit - text));
        text = after_spaces(text);
        for (ing_tagged *tag = tags; tag < tags + count; tag++) {
            if (*text == *tag->tag && !memcmp(text, tag->tag, tag->tag_length)) {
                add_value(tag, after_spaces(text + tag->tag_length), end);
                tag->stanzas[tag->count - 1] = (uint32_t)tags[0].count;
            }
        }
    }
}

/* Finds where up to `width` cells start, and where the next would. Returns how many there are. */
static uint32_t find_cells(const char *line, uint32_t width, const char **starts)
{
    uint32_t count = 0;
    starts[0] = line;
    for (;; line += 64) {
        for (uint64_t marks = ing_marks(line, '\t'); marks; marks &= marks - 1) {
            const char *mark = line + __builtin_ctzll(marks);
            starts[count + 1] = mark + 1;
            count += *mark == '\t' || *mark == '\n';
            if (count == width || *mark == '\n')
                return count;
        }
    }
}

static void add_row(ing_picked *pick, size_t row, const char *const *starts)
{
    char *out = pick->text + pick->offsets[row];
    for (uint32_t left = pick->columns; left; left &= left - 1) {
        const char *const *cell = starts + __builtin_ctz(left);
        size_t length = (size_t)(cell[1] - cell[0]);
        memcpy(out, cell[0], length);
        out += length;
        out[-1] = '\t';
    }
    pick->offsets[row + 1] = out - pick->text;
}

size_t ing_pick_cells(const char *text, size_t size, uint32_t width, ing_picked *picks, size_t count,
                      size_t *lines, uint32_t *short_width)
{
    size_t rows = 0;
    for (size_t at = 0; at < count; at++)
        picks[at].offsets[0] = 0;
    for (const char *limit = text + size; text < limit; ++*lines) {
        if (*text != '!' && *text != '#' && *after_spaces(text) != '\n') {
            const char *starts[33];
            uint32_t found = find_cells(text, width, starts);
            if (found < width) {
                *short_width = found;
                break;
            }
            for (size_t at = 0; at < count; at++)
                add_row(&picks[at], rows, starts);
            rows++;
        }
        text = (const char *)memchr(text, '\n', (size_t)(limit - text)) + 1;
    }
    return rows;
}
