// Lays out the residual network, on one host thread. Two arcs that run opposite ways share one pair of twins.
//! types weight_t=int capacity_t=uint
//! types weight_t=int capacity_t=ulong
//! types weight_t=long capacity_t=uint
//! types weight_t=long capacity_t=ulong
//! types weight_t=double capacity_t=double
#include "residual.h"

// Until an arc is placed, `slots` has its opposite arc or one of these. Afterwards it has its residual arc.
enum { UNUSED = -1, SINGLE = -2, FOLLOWER = -3 };
#define LONGEST_SEARCH 32

// `sizes` counts each vertex's residual arcs.
HOST_KERNEL(pair_arcs, global const int *offsets, global const int *targets, int directed, global int *slots,
            global int *sizes)
{
    const int tail = ITEM;
    int own = 0;
    for (int arc = offsets[tail], end = offsets[tail + 1]; arc < end; arc++) {
        const int head = targets[arc];
        int slot = head == tail || (!directed && head < tail) ? UNUSED : SINGLE;
        if (directed && head < tail && offsets[head + 1] - offsets[head] <= LONGEST_SEARCH) {
            for (int opposite = offsets[head]; opposite < offsets[head + 1]; opposite++) {
                if (targets[opposite] != tail || slots[opposite] != SINGLE) continue;
                slots[opposite] = arc;
                slot = FOLLOWER;
                break;
            }
        }
        slots[arc] = slot;
        own += slot == SINGLE;
        sizes[head] += slot == SINGLE;
    }
    sizes[tail] += own;
}

// No arc can carry more than the source sends, so capacities are cut down to `limit`.
HOST_KERNEL(place_arcs, global const int *offsets, global const int *targets, global const weight_t *weights,
            int directed, weight_t limit, global int *slots, global int *cursors, global residual_arc *arcs)
{
    const int tail = ITEM;
    for (int arc = offsets[tail], end = offsets[tail + 1]; arc < end; arc++) {
        const int head = targets[arc], opposite = slots[arc];
        // A follower was placed with its opposite, and left its residual arc encoded below FOLLOWER.
        if (opposite == UNUSED || opposite < FOLLOWER) {
            if (opposite != UNUSED) slots[arc] = FOLLOWER - 1 - opposite;
            continue;
        }
        const int forward = cursors[tail]++, backward = cursors[head]++;
        const weight_t back = opposite >= 0 ? weights[opposite] : directed ? 0 : weights[arc];
        arcs[forward] = (residual_arc){head, backward, min(weights[arc], limit)};
        arcs[backward] = (residual_arc){tail, forward, min(back, limit)};
        slots[arc] = forward;
        if (opposite >= 0) slots[opposite] = FOLLOWER - 1 - backward;
    }
}
