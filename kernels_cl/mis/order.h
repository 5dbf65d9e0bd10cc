// The order of the greedy set: by class of degree, then by the rank of a block of ids, then by id.

#define DEGREE_CLASSES 64

// Each degree up to 8 is a class. Above that, there are two for each doubling.
INLINE int degree_class(uint degree)
{
    if (degree < 8) return degree;
    const int exponent = 31 - clz(degree);
    return 2 * exponent + 2 + ((degree >> (exponent - 1)) & 1);
}
