// Breadth-first search from a frontier, top-down and bottom-up (Beamer, Asanovic and Patterson).
// Round r finds the vertices at depth r + 1.
#include "expand.h"

KERNEL(top_down, global const int *offsets, global const int *targets, global int *depth, Worklist frontier)
{
    FETCH_UPCOMING(offsets, targets);
    const int level = ROUND + 1;
    FOR_SHARED(arc, offsets[ITEM], offsets[ITEM + 1]) visit(depth, targets[arc], -1, level, frontier);
}

// An item is a word of `reached`, which has a bit for each vertex.
KERNEL(mark_reached, global const int *depth, int vertices, global uint *reached)
{
    const int base = ITEM * 32, count = min(32, vertices - base);
    uint word = count < 32 ? ~0u << count : 0;
    for (int bit = 0; bit < count; bit++) word |= (uint)(depth[base + bit] >= 0) << bit;
    reached[ITEM] = word;
}

INLINE bool has_bit(global const uint *bits, uint index) { return (bits[index >> 5] >> (index & 31)) & 1; }

// `offsets` and `sources` list the arcs into each vertex. A reached source of an unreached vertex is on the frontier.
KERNEL(bottom_up, global const int *offsets, global const int *sources, global const uint *reached,
       global int *depth, Worklist frontier)
{
    if (has_bit(reached, ITEM)) return;
    int missed = true;
    FOR_SHARED(arc, offsets[ITEM], offsets[ITEM + 1]) {
        if (has_bit(reached, sources[arc])) {
            missed = false;
            break;
        }
    }
    JOIN_MIN(missed);
    if (missed) return;
    depth[ITEM] = ROUND + 1;
    push(frontier, ITEM);
}

#if ON_HOST
// Lists the unreached vertices that have arcs first, so that their arcs can be fetched well ahead.
HOST_FORM(bottom_up)
{
    enum { BATCH = 2048, AHEAD = 24 };
    int open[BATCH + AHEAD];
    const int level = ROUND + 1;
    for (int begin = RANGE_BEGIN, end; begin < RANGE_END; begin = end) {
        end = begin + min(BATCH, RANGE_END - begin);
        int count = 0;
        for (int word = begin / 32; word <= (end - 1) / 32; word++) {
            for (uint bits = ~reached[word]; bits; bits &= bits - 1) {
                const int vertex = word * 32 + __builtin_ctz(bits);
                open[count] = vertex;
                count += (vertex >= begin) & (vertex < end) & (offsets[vertex] < offsets[vertex + 1]);
            }
        }
        for (int spare = count; spare < count + AHEAD; spare++) open[spare] = begin;
        for (int index = 0; index < min(count, AHEAD); index++) fetch_early(&sources[offsets[open[index]]]);
        for (int index = 0; index < count; index++) {
            fetch_early(&sources[offsets[open[index + AHEAD]]]);
            const int vertex = open[index];
            for (uint arc = offsets[vertex], stop = offsets[vertex + 1]; arc < stop; arc++) {
                if (!has_bit(reached, sources[arc])) continue;
                depth[vertex] = level;
                push(frontier, vertex);
                break;
            }
        }
    }
}
#endif

// The lowest-numbered predecessor, so that parents do not depend on timing. They start as UINT_MAX.
KERNEL(adopt, global const int *offsets, global const int *targets, global const int *depth, global uint *parent)
{
    if (depth[ITEM] < 0) return;
    const int level = depth[ITEM] + 1;
    FOR_SHARED(arc, offsets[ITEM], offsets[ITEM + 1])
        if (depth[targets[arc]] == level) shared_min(&parent[targets[arc]], (uint)ITEM);
}
