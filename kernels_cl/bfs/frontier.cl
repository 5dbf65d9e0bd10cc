// Breadth-first search from a frontier, top-down and bottom-up (Beamer, Asanovic and Patterson).
// Round r finds the vertices at depth r + 1.
#include "bits.h"

KERNEL(top_down, global const int *offsets, global const int *targets, global int *depth, Worklist frontier)
{
    FOR_ARCS(arc, offsets) {
        const int head = targets[arc];
        ONLY_IF(shared_peek(&depth[head]) < 0);
        push_if(frontier, head, shared_claim(&depth[head], -1, ROUND + 1));
    }
}

// An item is a word of `reached`, which has a bit for each vertex.
KERNEL(mark_reached, global const int *depth, int vertices, global uint *reached)
{
    const long base = ITEM * 32l;
    const int count = min(32, vertices - ITEM * 32);
    uint word = 0;
    for (int bit = 0; bit < count; bit++) word |= (uint)(depth[base + bit] >= 0) << bit;
    reached[ITEM] = word;
}

// An item is such a word. `offsets` is for the arcs into each vertex.
//! rows none
KERNEL(list_unreached, global const int *offsets, int vertices, global const uint *reached, Worklist unreached)
{
    const long base = ITEM * 32l;
    const int count = min(32, vertices - ITEM * 32);
    uint has_arcs = 0;
    for (int bit = 0; bit < count; bit++) has_arcs |= (uint)(offsets[base + bit] < offsets[base + bit + 1]) << bit;
    for (uint open = has_arcs & ~reached[ITEM]; open; open &= open - 1) push(unreached, base + lowest_bit(open));
}

// `offsets` and `sources` list the arcs into each vertex. A reached source of an unreached vertex is on the frontier.
KERNEL(bottom_up, global const int *offsets, global const int *sources, global const uint *reached,
       global int *depth, global uint *parent, Worklist frontier, Worklist unreached)
{
    FIND_ARC(arc, offsets, reached[sources[arc] >> 5] >> (sources[arc] & 31) & 1);
    if (arc < 0) {
        push(unreached, ITEM);
    } else {
        depth[ITEM] = ROUND + 1;
        parent[ITEM] = sources[arc];
        push(frontier, ITEM);
    }
}
