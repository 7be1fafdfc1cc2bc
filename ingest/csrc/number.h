/* Decimal text to the nearest double, whatever the locale. Sixteen bytes past the text must be readable. */
#ifndef ING_NUMBER_H
#define ING_NUMBER_H

#include "status.h"

/* A point or a comma is taken, but one that could group thousands, as in 1,234, must be `decimal_mark`. */
int ing_parse_number(const char *text, size_t length, char decimal_mark, double *value);

ING_INLINE bool ing_is_probability(double value) { return value >= 0 && value <= 1; }

#define ING_ZEROS 0x3030303030303030u
#define ING_ZERO_POINT 0x3030303030302E30u

/* Eight digits, less '0' each, with the first in the lowest byte. */
ING_INLINE bool ing_eight_digits(uint64_t digits, uint64_t *value)
{
    if ((digits | (digits + 0x7676767676767676u)) & 0x8080808080808080u)
        return false;
    digits = (digits * 2561 >> 8) & 0x00FF00FF00FF00FFu;
    digits = (digits * 6553601 >> 16) & 0x0000FFFF0000FFFFu;
    *value = digits * 42949672960001u >> 32;
    return true;
}

#if defined(__SSE2__) && !defined(ING_PORTABLE)
#include <emmintrin.h>

/* A digit, a point and 14 digits, with `mask` making zeros of those that the text lacks. */
ING_INLINE bool ing_fraction_digits(const char *text, const char *mask, uint8_t most_whole, uint64_t *value)
{
    const __m128i zero = _mm_set_epi64x(ING_ZEROS, ING_ZERO_POINT);
    __m128i digits = _mm_and_si128(_mm_xor_si128(_mm_loadu_si128((const void *)text), zero),
                                   _mm_loadu_si128((const void *)mask));
    const __m128i largest = _mm_set_epi64x(0x0909090909090909, 0x0909090909090000 | most_whole);
    if (_mm_movemask_epi8(_mm_cmpeq_epi8(_mm_max_epu8(digits, largest), largest)) != 0xFFFF)
        return false;
    const __m128i tens =
        _mm_set_epi16(2561, 2561, 2561, 2561, 2561, 2561, 2561, 256); /* a point is no place */
    digits = _mm_srli_epi16(_mm_mullo_epi16(digits, tens), 8);
    digits = _mm_madd_epi16(digits, _mm_set1_epi32(1 << 16 | 100));
    digits = _mm_madd_epi16(_mm_packs_epi32(digits, digits), _mm_set1_epi32(1 << 16 | 10000));
    uint64_t halves = (uint64_t)_mm_cvtsi128_si64(digits);
    *value = (halves & UINT32_MAX) * 100000000 + (halves >> 32);
    return true;
}
#else
ING_INLINE bool ing_fraction_digits(const char *text, const char *mask, uint8_t most_whole, uint64_t *value)
{
    uint64_t first = (ing_word(text) ^ ING_ZERO_POINT) & ing_word(mask), high, low;
    if ((first & 0xFFFF) > most_whole || !ing_eight_digits(first + (first & 0xFF) * 0xFF, &high) ||
        !ing_eight_digits((ing_word(text + 8) ^ ING_ZEROS) & ing_word(mask + 8), &low))
        return false;
    *value = high * 100000000 + low;
    return true;
}
#endif

#define ING_FRACTION_UNIT 1e14

/* The largest digit before the point that ing_fraction may take; 1.234 can also be a thousand and more. */
ING_INLINE uint8_t ing_most_whole(char decimal_mark) { return decimal_mark == '.' ? 9 : 0; }

/* Text like 0.0123 or 1 as so many of those units, with no branch on its length. */
ING_INLINE bool ing_fraction(const char *text, size_t length, uint8_t most_whole, uint64_t *units)
{
    static const signed char ones[32] = {-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1};
    return length - 1 < 16 && ing_fraction_digits(text, (const char *)ones + 16 - length, most_whole, units);
}

/* ing_parse_number, with a short cut for whole numbers. */
ING_INLINE int ing_number(const char *text, size_t length, char decimal_mark, double *value)
{
    uint64_t digits;
    if (length - 1 >= 8 || !ing_eight_digits((ing_word(text) ^ ING_ZEROS) << (64 - 8 * length), &digits))
        return ing_parse_number(text, length, decimal_mark, value);
    *value = (double)(int64_t)digits;
    return ING_OK;
}

#endif
