#include "cells.h"
#include "number.h"
#include <math.h>
#include <stdlib.h>

enum { SHORT_CELL = 32, LONGEST_NUMBER = 256 };

ING_INLINE void append(ing_cells *cells, size_t row, ing_field field)
{
    char *out = cells->text + cells->offsets[row];
    size_t length = field.length;
    if (field.escaped) {
        length = 0;
        for (size_t at = 0; at < field.length; at += 1 + (field.text[at] == '"'))
            out[length++] = field.text[at];
    } else if (length <= SHORT_CELL) {
        memcpy(out, field.text, SHORT_CELL); /* both sides are padded */
    } else {
        memcpy(out, field.text, length);
    }
    cells->offsets[row + 1] = cells->offsets[row] + (int64_t)length;
}

static bool is_of_a_value(int status)
{
    return status == ING_EMPTY_NAME || status == ING_LONG_NAME || status == ING_NOT_A_NUMBER;
}

int ing_split(const ing_layout *layout, ing_scanner *scanner, ing_cells *columns, size_t count)
{
    ing_field *cells = malloc(layout->width * sizeof *cells);
    int status = cells ? ING_OK : ING_NO_MEMORY;
    const char *text = scanner->text;
    while (!status && scanner->at < scanner->size && scanner->count < scanner->capacity) {
        ing_record record;
        status = ing_read_cells(layout, text + scanner->at, text + scanner->size, &record, cells);
        if (status && !is_of_a_value(status)) {
            scanner->fields = record.fields;
            scanner->weight_at = (size_t)(record.weight.text - text);
            scanner->weight_length = record.weight.length;
            break;
        }
        if (record.kind == ING_ROW) {
            size_t row = scanner->count++;
            append(&columns[0], row, record.source);
            append(&columns[1], row, record.target);
            for (size_t at = 2; at < count; at++) {
                uint32_t column = columns[at].column;
                append(&columns[at], row,
                       column < record.fields ? cells[column] : (ing_field){text, 0, false});
            }
            scanner->sources[row] = (uint32_t)scanner->lines;
            scanner->weights[row] = status ? NAN : record.value;
        }
        scanner->filtered += record.kind == ING_FILTERED;
        scanner->lines += record.lines;
        scanner->at = (size_t)(record.next - text);
        status = ING_OK;
    }
    free(cells);
    return status;
}

size_t ing_numbers(const char *text, const int64_t *offsets, size_t count, char decimal_mark, double *values)
{
    char padded[LONGEST_NUMBER + ING_PADDING] = {0};
    for (size_t row = 0; row < count; row++) {
        const char *cell = text + offsets[row];
        size_t length = (size_t)(offsets[row + 1] - offsets[row]);
        values[row] = NAN;
        if (!length || length > LONGEST_NUMBER)
            continue;
        if (offsets[count] - offsets[row + 1] < ING_PADDING)
            cell = memcpy(padded, cell, length);
        if (ing_number(cell, length, decimal_mark, &values[row]) == ING_AMBIGUOUS_NUMBER)
            return row;
    }
    return count;
}

size_t ing_plain_numbers(const char *text, size_t count, double *values)
{
    size_t others = 0;
    for (size_t at = 0, length; at < count; at++, text += length + 1) {
        length = strlen(text);
        if (ing_number(text, length, '.', &values[at])) {
            values[at] = NAN;
            others++;
        }
    }
    return others;
}

void ing_skip_record(const ing_layout *layout, ing_scanner *scanner)
{
    const char *at = scanner->text + scanner->at, *end = scanner->text + scanner->size;
    ing_record record;
    int status = ing_read_record(layout, at, end, &record);
    if (status == ING_BAD_QUOTE || status == ING_NUL) {
        while (*at != '\n' && *at != '\r')
            at++;
        record.next = at + 1 + (at[0] == '\r' && at + 1 < end && at[1] == '\n');
        record.lines = 1;
    }
    scanner->lines += record.lines;
    scanner->at = (size_t)(record.next - scanner->text);
}
