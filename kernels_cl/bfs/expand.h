// One vertex's part in a level of breadth-first search, for any layout of arcs.

INLINE void visit(global int *depth, int vertex, int unreached, int level, Worklist frontier)
{
    if (shared_load(&depth[vertex]) == unreached && shared_replace(&depth[vertex], unreached, level)) push(frontier, vertex);
}

// Starts loading what the items a little further along the worklist will need.
#define FETCH_UPCOMING(offsets, arcs) \
    do { \
        fetch_early(&(offsets)[UPCOMING(16)]); \
        fetch_early(&(arcs)[(offsets)[UPCOMING(8)]]); \
    } while (0)
