/* One table from names to provisional ids, shared by all reading threads.
 *
 * Open addressing. A name of up to 12 bytes lies in its slot; a longer one is keyed by a hash and checked
 * against its copy in an arena. Between ing_names_enter and ing_names_leave, look-ups take no lock and
 * additions take a mutex. The table moves only in ing_names_grow, which the caller's budget must allow. */
#ifndef ING_NAMES_H
#define ING_NAMES_H

#include "status.h"
#include <pthread.h>

/* python: begin */
#define ING_NAME_LIMIT 65535
#define ING_NODE_LIMIT 2147483647

typedef struct ing_names ing_names;

ing_names *ing_names_new(void);
void ing_names_free(ing_names *names);
uint32_t ing_names_count(ing_names *names);

/* Bytes that ing_names_grow would add; 0 if another thread has made room already. */
size_t ing_names_growth(ing_names *names);
int ing_names_grow(ing_names *names);

/* Ids of the names text[offsets[i]:offsets[i + 1]], from i = *done, which is left at the first not done. */
int ing_names_intern(ing_names *names, const char *text, const int64_t *offsets, size_t count, uint32_t *ids,
                     size_t *done);

/* Writes the names in byte order, each ended by NUL, and each id's place among them. Spoils the table. */
size_t ing_names_text_size(ing_names *names);
void ing_names_sort(ing_names *names, char *text, uint32_t *ranks);
/* python: end */

typedef struct {
    uint64_t key; /* 0 while free; written last. A short name's first bytes, or a hash that starts with NUL */
    uint32_t
        rest; /* a short name's last bytes, or a long one's place in the arena: its length, then its bytes */
    uint32_t id;
} ing_slot;

#define ING_SHORT 12

ING_INLINE bool ing_is_long(uint64_t key) { return !(key & 255); }

typedef struct {
    ing_slot *slots;
    uint32_t *arena;
    size_t mask;
} ing_table;

struct ing_names {
    ing_table table;
    size_t arena_used, arena_size; /* in words of 4 bytes */
    size_t text_size;
    uint32_t count;
    pthread_mutex_t adding, gate;
    pthread_rwlock_t moving;
};

typedef struct {
    const char *text;
    uint64_t key;
    uint32_t tail, length, hash; /* the tail of a long name is 0 */
} ing_name;

ing_table ing_names_enter(ing_names *names);
void ing_names_leave(ing_names *names);
int ing_names_add(ing_names *names, const ing_name *name, uint32_t *id);

ING_INLINE uint64_t ing_mix(uint64_t left, uint64_t right)
{
    ing_uint128 product = (ing_uint128)left * right;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* The first of the four slots in a cache line, so that nearly every name is in the line it hashes to. */
ING_INLINE uint32_t ing_hash(uint64_t key, uint32_t tail)
{
    return (uint32_t)ing_mix(key ^ key >> 32, 0x9E3779B97F4A7C15u + tail * (uint64_t)0x85EBCA6Au) & ~3u;
}

/* Needs a length of 1 to ING_SHORT, and 16 readable bytes. No branch, as short lengths come mixed. */
ING_INLINE ing_name ing_short_name(const char *text, size_t length)
{
    static const signed char ones[2 * ING_SHORT + 4] = {-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1};
    const char *mask = (const char *)ones + ING_SHORT - length;
    return (ing_name){text, ing_word(text) & ing_word(mask),
                      (uint32_t)(ing_word(text + 8) & ing_word(mask + 8)), (uint32_t)length, 0};
}

ING_INLINE uint64_t ing_long_key(const char *text, size_t length)
{
    uint64_t key = length ^ 0xA3B195354A39B70Du;
    size_t at = 0;
    for (; at + 16 < length; at += 16)
        key = ing_mix(ing_word(text + at) ^ 0xC2B2AE3D27D4EB4Fu, ing_word(text + at + 8) ^ key);
    uint64_t before_last = ing_word(text + (length < 16 ? 0 : length - 16));
    return ing_mix(before_last ^ 0xC2B2AE3D27D4EB4Fu, ing_word(text + length - 8) ^ key) << 9 | 256;
}

/* For more than 8 bytes. */
ING_INLINE bool ing_same_text(const char *left, const char *right, size_t length)
{
    uint64_t difference = ing_word(left + length - 8) ^ ing_word(right + length - 8);
    for (size_t at = 0; at + 8 < length; at += 8)
        difference |= ing_word(left + at) ^ ing_word(right + at);
    return !difference;
}

ING_INLINE bool ing_is_entry(const uint32_t *entry, const ing_name *name)
{
    return *entry == name->length && ing_same_text((const char *)(entry + 1), name->text, name->length);
}

/* The slot of the name's line that has its key, or else the first; found without a branch to mispredict. */
ING_INLINE size_t ing_likely_slot(ing_table table, const ing_name *name)
{
    size_t first = name->hash & table.mask, at = first;
#pragma GCC unroll 3
    for (size_t step = 1; step < 4; step++)
        at = __atomic_load_n(&table.slots[first + step].key, __ATOMIC_RELAXED) == name->key ? first + step
                                                                                            : at;
    return at;
}

/* Finds the name's slot and returns true, or finds a free slot: from its hash, the one where it belongs. */
ING_INLINE bool ing_probe(ing_table table, const ing_name *name, size_t from, ing_slot **found)
{
    for (size_t at = from;; at++) {
        ing_slot *slot = *found = &table.slots[at & table.mask];
        uint64_t key = __atomic_load_n(&slot->key, __ATOMIC_ACQUIRE);
        if (ING_LIKELY(key == name->key) &&
            (name->length <= ING_SHORT ? slot->rest == name->tail
                                       : ing_is_entry(table.arena + slot->rest, name)))
            return true;
        if (!key)
            return false;
    }
}

ING_INLINE int ing_resolve(ing_names *names, ing_table table, const ing_name *name, uint32_t *id)
{
    ing_slot *slot;
    if (!ING_LIKELY(ing_probe(table, name, ing_likely_slot(table, name), &slot)))
        return ing_names_add(names, name, id);
    *id = slot->id;
    return ING_OK;
}

/* Keys a name and starts to fetch its slot, so that ing_resolve finds it in the cache a little later. */
ING_INLINE void ing_prepare(ing_table table, ing_name *name, const char *text, size_t length)
{
    *name = length <= ING_SHORT ? ing_short_name(text, length)
                                : (ing_name){text, ing_long_key(text, length), 0, (uint32_t)length, 0};
    name->hash = ing_hash(name->key, name->tail);
    __builtin_prefetch(&table.slots[name->hash & table.mask]);
}

#endif
