INLINE int lowest_bit(uint word) { return popcount(~word & (word - 1)); }

// A bit for each of the 32 vertices from `base` that has a depth, or lies beyond the last.
INLINE uint reached_bits(global const int *depth, int vertices, long base)
{
    uint open = 0;
    for (int bit = 0, count = min(32l, vertices - base); bit < count; bit++) open |= (uint)(depth[base + bit] < 0) << bit;
    return ~open;
}
