// The greedy set in parallel: a vertex joins once every earlier neighbour is excluded, and then excludes the later ones.
//
// Within a block the order is by id, so on a lattice each vertex waits for the one before it. Such a run of vertices
// is one item, which a lane follows for as far as it can. Nothing here needs an atomic update: a vertex's fate never
// depends on who finds it out, and a look that comes too early only puts it off for a round.
#include "order.h"

// A key is a vertex's place in the order, up to its id, or else this, which comes after every place.
#define EXCLUDED UINT_MAX
// A work-group shares a row of this length if its vertex is in no run. Rows of the second length are in none.
#define WIDE_ROW 12
#define WIDEST_IN_A_RUN 1024
#define ARCS_A_TURN 8192

INLINE bool precedes(uint key, int vertex, uint other_key, int other)
{
    return ((ulong)key << 32 | (uint)vertex) < ((ulong)other_key << 32 | (uint)other);
}

KERNEL(rank, global const int *offsets, global const int *block_ranks, int block_bits, global uint *keys)
{
    keys[ITEM] = (uint)degree_class(offsets[ITEM + 1] - offsets[ITEM]) << 26 | block_ranks[ITEM >> block_bits];
}

// A vertex `follows` the one before it if the two have the same key, and it has a neighbour before it in its block.
KERNEL(start, global const int *offsets, global const int *targets, global const uint *keys, int block_bits,
       global uchar *follows, Worklist runs)
{
    const int vertex = ITEM, first = vertex >> block_bits << block_bits, degree = offsets[vertex + 1] - offsets[vertex];
    const bool may_follow = vertex > first && keys[vertex - 1] == keys[vertex] && degree < WIDEST_IN_A_RUN;
    FIND_ARC(arc, offsets, !may_follow || (uint)(targets[arc] - first) < (uint)(vertex - first));
    follows[vertex] = may_follow && arc >= 0;
    push_if(runs, vertex, !(may_follow && arc >= 0) & (degree > 0));
}

// An item is the first vertex of a run that is not yet decided. `follows` ends with a spare false.
KERNEL(exclude, global const int *offsets, global const int *targets, global const uchar *follows, global uint *keys,
       Worklist runs, Worklist wide)
{
    fetch_early(&offsets[UPCOMING(32)]);
    fetch_early(&keys[UPCOMING(32)]);
    fetch_early(&targets[offsets[UPCOMING(16)]]);
    int vertex = ITEM, arcs = 0;
    do {
        const uint key = shared_peek(&keys[vertex]);
        if (key == EXCLUDED) continue;
        const int begin = offsets[vertex], end = offsets[vertex + 1];
        if (end - begin >= (LANES() > 1 ? WIDE_ROW : WIDEST_IN_A_RUN) && !follows[vertex] && !follows[vertex + 1]) {
            push(wide, vertex);
            return;
        }
        int arc = begin;
        while (arc < end && !precedes(shared_peek(&keys[targets[arc]]), targets[arc], key, vertex)) arc++;
        if (arc < end || (arcs += end - begin) > ARCS_A_TURN) {
            push(runs, vertex);
            return;
        }
        for (arc = begin; arc < end; arc++)
            if (targets[arc] != vertex && shared_peek(&keys[targets[arc]]) != EXCLUDED)
                shared_store(&keys[targets[arc]], EXCLUDED);
    } while (follows[++vertex]);
}

// The same for a wide vertex, in two steps that share its row. It need not count beyond the first.
KERNEL(count_earlier, global const int *offsets, global const int *targets, global const uint *keys, Worklist runs,
       Worklist members)
{
    const uint key = keys[ITEM];
    if (key == EXCLUDED) return;
    FIND_ARC(arc, offsets, precedes(keys[targets[arc]], targets[arc], key, ITEM));
    if (arc < 0) push(members, ITEM);
    else push(runs, ITEM);
}

// Takes a wide member's neighbours out of the race.
KERNEL(release, global const int *offsets, global const int *targets, global uint *keys)
{
    FOR_ARCS(arc, offsets) {
        ONLY_IF(targets[arc] != ITEM && shared_peek(&keys[targets[arc]]) != EXCLUDED);
        shared_store(&keys[targets[arc]], EXCLUDED);
    }
}
