// Luby's rounds as Eryilmaz divides them: every candidate draws a number, the local minima join the set,
// and their neighbours leave the race.

enum { CANDIDATE, CHOSEN, EXCLUDED };

// For one key and round the draw is a bijection of the vertex, so two vertices never tie.
KERNEL(randomize, uint key, uint second_key, global uint *draws, FullBits drawn)
{
    draws[ITEM] = scramble(scramble(ITEM ^ key) + scramble(ROUND ^ second_key));
    mark_full(drawn, ITEM);
}

KERNEL(select, global const int *offsets, global const int *targets, global const uint *draws,
       const FullBits drawn, global int *state)
{
    const int vertex = ITEM;
    if (shared_peek(&state[vertex]) == EXCLUDED) return;
    AWAIT(drawn, vertex);
    const uint own = draws[vertex];
    int lowest = true;
    FOR_SHARED(arc, offsets[vertex], offsets[vertex + 1]) {
        const int neighbour = targets[arc];
        if (shared_peek(&state[neighbour]) == EXCLUDED) continue;
        AWAIT(drawn, neighbour);
        if (draws[neighbour] < own) {
            lowest = false;
            break;
        }
    }
    JOIN_MIN(lowest);
    if (lowest) shared_store(&state[vertex], CHOSEN);
}

// A vertex may be pushed just before it is excluded. The next round passes over it.
KERNEL(deactivate, global const int *offsets, global const int *targets, global int *state, Worklist candidates)
{
    const int vertex = ITEM, own = shared_load(&state[vertex]);
    if (own != CHOSEN) {
        push_if(candidates, vertex, own == CANDIDATE);
        return;
    }
    FOR_SHARED(arc, offsets[vertex], offsets[vertex + 1])
        if (targets[arc] != vertex) shared_store(&state[targets[arc]], EXCLUDED);
}
