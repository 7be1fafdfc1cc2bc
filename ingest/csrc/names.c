#include "names.h"
#include <stdlib.h>
#include <sys/mman.h>

enum {
    FIRST_SLOTS = 1 << 12,
    ENTRY_WORDS = 2 + ING_NAME_LIMIT / 4, /* of the longest name */
    HUGE_PAGE = 2 << 20,
    GROUP = 64
};

/* Zeroed, and aligned to huge pages when it can fill one: look-ups land all over it. */
static ing_slot *map_slots(size_t count)
{
    size_t size = count * sizeof(ing_slot), slack = size < HUGE_PAGE ? 0 : HUGE_PAGE;
    char *start = mmap(NULL, size + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
    if (start == MAP_FAILED)
        return NULL;
    if (slack) {
        size_t before = -(uintptr_t)start % HUGE_PAGE;
        if (before)
            munmap(start, before);
        start += before;
        munmap(start + size, slack - before);
#ifdef MADV_HUGEPAGE
        madvise(start, size, MADV_HUGEPAGE);
#endif
    }
    return (ing_slot *)start;
}

static void unmap_slots(ing_table table)
{
    if (table.slots)
        munmap(table.slots, (table.mask + 1) * sizeof(ing_slot));
}

ing_names *ing_names_new(void)
{
    ing_names *names = calloc(1, sizeof *names);
    if (!names)
        return NULL;
    pthread_mutex_init(&names->adding, NULL);
    pthread_mutex_init(&names->gate, NULL);
    pthread_rwlock_init(&names->moving, NULL);
    names->arena_size = 4 * ENTRY_WORDS;
    names->table = (ing_table){map_slots(FIRST_SLOTS), calloc(names->arena_size, 4), FIRST_SLOTS - 1};
    if (names->table.slots && names->table.arena)
        return names;
    ing_names_free(names);
    return NULL;
}

void ing_names_free(ing_names *names)
{
    unmap_slots(names->table);
    free(names->table.arena);
    pthread_mutex_destroy(&names->adding);
    pthread_mutex_destroy(&names->gate);
    pthread_rwlock_destroy(&names->moving);
    free(names);
}

uint32_t ing_names_count(ing_names *names)
{
    pthread_mutex_lock(&names->adding);
    uint32_t count = names->count;
    pthread_mutex_unlock(&names->adding);
    return count;
}

size_t ing_names_text_size(ing_names *names)
{
    pthread_mutex_lock(&names->adding);
    size_t size = names->text_size;
    pthread_mutex_unlock(&names->adding);
    return size;
}

ing_table ing_names_enter(ing_names *names)
{
    /* The gate keeps a stream of readers from starving the thread that waits to grow the table. */
    pthread_mutex_lock(&names->gate);
    pthread_rwlock_rdlock(&names->moving);
    pthread_mutex_unlock(&names->gate);
    return names->table;
}

void ing_names_leave(ing_names *names) { pthread_rwlock_unlock(&names->moving); }

static bool slots_full(const ing_names *names) { return names->count >= (names->table.mask + 1) / 8 * 5; }

static bool arena_full(const ing_names *names) { return names->arena_used + ENTRY_WORDS > names->arena_size; }

size_t ing_names_growth(ing_names *names)
{
    pthread_mutex_lock(&names->adding);
    size_t size = (slots_full(names) ? 2 * (names->table.mask + 1) * sizeof(ing_slot) : 0) +
                  (arena_full(names) ? names->arena_size / 2 * 4 : 0);
    pthread_mutex_unlock(&names->adding);
    return size;
}

static int grow_slots(ing_table *table)
{
    size_t mask = 2 * table->mask + 1;
    ing_slot *slots = map_slots(mask + 1);
    if (!slots)
        return ING_NO_MEMORY;
    for (const ing_slot *old = table->slots; old <= table->slots + table->mask; old++) {
        if (!old->key)
            continue;
        size_t at = ing_hash(old->key, ing_is_long(old->key) ? 0 : old->rest);
        while (slots[at & mask].key)
            at++;
        slots[at & mask] = *old;
    }
    unmap_slots(*table);
    table->slots = slots;
    table->mask = mask;
    return ING_OK;
}

static int grow_arena(ing_names *names)
{
    size_t size = names->arena_size + names->arena_size / 2;
    if (size > UINT32_MAX)
        return ING_TOO_MANY_NAMES;
    uint32_t *arena = realloc(names->table.arena, 4 * size);
    if (!arena)
        return ING_NO_MEMORY;
    /* Touched now, so that the budget sees what it has granted. */
    memset(arena + names->arena_size, 0, 4 * (size - names->arena_size));
    names->table.arena = arena;
    names->arena_size = size;
    return ING_OK;
}

int ing_names_grow(ing_names *names)
{
    pthread_mutex_lock(&names->gate);
    pthread_rwlock_wrlock(&names->moving);
    pthread_mutex_lock(&names->adding); /* ing_names_growth reads the sizes without entering */
    int status = slots_full(names) ? grow_slots(&names->table) : ING_OK;
    if (!status && arena_full(names))
        status = grow_arena(names);
    pthread_mutex_unlock(&names->adding);
    pthread_rwlock_unlock(&names->moving);
    pthread_mutex_unlock(&names->gate);
    return status;
}

static bool is_utf8(const unsigned char *text, size_t length)
{
    for (size_t at = 0; at < length;) {
        uint32_t point = text[at++];
        if (point < 0x80)
            continue;
        size_t more = point >= 0xF0 ? 3 : point >= 0xE0 ? 2 : 1;
        if (point < 0xC2 || point > 0xF4 || more > length - at)
            return false;
        uint32_t least = more == 3 ? 0x10000 : more == 2 ? 0x800 : 0x80;
        for (point &= 0x3Fu >> more; more; more--) {
            if ((text[at] & 0xC0) != 0x80)
                return false;
            point = point << 6 | (text[at++] & 0x3Fu);
        }
        if (point < least || point > 0x10FFFF || (point >= 0xD800 && point <= 0xDFFF))
            return false;
    }
    return true;
}

static int fill(ing_names *names, ing_slot *slot, const ing_name *name)
{
    if (names->count == ING_NODE_LIMIT)
        return ING_TOO_MANY_NAMES;
    if (slots_full(names) || arena_full(names))
        return ING_NEEDS_ROOM;
    uint32_t rest = name->tail;
    if (name->length > ING_SHORT) {
        uint32_t *entry = names->table.arena + names->arena_used;
        *entry = name->length;
        memcpy(entry + 1, name->text, name->length);
        rest = (uint32_t)names->arena_used;
        names->arena_used += 1 + (name->length + 3) / 4;
    }
    slot->rest = rest;
    slot->id = names->count++;
    names->text_size += name->length + 1;
    __atomic_store_n(&slot->key, name->key, __ATOMIC_RELEASE);
    return ING_OK;
}

int ing_names_add(ing_names *names, const ing_name *name, uint32_t *id)
{
    if (name->length > ING_NAME_LIMIT)
        return ING_LONG_NAME;
    if (!is_utf8((const unsigned char *)name->text, name->length))
        return ING_NOT_UTF8;
    ing_slot *slot;
    pthread_mutex_lock(&names->adding);
    int status = ing_probe(names->table, name, name->hash, &slot) ? ING_OK : fill(names, slot, name);
    *id = slot->id;
    pthread_mutex_unlock(&names->adding);
    return status;
}

int ing_names_intern(ing_names *names, const char *text, const int64_t *offsets, size_t count, uint32_t *ids,
                     size_t *done)
{
    if (*done == count)
        return ING_OK;
    ing_name group[GROUP];
    char padded[GROUP][16];
    const char *end = text + offsets[count];
    const char *nul = memchr(text + offsets[*done], 0, (size_t)(offsets[count] - offsets[*done]));
    ing_table table = ing_names_enter(names);
    int status = ING_OK;
    while (!status && *done < count) {
        size_t size = 0;
        for (size_t row = *done; row < count && size < GROUP; row++, size++) {
            const char *start = text + offsets[row];
            size_t length = (size_t)(offsets[row + 1] - offsets[row]);
            status = !length                       ? ING_EMPTY_NAME
                     : length > ING_NAME_LIMIT     ? ING_LONG_NAME
                     : nul && nul < start + length ? ING_NUL
                                                   : ING_OK;
            if (status)
                break;
            if (end - start < 16)
                start = memcpy(memset(padded[size], 0, 16), start, length);
            ing_prepare(table, &group[size], start, length);
        }
        for (size_t at = 0; at < size; at++, ++*done) {
            int refusal = ing_resolve(names, table, &group[at], &ids[*done]);
            if (refusal) {
                status = refusal;
                break;
            }
        }
    }
    ing_names_leave(names);
    return status;
}
