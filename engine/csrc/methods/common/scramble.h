#ifndef SPN_SCRAMBLE_H
#define SPN_SCRAMBLE_H

#include <stdint.h>

/* A fixed shuffle of the 32-bit numbers, for breaking ties that the order of names would break badly. */
static inline uint32_t spn_scramble(uint32_t x)
{
    x *= 0x9E3779B1u;
    x ^= x >> 15;
    x *= 0x9E3779B1u;
    return x ^ x >> 15;
}

#endif
