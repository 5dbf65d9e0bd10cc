// Breadth-first search from a frontier, top-down and bottom-up (Beamer, Asanovic and Patterson).
// Round r finds the vertices at depth r + 1.
#include "expand.h"

KERNEL(top_down, global const int *offsets, global const int *targets, global int *depth, int vertices,
       int room_for_repeats, int ragged, Worklist frontier)
{
    FOR_SHARED(arc, offsets[ITEM], offsets[ITEM + 1]) visit(depth, targets[arc], -1, ROUND + 1, frontier);
}

#if ON_HOST
// With no swap, two threads may both push a vertex. That is harmless while the frontier has room for it.
INLINE void visit_loosely(int *depth, uint vertex, int level, Worklist frontier)
{
    if (shared_load(&depth[vertex]) >= 0) return;
    shared_store(&depth[vertex], level);
    push(frontier, vertex);
}

// The same without a branch, after a pass without stores that keeps many loads in flight.
INLINE void visit_listed(int *depth, const int *heads, long count, int level, Worklist frontier)
{
    for (long base = 0; base < count; base += 64) {
        ulong unreached = 0;
#pragma GCC unroll 8
        for (long index = min(base + 64, count) - 1; index >= base; index--)
            unreached += unreached + ((uint)shared_load(&depth[(uint)heads[index]]) >> 31);
        for (; unreached; unreached &= unreached - 1) {
            const uint vertex = heads[base + __builtin_ctzl(unreached)];
            push_if(frontier, vertex, shared_load(&depth[vertex]) < 0);
            shared_store(&depth[vertex], level);
        }
    }
}

// Where degrees are `ragged`, the end of a short row is a mispredicted branch, so short rows are copied end to
// end and visited in one loop. Long rows are tested four arcs at a time, as most of their heads are reached.
HOST_FORM(top_down)
{
    enum { SHORT_ROW = 8, BATCH = 256 };
    int listed[BATCH + SHORT_ROW];
    const int level = ROUND + 1;
    const bool loose = ALONE || ITEM_COUNT <= room_for_repeats;
    const long last_copy = (long)offsets[vertices] - SHORT_ROW;
    long count = 0;
    FETCH_FIRST(offsets, targets);
    FOR_EACH_ITEM {
        FETCH_UPCOMING(offsets, targets);
        long arc = offsets[ITEM];
        const long end = offsets[ITEM + 1l];
        if (!loose) {
            for (; arc < end; arc++) visit(depth, targets[arc], -1, level, frontier);
        } else if (end - arc > SHORT_ROW) {
            const int *soon = offsets + UPCOMING(ROWS_AHEAD / 2);
            if (!ALONE && soon[0] < soon[1]) {
                // These lines may still be in another core's cache.
                fetch_early(&depth[targets[soon[0]]]);
                fetch_early(&depth[targets[soon[1] - 1]]);
            }
            for (; arc < end; arc += 4) {
                const int *heads = targets + min(arc, end - 4);
                int signs = 0;
#pragma GCC unroll 4
                for (int step = 0; step < 4; step++) signs |= shared_load(&depth[heads[step]]);
                for (int step = 0; signs < 0 && step < 4; step++) visit_loosely(depth, heads[step], level, frontier);
            }
        } else if (ragged && arc <= last_copy) {
            memcpy(listed + count, targets + arc, SHORT_ROW * sizeof *targets);
            count += end - arc;
            if (count < BATCH) continue;
            visit_listed(depth, listed, count, level, frontier);
            count = 0;
        } else {
            for (; arc < end; arc++) visit_loosely(depth, targets[arc], level, frontier);
        }
    }
    visit_listed(depth, listed, count, level, frontier);
}
#endif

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
        end = begin + min(BATCH, (int)(RANGE_END - begin));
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
