// Distances for weights of either sign.
//! types weight_t=int distance_t=long
//! types weight_t=long distance_t=long
//! types weight_t=double distance_t=double

#if DISTANCE_T_IS_DOUBLE
#define UNREACHED ((distance_t)INFINITY)
#else
#define UNREACHED LONG_MAX
#endif

// The entries of `flags`.
enum { TOO_HIGH, TOO_LOW };

// The distance one arc further on. A sum out of range is flagged, and improves nothing.
INLINE distance_t extend(distance_t own, weight_t weight, global int *flags)
{
#if DISTANCE_T_IS_DOUBLE
    const distance_t sum = own + weight;
    if (fabs(sum) < UNREACHED || weight == UNREACHED) return sum;
#else
    const long sum = (long)((ulong)own + (ulong)(long)weight);
    if (((own ^ sum) & (weight ^ sum)) >= 0 && sum != UNREACHED) return sum;
#endif
    shared_store(&flags[weight < 0 ? TOO_LOW : TOO_HIGH], 1);
    return UNREACHED;
}
