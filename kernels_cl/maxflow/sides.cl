// From a maximum flow in rounded capacities to the exact cut of the real ones, on the host. `contraction.py` says how.
//! types capacity_t=ulong
#include "hetero/rows.h"
#include "rows.h"
#include "trees.h"

enum { UNDECIDED, WITH_SOURCE, WITH_SINK, NOT_INNER };

// A vertex is on its tree's side, unless the way from its parent or its terminal is narrow.
//! rows none
HOST_KERNEL(sides_of_trees, global const residual_arc *arcs, global const capacity_t *supply,
            global const capacity_t *demand, global const uint *labels, global const tree_link *links,
            capacity_t least, global int *sides, Worklist frontier)
{
    const uint side = labels[ITEM] & IN_EITHER;
    const int arc = links[ITEM].arc & -(links[ITEM].parent >= 0);
    const capacity_t spare = supply[ITEM] | demand[ITEM], room = spare | (arcs[arc].residual & -(capacity_t)!spare);
    const bool is_narrow = (room <= least) & (side != UNDECIDED) & (side != NOT_INNER);
    sides[ITEM] = is_narrow ? UNDECIDED : side;
    push_if(frontier, ITEM, is_narrow);
}

HOST_KERNEL(doubt_children, global const int *offsets, global const residual_arc *arcs, global const tree_link *links,
            global int *sides, Worklist frontier)
{
    for (int arc = offsets[ITEM]; arc < offsets[ITEM + 1]; arc++) {
        const int head = arcs[arc].head;
        if (links[head].parent == ITEM) push_if(frontier, head, shared_exchange(&sides[head], UNDECIDED) != UNDECIDED);
    }
}

// An undecided vertex takes the side of a neighbour that a wide arc joins it to.
HOST_KERNEL(join_widely, global const int *offsets, global const residual_arc *arcs, capacity_t least,
            global int *sides, Worklist frontier)
{
    for (int arc = offsets[ITEM]; arc < offsets[ITEM + 1]; arc++) {
        const int side = shared_peek(&sides[arcs[arc].head]);
        if (side == UNDECIDED || side == NOT_INNER) continue;
        if (arcs[side == WITH_SOURCE ? arcs[arc].twin : arc].residual <= least) continue;
        shared_store(&sides[ITEM], side);
        push(frontier, ITEM);
        return;
    }
}

// The source's side spreads along wide arcs, and the sink's against them.
HOST_KERNEL(reach_widely, global const int *offsets, global const residual_arc *arcs, capacity_t least,
            global int *sides, Worklist frontier)
{
    FETCH_UPCOMING(offsets, arcs);
    const int side = shared_peek(&sides[ITEM]);
    for (int arc = offsets[ITEM]; arc < offsets[ITEM + 1]; arc++) {
        const int head = arcs[arc].head;
        if (!shared_peek(&sides[head]) && arcs[side == WITH_SINK ? arcs[arc].twin : arc].residual > least)
            push_if(frontier, head, shared_replace(&sides[head], UNDECIDED, side));
    }
}

#define EXPONENTS 2048
#define LOW_BITS 26

// An item is a part, which asks for another round until it is done. It adds up the weights from the source's side to
// the sink's without rounding: `sums` has the two halves of the significands, for each part and exponent.
// The arcs that an undecided vertex may bring into the cut are listed in `open_arcs`.
//! rows none
HOST_KERNEL(sum_cut, global const int *offsets, global const int *targets, global const double *weights,
            global const int *sides, global row_span *spans, global long *sums, Worklist open_arcs, Worklist again)
{
    const row_span span = take_rows(&spans[ITEM], offsets);
    for (int tail = span.next; tail < span.end; tail++) {
        const int side = sides[tail];
        if (side == WITH_SINK) continue;
        for (int arc = offsets[tail], end = offsets[tail + 1]; arc < end; arc++) {
            const int other = sides[targets[arc]];
            if (other == WITH_SOURCE) continue;
            if (side == UNDECIDED || other == UNDECIDED) {
                push(open_arcs, arc);
                continue;
            }
            const union { double value; ulong bits; } weight = {weights[arc]};
            const ulong exponent = weight.bits >> 52 & (EXPONENTS - 1);
            const ulong significand = (weight.bits & ((1UL << 52) - 1)) | (ulong)(exponent > 0) << 52;
            long *sum = &sums[2 * ((long)ITEM * EXPONENTS + max(exponent, 1UL))];
            sum[0] += significand & ((1 << LOW_BITS) - 1);
            sum[1] += significand >> LOW_BITS;
        }
    }
    push_if(again, ITEM, span.end < spans[ITEM].end);
}
