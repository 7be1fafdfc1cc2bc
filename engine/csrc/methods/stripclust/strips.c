/* StripClust's three kinds of strip. Shells are peeled as by Batagelj and Zaversnik, in O(E). */
#include "stripclust.h"

#include <stdlib.h>

/* A counting sort, which leaves in starts[d] the first place of degree d. */
static void sort_by_degree(uint32_t nodes, const uint32_t *degrees, uint32_t *starts, uint32_t *order)
{
    for (uint32_t node = 0; node < nodes; node++)
        starts[degrees[node]]++;
    for (uint32_t degree = 1; degree < nodes; degree++)
        starts[degree] += starts[degree - 1];
    for (uint32_t node = nodes; node--;)
        order[--starts[degrees[node]]] = node;
}

/* Turns degrees into shell indices, keeping `order` sorted by them. */
static int peel(const spn_topology *topology, uint32_t *degrees, uint32_t *starts, uint32_t *order,
                uint32_t *places, spn_control *control)
{
    int status = SPN_OK;
    for (uint32_t place = 0; place < topology->nodes; place++)
        places[order[place]] = place;
    for (uint32_t place = 0; place < topology->nodes; place++) {
        uint32_t node = order[place], *neighbours = spn_neighbours(topology, node);
        for (uint32_t i = 0; i < spn_degree(topology, node); i++) {
            uint32_t other = neighbours[i];
            if (degrees[other] <= degrees[node])
                continue;
            uint32_t front = starts[degrees[other]--]++, displaced = order[front];
            places[displaced] = places[other];
            order[places[other]] = displaced;
            places[other] = front;
            order[front] = other;
        }
        SPN_TRY(spn_advance(control, 1));
    }
done:
    return status;
}

int spn_strips(const spn_topology *topology, int kind, uint32_t strip_size, uint32_t *order, uint32_t *strips,
               spn_control *control)
{
    uint32_t nodes = topology->nodes, *starts = calloc(2 * (size_t)nodes + 1, sizeof *starts);
    if (!starts)
        return SPN_NO_MEMORY;
    for (uint32_t node = 0; node < nodes; node++)
        strips[node] = spn_degree(topology, node);
    sort_by_degree(nodes, strips, starts, order);
    int status = SPN_OK;
    if (kind == SPN_STRIPS_CORE)
        status = peel(topology, strips, starts, order, starts + nodes, control);
    for (uint32_t place = 0; kind == SPN_STRIPS_SIZE && place < nodes; place++)
        strips[order[place]] = place / strip_size;
    for (uint32_t node = 0; kind == SPN_STRIPS_POWER && node < nodes; node++)
        strips[node] = strips[node] ? 32 - (uint32_t)__builtin_clz(strips[node]) : 0;
    free(starts);
    return status;
}
