// A wide top-down round on the host. Each thread marks heads in a bitmap of its own, which stays in its cache, where
// `top_down` would jump about in the depths and fight the others for their lines.
//! scratch heads
#include "bits.h"
#include "hetero/rows.h"

HOST_KERNEL(mark_heads, global const int *offsets, global const int *targets, global uint *heads)
{
    FETCH_UPCOMING(offsets, targets);
    for (long arc = offsets[ITEM], end = offsets[ITEM + 1l]; arc < end; arc++)
        heads[targets[arc] >> 5] |= 1u << (targets[arc] & 31);
}

// An item is a word of the threads' bitmaps, which are `stride` words apart.
HOST_KERNEL(settle_heads, global const uint *bitmaps, int threads, int stride, int vertices, global int *depth,
            Worklist frontier)
{
    const long base = ITEM * 32l, count = min(32, vertices - base);
    uint marked = 0, open = 0;
    for (long thread = 0; thread < threads; thread++) marked |= bitmaps[thread * stride + ITEM];
    for (int bit = 0; bit < count; bit++) open |= (uint)(depth[base + bit] < 0) << bit;
    for (uint found = marked & open; found; found &= found - 1) {
        depth[base + lowest_bit(found)] = ROUND + 1;
        push(frontier, base + lowest_bit(found));
    }
}
