// Shortest paths without negative weights, by distance buckets kept as two piles (Davidson et al.):
// `near` has the vertices below the ceiling whose distance fell, and `far` all those reached above it.
//
// Distances are unsigned and stay below half their range, so a sum cannot wrap: one that is too large
// merely fails to improve on UNREACHED.
//! types weight_t=int distance_t=uint
//! types weight_t=uchar distance_t=uint
//! types weight_t=int distance_t=ulong
//! types weight_t=long distance_t=ulong
//! types weight_t=double distance_t=double
#include "../bfs/expand.h"

#if DISTANCE_T_IS_UINT
#define UNREACHED ((uint)INT_MAX)
#elif DISTANCE_T_IS_ULONG
#define UNREACHED ((ulong)LONG_MAX)
#else
#define UNREACHED ((double)INFINITY)
#endif

// The entries of `window`.
enum { FLOOR, CEILING, WIDTH, NEAREST };

KERNEL(relax, global const int *offsets, global const int *targets, global const weight_t *weights,
       global distance_t *distance, global int *queued_in, global const distance_t *window, Worklist near, Worklist far)
{
    FETCH_UPCOMING(offsets, targets);
    FETCH_ARCS(offsets, weights);
    fetch_early(&distance[UPCOMING(8)]);
    const distance_t own = shared_load(&distance[ITEM]), ceiling = window[CEILING];
    const int round = ROUND;
    FOR_SHARED(arc, offsets[ITEM], offsets[ITEM + 1]) {
        const int neighbour = targets[arc];
        const distance_t offer = own + weights[arc];
        if (offer >= shared_load(&distance[neighbour])) continue;
        const distance_t before = shared_min(&distance[neighbour], offer);
        if (offer >= ceiling) push_if(far, neighbour, before == UNREACHED);
        else if (offer < before && shared_exchange(&queued_in[neighbour], round) != round) push(near, neighbour);
    }
}

// Moves the window up. It widens while sifting the far pile costs more than a bucket's own work.
KERNEL(open_bucket, global distance_t *window, global long *taken, distance_t narrowest, Tally near, Tally far)
{
    const long relaxed = near.taken - *taken;
    *taken = near.taken;
    distance_t width = window[WIDTH];
    if (relaxed < 16 + far.pushed / 16) width = min(width, (distance_t)(UNREACHED / 2)) * 2;
    else if (relaxed > 64 + far.pushed / 4) width = max((distance_t)(width / 2), narrowest);

    // A split that found nothing has seen the whole pile, so it knows where the next vertex lies.
    const distance_t start = relaxed == 0 ? window[NEAREST] : window[CEILING];
    window[FLOOR] = window[CEILING];
    window[CEILING] = min((distance_t)(start + width), UNREACHED);
    window[WIDTH] = width;
    window[NEAREST] = UNREACHED;
}

// Vertices below the floor have been through `near` since they were piled.
KERNEL(split, global const distance_t *distance, global distance_t *window, Worklist near, Worklist far)
{
    fetch_early(&distance[UPCOMING(16)]);
    const distance_t own = distance[ITEM];
    const bool above = own >= window[CEILING];
    push_if(far, ITEM, above);
    push_if(near, ITEM, !above & (own >= window[FLOOR]));
    if (above & (own < shared_load(&window[NEAREST]))) shared_min(&window[NEAREST], own);
}
