// An approximate top-k of a round's items by length: a histogram of a sample gives the cut-off,
// and two passes list the items above it and then the rest.

// Four classes for each doubling of the length, which makes 128 in all.
INLINE int length_class(global const int *offsets, int item)
{
    const uint length = offsets[item + 1] - offsets[item];
    if (length < 8) return length;
    const int exponent = 31 - clz(length);
    return 4 * (exponent - 1) + ((length >> (exponent - 2)) & 3);
}

KERNEL(hot_sample, global const int *offsets, global int *histogram, uint one_in)
{
    if ((scramble(ITEM) & (one_in - 1)) == 0) shared_add(&histogram[length_class(offsets, ITEM)], 1);
}

// Of the class at the cut-off, the items whose hash is under `ties` count as hot.
KERNEL(hot_gather, global const int *offsets, int cutoff, uint ties, int want_hot, Worklist order)
{
    const int own = length_class(offsets, ITEM);
    const int hot = own > cutoff || (own == cutoff && scramble(~ITEM) < ties);
    push_if(order, ITEM, hot == want_hot);
}
