// Spector's search, after Rodinia: two kernels pass over every vertex, with masks in place of a frontier.
// A mask has `mask_width` bits a vertex, packed into words so that setting one can be atomic.
#include "../again.h"

INLINE ulong bit_position(int vertex, int mask_width) { return (ulong)vertex * mask_width; }

INLINE void discover(int vertex, int mask_width, int bitwise, global const uint *visited, global uint *updating)
{
    const ulong position = bit_position(vertex, mask_width);
    const uint fresh = ~visited[position >> 5] & (1u << (position & 31));
    if (bitwise || fresh) shared_or(&updating[position >> 5], fresh);
}

// With a constant count, the compiler unrolls it.
#define DISCOVER_GROUP(count) \
    for (int step = 0; step < (count); step++) discover(targets[arc + step], mask_width, bitwise, visited, updating)

KERNEL(mask_expand, global const int *offsets, global const int *targets, global const uint *active,
       global const uint *visited, global uint *updating, int mask_width, int unroll, int bitwise)
{
    const ulong position = bit_position(ITEM, mask_width);
    if (!((active[position >> 5] >> (position & 31)) & 1)) return;
    const uint begin = offsets[ITEM], end = offsets[ITEM + 1];
    FOR_SHARED(group, 0, (end - begin + unroll - 1) / unroll) {
        const uint arc = begin + group * unroll, left = min(end - arc, (uint)unroll);
        if (left == 8) DISCOVER_GROUP(8);
        else if (left == 4) DISCOVER_GROUP(4);
        else if (left == 2) DISCOVER_GROUP(2);
        else DISCOVER_GROUP((int)left);
    }
}

// An item is `simd_width` words of the masks.
KERNEL(mask_update, global uint *active, global uint *visited, global uint *updating, global int *depth,
       int mask_width, int simd_width, global int *latest, Worklist again)
{
    const ulong first = (ulong)ITEM * simd_width;
    uint any_fresh = 0;
    for (ulong word = first; word < first + simd_width; word++) {
        active[word] = updating[word];
        visited[word] |= updating[word];
        any_fresh |= updating[word];
        updating[word] = 0;
    }
    if (!any_fresh) return;
    const int width_bits = 31 - clz(mask_width);
    for (ulong word = first; word < first + simd_width; word++)
        for (uint bits = active[word]; bits; bits &= bits - 1)
            depth[(word * 32 + 31 - clz(bits & -bits)) >> width_bits] = ROUND + 1;
    ask_again(latest, ROUND, again);
}
