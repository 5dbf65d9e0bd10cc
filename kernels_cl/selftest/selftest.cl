// What `hetero selftest` asks of a memory tier.

KERNEL(stir, global const uint *salt, global uint *values) { values[ITEM] = 3 * values[ITEM] + salt[ITEM]; }

// Every item draws a ticket from one counter, and the odd ones are listed.
KERNEL(draw, global int *counter, global int *tickets, Worklist odd)
{
    tickets[ITEM] = shared_add(counter, 1);
    push_if(odd, ITEM, ITEM & 1);
}

KERNEL(least_of_row, global const int *offsets, global const int *entries, global int *least)
{
    int lowest = INT_MAX;
    FOR_SHARED(entry, offsets[ITEM], offsets[ITEM + 1]) lowest = min(lowest, entries[entry]);
    JOIN_MIN(lowest);
    least[ITEM] = lowest;
}

KERNEL(count_down, global int *visits, Worklist next)
{
    visits[ITEM] += 1;
    push_if(next, ITEM - 1, ITEM > 0);
}

KERNEL(produce, global int *squares, FullBits ready)
{
    squares[ITEM] = ITEM * ITEM;
    mark_full(ready, ITEM);
}

KERNEL(consume, global const int *squares, const FullBits ready, int count, global int *sums)
{
    const int mirror = count - 1 - ITEM;
    AWAIT(ready, ITEM);
    AWAIT(ready, mirror);
    sums[ITEM] = squares[ITEM] + squares[mirror];
}

// One side of a conversation between two running kernels. Each message is the one before it plus one, and a side
// writes every second one. `next` keeps its place, and it gives up after `patience` looks in all at an empty bit.
KERNEL(converse, global int *messages, FullBits sent, int count, int patience, global int *next)
{
    int turn = *next;
    for (int looks = 0; turn < count && looks < patience;) {
        if (is_full(sent, turn - 1)) {
            messages[turn] = messages[turn - 1] + 1;
            mark_full(sent, turn);
            turn += 2;
        } else {
            looks++;
        }
    }
    *next = turn;
}
