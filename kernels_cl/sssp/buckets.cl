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
#define UNREACHED ((distance_t)INFINITY)
#endif

// The largest weight that is no more than a gap between distances.
#if WEIGHT_T_IS_UCHAR
#define HEAVIEST_WITHIN(gap) min(gap, (distance_t)UCHAR_MAX)
#elif WEIGHT_T_IS_INT
#define HEAVIEST_WITHIN(gap) min(gap, (distance_t)INT_MAX)
#else
#define HEAVIEST_WITHIN(gap) (gap)
#endif

// The entries of `window`.
enum { FLOOR, CEILING, WIDTH, NEAREST };

// A vertex is pushed onto `near` when it comes under the ceiling, and at most once more in the same round.
INLINE void improve(global distance_t *distance, global int *queued_in, int vertex, distance_t offer,
                    distance_t ceiling, int round, Worklist near, Worklist far)
{
    const distance_t before = shared_min(&distance[vertex], offer);
    push_if(far, vertex, (before == UNREACHED) & (offer >= ceiling));
    push_if(near, vertex, (before >= ceiling) & (offer < ceiling));
    if (((before < ceiling) & (offer < before)) && shared_exchange(&queued_in[vertex], round) != round) push(near, vertex);
}

KERNEL(relax, global const int *offsets, global const int *targets, global const weight_t *weights,
       global distance_t *distance, global int *queued_in, global const distance_t *window, Worklist near, Worklist far)
{
    const distance_t own = shared_load(&distance[ITEM]), ceiling = window[CEILING];
    FOR_SHARED(arc, offsets[ITEM], offsets[ITEM + 1]) {
        const distance_t offer = own + weights[arc];
        if (offer < shared_load(&distance[targets[arc]]))
            improve(distance, queued_in, targets[arc], offer, ceiling, ROUND, near, far);
    }
}

#if ON_HOST
// Whether an arc improves on its target is a coin toss to the processor, so a long row is first sifted
// without a branch.
HOST_FORM(relax)
{
    enum { SHORT_ROW = 8 };
    const distance_t ceiling = window[CEILING];
    FETCH_FIRST(offsets, targets);
    FETCH_FIRST(offsets, weights);
    FOR_EACH_ITEM {
        FETCH_UPCOMING(offsets, targets);
        FETCH_ROW(offsets, weights, UPCOMING(ROWS_AHEAD));
        fetch_early(&distance[UPCOMING(ROWS_AHEAD)]);
        const distance_t own = shared_load(&distance[ITEM]);
        const long begin = offsets[ITEM], end = offsets[ITEM + 1l];
        if (end - begin <= SHORT_ROW) {
            for (long arc = begin; arc < end; arc++) {
                const distance_t offer = own + weights[arc];
                if (offer < shared_load(&distance[targets[arc]]))
                    improve(distance, queued_in, targets[arc], offer, ceiling, ROUND, near, far);
            }
            continue;
        }
        /*PF*/
        for (long base = begin; base < end; base += 64) {
            ulong promising = 0;
#pragma GCC unroll 4
            for (long arc = min(base + 64, end) - 1; arc >= base; arc--)
                promising += promising + (own + weights[arc] < shared_load(&distance[targets[arc]]));
            for (; promising; promising &= promising - 1) {
                const long arc = base + __builtin_ctzl(promising);
                improve(distance, queued_in, targets[arc], own + weights[arc], ceiling, ROUND, near, far);
            }
        }
    }
}
#endif

// Where hubs are reached early, most arcs come too late to matter (Chakaravarthy et al.). This form passes
// over those that lead past `horizon`, and `pull` later makes up for them from the few vertices still beyond it.
KERNEL(relax_short, global const int *offsets, global const int *targets, global const weight_t *weights,
       distance_t horizon, global distance_t *distance, global int *queued_in, global const distance_t *window,
       Worklist near, Worklist far)
{
    const distance_t own = shared_load(&distance[ITEM]), ceiling = window[CEILING];
    FOR_SHARED(arc, offsets[ITEM], offsets[ITEM + 1]) {
        const distance_t offer = own + weights[arc];
        if (offer < horizon && offer < shared_load(&distance[targets[arc]]))
            improve(distance, queued_in, targets[arc], offer, ceiling, ROUND, near, far);
    }
}

#if ON_HOST
#ifdef __SSE2__
#include <emmintrin.h>
#endif

// A bit for each of up to 64 weights that is no more than `limit`.
INLINE ulong at_most(const weight_t *weights, long count, weight_t limit)
{
    ulong found = 0;
    long index = 0;
#if defined(__SSE2__) && WEIGHT_T_IS_UCHAR
    for (; index + 16 <= count; index += 16) {
        const __m128i part = _mm_loadu_si128((const __m128i *)(weights + index));
        found |= (ulong)_mm_movemask_epi8(_mm_cmpeq_epi8(_mm_min_epu8(part, _mm_set1_epi8(limit)), part)) << index;
    }
#endif
    for (; index < count; index++) found |= (ulong)(weights[index] <= limit) << index;
    return found;
}

typedef struct {
    int head;  // at first the arc, while its head is on the way from memory
    distance_t offer;
} short_arc;

// In passes, each of which has many cache misses in flight: atomic updates would wait for them one by one.
INLINE void apply(short_arc *listed, long count, const int *targets, distance_t *distance, int *queued_in,
                  distance_t ceiling, int round, Worklist near, Worklist far)
{
    for (short_arc *each = listed; each < listed + count; each++) fetch_early(&distance[each->head = targets[each->head]]);
    for (short_arc *base = listed; base < listed + count; base += 64) {
        ulong promising = 0;
        for (long index = min(64, listed + count - base) - 1; index >= 0; index--)
            promising += promising + (base[index].offer < shared_load(&distance[base[index].head]));
        for (ulong left = promising; !ALONE && left; left &= left - 1) fetch_to_write(&distance[base[__builtin_ctzl(left)].head]);
        for (; promising; promising &= promising - 1) {
            const short_arc *each = base + __builtin_ctzl(promising);
            improve(distance, queued_in, each->head, each->offer, ceiling, round, near, far);
        }
    }
}

HOST_FORM(relax_short)
{
    enum { BATCH = 192 };
    short_arc listed[BATCH + 64];
    const distance_t ceiling = window[CEILING];
    long count = 0;
    FOR_EACH_ITEM {
        FETCH_UPCOMING(offsets, weights);
        fetch_early(&distance[UPCOMING(ROWS_AHEAD)]);
        const distance_t own = shared_load(&distance[ITEM]);
        if (own >= horizon) continue;
        const weight_t heaviest = HEAVIEST_WITHIN(horizon - own);
        for (long base = offsets[ITEM], end = offsets[ITEM + 1]; base < end; base += 64) {
            for (ulong light = at_most(weights + base, min(end - base, 64), heaviest); light; light &= light - 1) {
                const long arc = base + __builtin_ctzl(light);
                fetch_early(&targets[arc]);
                listed[count++] = (short_arc){arc, own + weights[arc]};
            }
            if (count < BATCH) continue;
            apply(listed, count, targets, distance, queued_in, ceiling, ROUND, near, far);
            count = 0;
        }
    }
    apply(listed, count, targets, distance, queued_in, ceiling, ROUND, near, far);
}
#endif

// For an undirected graph, whose rows are also the arcs into each vertex.
KERNEL(pull, global const int *offsets, global const int *targets, global const weight_t *weights, distance_t horizon,
       int round, global distance_t *distance, global int *queued_in, global const distance_t *window, Worklist near,
       Worklist far)
{
    fetch_early(&targets[offsets[UPCOMING(64)]]);
    fetch_early(&weights[offsets[UPCOMING(64)]]);
    // Rounding may have put off an arc that ends just short of the horizon.
    if (shared_load(&distance[ITEM]) < horizon - horizon / (1l << 40)) return;
    distance_t best = UNREACHED;
    FOR_SHARED(arc, offsets[ITEM], offsets[ITEM + 1])
        best = min(best, (distance_t)(shared_load(&distance[targets[arc]]) + weights[arc]));
    if (best < UNREACHED) improve(distance, queued_in, ITEM, best, window[CEILING], round, near, far);
}

// Moves the window up. It widens while sifting the far pile costs more than a bucket's own work.
KERNEL(open_bucket, global distance_t *window, global long *taken, distance_t narrowest, Tally near, Tally far)
{
    const long relaxed = near.taken - *taken;
    *taken = near.taken;
    distance_t width = window[WIDTH];
    if (relaxed < 16 + far.pushed / 8) width = min(width, (distance_t)(UNREACHED / 2)) * 2;
    else if (relaxed > 64 + far.pushed / 2) width = max((distance_t)(width / 2), narrowest);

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

KERNEL(widen, global const distance_t *distance, global long *wide)
{
    wide[ITEM] = distance[ITEM] == UNREACHED ? LONG_MAX : (long)distance[ITEM];
}
