/* Keys that order positive values with their ties broken, and the choice of the greatest. */
#ifndef SPN_KEYS_H
#define SPN_KEYS_H

#include <stdint.h>
#include <string.h>

static inline uint64_t spn_key(float value, uint32_t tie)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (uint64_t)bits << 32 | tie;
}

static inline float spn_key_value(uint64_t key)
{
    uint32_t bits = (uint32_t)(key >> 32);
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* A fixed shuffle of the 32-bit numbers, for breaking ties that the order of names would break badly. */
static inline uint32_t spn_scramble(uint32_t x)
{
    x *= 0x9E3779B1u;
    x ^= x >> 15;
    x *= 0x9E3779B1u;
    return x ^ x >> 15;
}

/* Moves the `wanted` greatest of some distinct keys to the front, and returns the least of those. */
static inline uint64_t spn_select_keys(uint64_t *keys, uint32_t count, uint32_t wanted)
{
    uint32_t low = 0, high = count, chance = 1;
    for (;;) {
        chance = chance * 1664525 + 1013904223;
        uint32_t pick = low + (uint32_t)((uint64_t)chance * (high - low) >> 32), split = low;
        uint64_t pivot = keys[pick];
        keys[pick] = keys[high - 1];
        for (uint32_t i = low; i < high - 1; i++) {
            uint64_t key = keys[i];
            keys[i] = keys[split];
            keys[split] = key;
            split += key > pivot;
        }
        keys[high - 1] = keys[split];
        keys[split] = pivot;
        if (split == wanted - 1)
            return pivot;
        if (split < wanted)
            low = split + 1;
        else
            high = split;
    }
}

#endif
