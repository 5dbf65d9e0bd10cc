// Laying out the residual network, a row at a time and in order. Arcs that run opposite ways share one pair of twins.
#include "residual.h"

// Until an arc is placed, `slots` has its opposite arc or one of these. Afterwards it has its residual arc.
enum { UNUSED = -1, SINGLE = -2, FOLLOWER = -3 };
#define LONGEST_SEARCH 32

// `sizes` counts each vertex's residual arcs.
INLINE void pair_row(int tail, const int *offsets, const int *targets, bool directed, int *slots, int *sizes)
{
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
INLINE void place_row(int tail, const int *offsets, const int *targets, const weight_t *weights, bool directed,
                      weight_t limit, int *slots, int *cursors, residual_arc *arcs)
{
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
