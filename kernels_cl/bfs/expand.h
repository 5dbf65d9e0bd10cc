// One vertex's part in a level of breadth-first search, for any layout of arcs.

INLINE void visit(global int *depth, int vertex, int unreached, int level, Worklist frontier)
{
    if (shared_load(&depth[vertex]) == unreached && shared_replace(&depth[vertex], unreached, level)) push(frontier, vertex);
}

// Starts loading what the items a little further along the worklist will need.
#define FETCH_UPCOMING(offsets, arcs) \
    do { \
        fetch_early(&(offsets)[UPCOMING(24)]); \
        FETCH_ARCS(offsets, arcs); \
    } while (0)

// The first two cache lines of a row, or as much as there is, and its last.
#define FETCH_ARCS(offsets, arcs) \
    do { \
        fetch_early(&(arcs)[(offsets)[UPCOMING(12)]]); \
        fetch_early(&(arcs)[((uint)(offsets)[UPCOMING(12)] + (offsets)[UPCOMING(12) + 1]) / 2]); \
        fetch_early(&(arcs)[(offsets)[UPCOMING(12) + 1]] - 1); \
    } while (0)
