// A user's program: each item is halved until it is odd, and counts how often.

KERNEL(seed, global int *values, FullBits seeded)
{
    values[ITEM] = ITEM + 1;
    mark_full(seeded, ITEM);
}

KERNEL(choose, global const int *values, const FullBits seeded, Worklist even)
{
    AWAIT(seeded, ITEM);
    push_if(even, ITEM, values[ITEM] % 2 == 0);
}

KERNEL(halve, int by, global int *values, Worklist even)
{
    values[ITEM] /= by;
    push_if(even, ITEM, values[ITEM] % 2 == 0);
}
