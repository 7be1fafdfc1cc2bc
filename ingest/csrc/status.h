/* How a call into the ingest kernels can end. */
#ifndef ING_STATUS_H
#define ING_STATUS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* python: begin */
enum {
    ING_OK,
    ING_NO_MEMORY,
    ING_NEEDS_ROOM, /* call ing_names_grow, then go on */
    ING_EMPTY_NAME,
    ING_LONG_NAME,
    ING_NUL,
    ING_NOT_UTF8,
    ING_TOO_MANY_NAMES,
    ING_FEW_FIELDS,
    ING_MANY_FIELDS,
    ING_BAD_QUOTE,
    ING_NOT_A_NUMBER,
    ING_AMBIGUOUS_NUMBER,
    ING_NOT_FINITE,
    ING_NEGATIVE,
    ING_TOO_HEAVY
};
/* python: end */

#define ING_INLINE static inline __attribute__((always_inline))
#define ING_LIKELY(condition) __builtin_expect(!!(condition), 1)

/* Defines `name` from the inline `name_body`, compiled once for recent processors and once for all. */
#if defined(__x86_64__) && !defined(ING_PORTABLE)
#define ING_VECTORISED(type, name, parameters, arguments)                                                    \
    __attribute__((target("avx2,bmi,bmi2,popcnt"))) static type name##_avx2 parameters                       \
    {                                                                                                        \
        return name##_body arguments;                                                                        \
    }                                                                                                        \
    static type name parameters                                                                              \
    {                                                                                                        \
        bool is_recent = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");                   \
        return is_recent ? name##_avx2 arguments : name##_body arguments;                                    \
    }
#else
#define ING_VECTORISED(type, name, parameters, arguments)                                                    \
    static type name parameters { return name##_body arguments; }
#endif

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "text is read eight bytes at a time, as little-endian words"
#endif

__extension__ typedef unsigned __int128 ing_uint128;

ING_INLINE uint64_t ing_word(const char *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

#endif
