// The Mandelbrot set with adaptive anti-aliasing: only pixels on an edge are sampled more than once.
// Coordinates are in quarters of a pixel, and arithmetic is fixed-point.

#define ONE (1L << 24)

INLINE int escape_time(int x, int y, int side, int limit)
{
    const long re = 3 * ONE * x / (4 * side) - 2 * ONE, im = 3 * ONE * y / (4 * side) - 3 * ONE / 2;
    long a = 0, b = 0;
    int time = 0;
    for (; time < limit && a * a + b * b <= 4 * ONE * ONE; time++) {
        const long next = ((a * a - b * b) >> 24) + re;
        b = ((a * b) >> 23) + im;
        a = next;
    }
    return time;
}

KERNEL(sample, int side, int limit, global int *rough, FullBits sampled)
{
    rough[ITEM] = escape_time(ITEM % side * 4, ITEM / side * 4, side, limit);
    mark_full(sampled, ITEM);
}

// An item that awaits in vain runs again later from the top, so every AWAIT comes before the push.
KERNEL(find_edges, int side, global const int *rough, const FullBits sampled, global int *image, Worklist edges)
{
    const int right = ITEM % side + 1 < side ? ITEM + 1 : ITEM;
    const int below = ITEM / side + 1 < side ? ITEM + side : ITEM;
    AWAIT(sampled, ITEM);
    AWAIT(sampled, right);
    AWAIT(sampled, below);
    image[ITEM] = rough[ITEM];
    push_if(edges, ITEM, rough[right] != rough[ITEM] || rough[below] != rough[ITEM]);
}

KERNEL(refine, int side, int limit, global int *image)
{
    int sum = 0;
    for (int part = 0; part < 16; part++)
        sum += escape_time(ITEM % side * 4 + part % 4, ITEM / side * 4 + part / 4, side, limit);
    image[ITEM] = sum / 16;
}
