// Preflow-push in Eryilmaz's three steps: push, adjust, and a search from the sink that resets the heights.
//
// Heights stand still during a push, so only one end of a pair of twins can find it downhill, and that end
// alone touches the pair. Residuals stand still during an adjustment, and heights only rise, so a
// neighbour's height gives a valid label whether it is read before or after its own change.
//! types capacity_t=uint
//! types capacity_t=ulong
#include "hetero/rows.h"
#include "residual.h"

INLINE capacity_t withdraw(global capacity_t *excess, capacity_t most)
{
    capacity_t held, amount;
    do {
        held = shared_load(excess);
        amount = min(held, most);
    } while (amount > 0 && !shared_replace(excess, held, held - amount));
    return amount;
}

INLINE void touch(global int *is_touched, int vertex, Worklist touched)
{
    if (!shared_peek(&is_touched[vertex]) && !shared_exchange(&is_touched[vertex], 1)) push(touched, vertex);
}

// Returns whether the vertex had too little to fill the arc.
INLINE bool drains(global residual_arc *arcs, global const int *height, global capacity_t *excess,
                   global int *is_touched, Worklist touched, int vertex, int downhill, uint arc)
{
    const int head = arcs[arc].head;
    const capacity_t room = shared_peek(&arcs[arc].residual) & -(capacity_t)(height[head] == downhill);
    if (room == 0) return false;
#if ON_HOST
    // Each atomic waits for the stores before it, so lines that another core holds would come one at a time.
    fetch_to_write(&arcs[arcs[arc].twin].residual);
    fetch_to_write(&excess[head]);
    fetch_to_write(&is_touched[head]);
#endif
    const capacity_t amount = withdraw(&excess[vertex], room);
    if (amount == 0) return true;
    global capacity_t *back = &arcs[arcs[arc].twin].residual;
    shared_store(&arcs[arc].residual, room - amount);
    shared_store(back, shared_peek(back) + amount);
    shared_add(&excess[head], amount);
    if (downhill > 0) touch(is_touched, head, touched);
    return amount < room;
}

// Whoever brings a drained vertex more will touch it.
KERNEL(push, global const int *offsets, global residual_arc *arcs, global const int *height,
       global capacity_t *excess, global int *is_touched, Worklist touched)
{
    FETCH_UPCOMING(offsets, arcs);
    const int vertex = ITEM, downhill = height[vertex] - 1, begin = offsets[vertex], end = offsets[vertex + 1];
    bool is_drained = false;
    // Lanes that share a row cannot stop each other, so a short one is left to one lane.
    if (LANES() == 1 || end - begin <= LANES() / 2) {
        for (int arc = begin; arc < end && !is_drained; arc++)
            is_drained = drains(arcs, height, excess, is_touched, touched, vertex, downhill, arc);
    } else {
        FOR_SHARED(arc, begin, end) is_drained |= drains(arcs, height, excess, is_touched, touched, vertex, downhill, arc);
        JOIN_MAX(is_drained);
    }
    if (!is_drained) touch(is_touched, vertex, touched);
}

KERNEL(adjust, global const int *offsets, global const residual_arc *arcs, global int *height,
       global const capacity_t *excess, global int *is_touched, int vertices, Worklist active)
{
    FETCH_UPCOMING(offsets, arcs);
    const int vertex = ITEM;
    if (excess[vertex] == 0) {
        is_touched[vertex] = 0;
        return;
    }
    const uint own = shared_peek(&height[vertex]);
    uint lowest = vertices - 1;  // or 0 once a neighbour is lower, as the height then stays
    FOR_SHARED(arc, offsets[vertex], offsets[vertex + 1]) {
        const uint other = shared_peek(&height[arcs[arc].head]) | -(uint)(arcs[arc].residual == 0);
        if (other < own) {
            lowest = 0;
            break;
        }
        lowest = min(lowest, other);
    }
    JOIN_MIN(lowest);
    is_touched[vertex] = 0;
    if (lowest >= own) shared_store(&height[vertex], lowest + 1);
    push_if(active, vertex, lowest + 1 < (uint)vertices);
}

// The search does not pass through `blocked`, the other terminal.
KERNEL(reset, global int *height, int vertices, int target, int blocked)
{
    height[ITEM] = ITEM == target ? 0 : vertices + (ITEM == blocked);
}

KERNEL(bfs, global const int *offsets, global const residual_arc *arcs, global int *height, int vertices,
       Worklist frontier)
{
    FOR_ARCS(arc, offsets) {
        const int tail = arcs[arc].head;
        ONLY_IF(shared_peek(&height[tail]) == vertices);
        ONLY_IF(shared_peek(&arcs[arcs[arc].twin].residual) > 0);
        push_if(frontier, tail, shared_replace(&height[tail], vertices, ROUND + 1));
    }
}

KERNEL(gather, global const int *height, global const capacity_t *excess, int vertices, Worklist active)
{
    push_if(active, ITEM, (excess[ITEM] > 0) & (height[ITEM] > 0) & (height[ITEM] < vertices));
}
