/* Each node's closest neighbours, judged by rank alone, and the likeness of two nodes' such profiles.
 * The rules are in docs/methods.md. */
#ifndef SPN_PROFILES_H
#define SPN_PROFILES_H

#include "../common/affinity.h"

/* python: begin */
typedef struct spn_profiles spn_profiles;

/* Works in the space of `net`, which must have had spn_affinity_select and no other step. Its edges keep
 * their weights, but not their order. Closeness falls to 0 over `reach` ranks. */
spn_profiles *spn_profiles_new(spn_affinity *net, double reach);
void spn_profiles_free(spn_profiles *profiles);

/* Four steps over the nodes [first, last). Each must end for all nodes before the next begins. */
int spn_profiles_rank(spn_profiles *profiles, uint32_t first, uint32_t last, spn_control *control);
int spn_profiles_weigh(spn_profiles *profiles, uint32_t first, uint32_t last, spn_control *control);
int spn_profiles_gather(spn_profiles *profiles, uint32_t first, uint32_t last, spn_control *control);
int spn_profiles_compare(spn_profiles *profiles, uint32_t first, uint32_t last, spn_control *control);

/* How many pairs are to be compared, once they are gathered. No more can be alike. */
uint64_t spn_profiles_pairs(const spn_profiles *profiles);
/* python: end */

/* Closeness and likeness are whole numbers, so that their sums are exact in any order. */
#define SPN_PROFILE_ONE 32767

typedef struct {
    uint32_t count; /* of its close neighbours, whose edges come first */
    double sum, spread;
} spn_profile;

struct spn_profiles {
    spn_affinity *net;
    double reach;
    spn_profile *nodes;
    int16_t *closeness; /* of each edge; negative at the end that leaves the comparing to the other */
    union {
        uint16_t *ranks;
        uint16_t *likeness; /* at the end that compared; 0 at the other */
    };
    uint64_t pairs;
};

#endif
