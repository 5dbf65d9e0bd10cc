// Jones and Plassmann's colouring. Each round, the uncoloured vertices draw numbers, and one that draws
// lower than all its uncoloured neighbours takes the first colour that its other neighbours left free.

// The producer. Within a round the draw is a bijection of the vertex, so there are no ties.
KERNEL(draw, global uint *draws, FullBits drawn)
{
    draws[ITEM] = scramble(ITEM + scramble(ROUND));
    mark_full(drawn, ITEM);
}

// The consumer. It may start before the producer ends, so it awaits each number that it reads.
KERNEL(compare, global const int *offsets, global const int *targets, global const uint *draws,
       const FullBits drawn, global const int *colour, Worklist winners, Worklist uncoloured)
{
    AWAIT(drawn, ITEM);
    for (int arc = offsets[ITEM]; arc < offsets[ITEM + 1]; arc++) {
        const int neighbour = targets[arc];
        if (colour[neighbour] >= 0) continue;
        AWAIT(drawn, neighbour);
        if (draws[neighbour] < draws[ITEM]) {
            push(uncoloured, ITEM);
            return;
        }
    }
    push(winners, ITEM);
}

// No two winners are adjacent, so no colour changes while it is being read.
KERNEL(paint, global const int *offsets, global const int *targets, global int *colour)
{
    for (int first = 0; colour[ITEM] < 0; first += 32) {
        uint taken = 0;
        for (int arc = offsets[ITEM]; arc < offsets[ITEM + 1]; arc++) {
            const uint bit = colour[targets[arc]] - first;
            if (bit < 32) taken |= 1u << bit;
        }
        if (~taken) colour[ITEM] = first + popcount(taken & ~(taken + 1));
    }
}
