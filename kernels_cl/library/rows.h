// For kernels that walk their item's row in a plain loop. A dealt-out FOR_ARCS or FIND_ARC looks ahead by itself.

// Starts loading the row of `arcs` of an item a little further along the round: its first two cache lines and its last.
#define FETCH_UPCOMING(rows, arcs) \
    do { \
        fetch_early(&(rows)[UPCOMING(32)]); \
        const long upcoming_begin = (rows)[UPCOMING(16)], upcoming_end = (rows)[UPCOMING(16) + 1l]; \
        const long arcs_a_line = 64 / sizeof *(arcs); \
        fetch_early(&(arcs)[upcoming_begin]); \
        if (upcoming_end - upcoming_begin > arcs_a_line) fetch_early(&(arcs)[upcoming_begin + arcs_a_line]); \
        fetch_early(&(arcs)[upcoming_end - 1]); \
    } while (0)
