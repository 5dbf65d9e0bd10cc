// Small kernels for the runtime's tests.

KERNEL(add, global const int *amounts, global int *values) { values[ITEM] += amounts[ITEM]; }
KERNEL(copy, global const int *values, global int *copies) { copies[ITEM] = values[ITEM]; }
KERNEL(sign, global int *on_host) { on_host[ITEM] += 1 + ON_HOST; }

// Items are the nodes of a binary tree, and each round is a level.
KERNEL(descend, int nodes, global int *level, Worklist next)
{
    level[ITEM] = ROUND;
    push_if(next, 2 * ITEM + 1, 2 * ITEM + 1 < nodes);
    push_if(next, 2 * ITEM + 2, 2 * ITEM + 2 < nodes);
}

// Each item moves on by `stride`, and from round `flood_from` on it also multiplies.
KERNEL(walk, int stride, int end, int flood_from, global int *level, Worklist next)
{
    shared_store(&level[ITEM], ROUND);
    for (int copies = ROUND < flood_from ? 1 : 3; copies > 0; copies--) push_if(next, ITEM + stride, ITEM + stride < end);
}

KERNEL(relay, Worklist onward) { push(onward, ITEM); }

KERNEL(produce, int withheld, global int *values, FullBits ready)
{
    values[ITEM] = 7 * ITEM + ROUND + 1;
    if (ITEM != withheld) mark_full(ready, ITEM);
}

KERNEL(consume, global const int *wanted, global const int *values, const FullBits ready, global int *seen)
{
    AWAIT(ready, wanted[ITEM]);
    seen[ITEM] += values[wanted[ITEM]];
}

// Runs until the host sets `stop`.
KERNEL(spin, global int *stop)
{
    while (!shared_load(stop)) {}
}
