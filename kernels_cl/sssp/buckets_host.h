// The host forms of the relaxing kernels in buckets.cl.
#ifdef __SSE2__
#include <emmintrin.h>
#endif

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
        // Neighbours in a row are often close in memory too, so a sample brings in most of their distances.
        const long soon = UPCOMING(2);
        for (long arc = offsets[soon], stop = offsets[soon + 1]; arc < stop; arc += 3)
            fetch_early(&distance[targets[arc]]);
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

// The largest weight that is no more than a gap between distances.
#if WEIGHT_T_IS_UCHAR
#define HEAVIEST_WITHIN(gap) min(gap, (distance_t)UCHAR_MAX)
#elif WEIGHT_T_IS_INT
#define HEAVIEST_WITHIN(gap) min(gap, (distance_t)INT_MAX)
#else
#define HEAVIEST_WITHIN(gap) (gap)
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
    for (short_arc *each = listed; each < listed + count; each++) {
        each->head = targets[each->head];
        fetch_early(&distance[each->head]);
    }
    for (short_arc *base = listed; base < listed + count; base += 64) {
        ulong promising = 0;
        for (long index = min(64, listed + count - base) - 1; index >= 0; index--)
            promising += promising + (base[index].offer < shared_load(&distance[base[index].head]));
        for (ulong left = promising; !ALONE && left; left &= left - 1)
            fetch_to_write(&distance[base[__builtin_ctzl(left)].head]);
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
