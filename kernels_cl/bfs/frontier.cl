// Breadth-first search from a frontier, top-down and bottom-up (Beamer, Asanovic and Patterson).
// Round r finds the vertices at depth r + 1.
#include "expand.h"

KERNEL(top_down, global const int *offsets, global const int *targets, global int *depth, int vertices,
       int room_for_repeats, Worklist frontier)
{
    FOR_SHARED(arc, offsets[ITEM], offsets[ITEM + 1]) visit(depth, targets[arc], -1, ROUND + 1, frontier);
}

#if ON_HOST
// Without a swap, two threads may both push a vertex. That is harmless if the frontier has room for it.
INLINE void visit_loosely(int *depth, const int *heads, long count, int level, Worklist frontier)
{
#pragma GCC unroll 4
    for (long index = 0; index < count; index++) {
        const uint vertex = heads[index], found = shared_load(&depth[vertex]);
        shared_store(&depth[vertex], (int)min(found, (uint)level));
        push_if(frontier, vertex, found >> 31);
    }
}

// First a bit for each head that is unreached: a loop without stores keeps many loads in flight.
INLINE void visit_listed(int *depth, const int *heads, long count, int level, Worklist frontier)
{
    for (long base = 0; base < count; base += 64) {
        ulong unreached = 0;
#pragma GCC unroll 8
        for (long index = min(base + 64, count) - 1; index >= base; index--)
            unreached += unreached + ((uint)shared_load(&depth[(uint)heads[index]]) >> 31);
        for (; unreached; unreached &= unreached - 1)
            visit_loosely(depth, heads + base + __builtin_ctzl(unreached), 1, level, frontier);
    }
}

// Short rows are copied end to end and then visited in one loop, which has no branch to mispredict.
// Long rows are tested four arcs at a time, as most of their targets are reached already.
HOST_FORM(top_down)
{
    enum { SHORT_ROW = 8, BATCH = 256 };
    int listed[BATCH + SHORT_ROW];
    const int level = ROUND + 1;
    const bool loose = ALONE || ITEM_COUNT <= room_for_repeats;
    const long last_short = loose ? (long)offsets[vertices] - SHORT_ROW : -1;
    long count = 0;
    FETCH_FIRST(offsets, targets);
    FOR_EACH_ITEM {
        FETCH_UPCOMING(offsets, targets);
        long arc = offsets[ITEM];
        const long end = offsets[ITEM + 1];
        if (end - arc <= SHORT_ROW && arc <= last_short) {
            memcpy(listed + count, targets + arc, SHORT_ROW * sizeof *targets);
            count += end - arc;
            if (count < BATCH) continue;
            visit_listed(depth, listed, count, level, frontier);
            count = 0;
            continue;
        }
        const int soon = UPCOMING(ROWS_AHEAD / 2);
        if (offsets[soon] < offsets[soon + 1]) {
            fetch_early(&depth[targets[offsets[soon]]]);
            fetch_early(&depth[targets[offsets[soon + 1] - 1]]);
        }
        for (; arc + 4 <= end; arc += 4) {
            int signs = 0;
            for (int step = 0; step < 4; step++) signs |= shared_load(&depth[targets[arc + step]]);
            if (signs >= 0) continue;
            if (loose) visit_loosely(depth, targets + arc, 4, level, frontier);
            else for (int step = 0; step < 4; step++) visit(depth, targets[arc + step], -1, level, frontier);
        }
        for (; arc < end; arc++) visit(depth, targets[arc], -1, level, frontier);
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
