// The greedy set in parallel, in linear work: a vertex joins once every earlier neighbour is excluded.
// `waiting` counts those that are not yet. It ends at 0 for members, and is negative for the excluded.
#include "order.h"

INLINE bool precedes(global const uint *keys, int first, int second)
{
    return keys[first] < keys[second] || (keys[first] == keys[second] && first < second);
}

KERNEL(rank, global const int *offsets, global const int *block_ranks, int block_bits, global uint *keys)
{
    keys[ITEM] = (uint)degree_class(offsets[ITEM + 1] - offsets[ITEM]) << 26 | block_ranks[ITEM >> block_bits];
}

KERNEL(count_earlier, global const int *offsets, global const int *targets, global const uint *keys,
       global int *waiting)
{
    int earlier = 0;
    FOR_SHARED(arc, offsets[ITEM], offsets[ITEM + 1]) earlier += precedes(keys, targets[arc], ITEM);
    if (earlier > 0) shared_add(&waiting[ITEM], earlier);
}

KERNEL(start, global const int *waiting, Worklist members) { push_if(members, ITEM, waiting[ITEM] == 0); }

KERNEL(exclude, global const int *offsets, global const int *targets, global int *waiting, Worklist excluded)
{
    FOR_SHARED(arc, offsets[ITEM], offsets[ITEM + 1]) {
        const int neighbour = targets[arc];
        if (shared_load(&waiting[neighbour]) > 0 && shared_exchange(&waiting[neighbour], -1) > 0)
            push(excluded, neighbour);
    }
}

KERNEL(release, global const int *offsets, global const int *targets, global const uint *keys, global int *waiting,
       Worklist members)
{
    FOR_SHARED(arc, offsets[ITEM], offsets[ITEM + 1]) {
        const int neighbour = targets[arc];
        if (shared_load(&waiting[neighbour]) > 0 && precedes(keys, ITEM, neighbour) &&
            shared_add(&waiting[neighbour], -1) == 1)
            push(members, neighbour);
    }
}
