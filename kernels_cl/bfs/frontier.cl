// Breadth-first search from a frontier, top-down and bottom-up (Beamer, Asanovic and Patterson).
// Round r finds the vertices at depth r + 1.

KERNEL(top_down, global const int *offsets, global const int *targets, global int *depth, Worklist frontier)
{
    FOR_ARCS(arc, offsets) {
        const int head = targets[arc];
        ONLY_IF(shared_peek(&depth[head]) < 0);
        push_if(frontier, head, shared_claim(&depth[head], -1, ROUND + 1));
    }
}

// An item is a word of `reached`, which has a bit for each vertex. `offsets` is for the arcs into each vertex.
//! rows none
KERNEL(mark_reached, global const int *offsets, global const int *depth, int vertices, global uint *reached,
       Worklist unreached)
{
    const int base = ITEM * 32, count = min(32, vertices - base);
    uint word = 0, has_arcs = 0;
    for (int bit = 0; bit < count; bit++) {
        word |= (uint)(depth[base + bit] >= 0) << bit;
        has_arcs |= (uint)(offsets[base + bit] < offsets[base + bit + 1]) << bit;
    }
    reached[ITEM] = word;
    for (uint open = has_arcs & ~word; open; open &= open - 1) push(unreached, base + popcount(~open & (open - 1)));
}

// `offsets` and `sources` list the arcs into each vertex. A reached source of an unreached vertex is on the frontier.
KERNEL(bottom_up, global const int *offsets, global const int *sources, global const uint *reached,
       global int *depth, Worklist frontier)
{
    FIND_ARC(arc, offsets, reached[sources[arc] >> 5] >> (sources[arc] & 31) & 1);
    if (arc < 0) return;
    depth[ITEM] = ROUND + 1;
    push(frontier, ITEM);
}

// The lowest-numbered predecessor, so that parents do not depend on timing. They start as UINT_MAX.
KERNEL(adopt, global const int *offsets, global const int *targets, global const int *depth, global uint *parent)
{
    if (depth[ITEM] < 0) return;
    const int level = depth[ITEM] + 1;
    FOR_ARCS(arc, offsets) {
        ONLY_IF(depth[targets[arc]] == level);
        shared_min(&parent[targets[arc]], (uint)ITEM);
    }
}

#if ON_HOST
// The first predecessor in the row of arcs into the vertex, which in a graph with hubs is found much sooner.
HOST_KERNEL(pick_parent, global const int *offsets, global const int *sources, global const int *depth,
            global uint *parent)
{
    fetch_early(&sources[offsets[UPCOMING(32)]]);
    if (depth[ITEM] <= 0) return;
    int arc = offsets[ITEM];
    while (arc < offsets[ITEM + 1] && depth[sources[arc]] != depth[ITEM] - 1) arc++;
    if (arc < offsets[ITEM + 1]) parent[ITEM] = sources[arc];
}
#endif
