// One vertex's part in a level of breadth-first search, for any layout of arcs.

INLINE void visit(global int *depth, int vertex, int unreached, int level, Worklist frontier)
{
    if (shared_load(&depth[vertex]) == unreached && shared_replace(&depth[vertex], unreached, level)) push(frontier, vertex);
}

#define ROWS_AHEAD 16

// Starts loading a row of `arcs`: its first two cache lines and its last.
#define FETCH_ROW(offsets, arcs, vertex) \
    do { \
        const uint row_begin = (offsets)[vertex], row_end = (offsets)[(vertex) + 1], a_line = 64 / sizeof *(arcs); \
        fetch_early((arcs) + row_begin); \
        fetch_early((arcs) + min(row_begin + a_line, row_end)); \
        fetch_early((arcs) + row_end - 1); \
    } while (0)

// Starts loading what the items a little further along the worklist will need.
#define FETCH_UPCOMING(offsets, arcs) \
    do { \
        fetch_early(&(offsets)[UPCOMING(2 * ROWS_AHEAD)]); \
        FETCH_ROW(offsets, arcs, UPCOMING(ROWS_AHEAD)); \
    } while (0)

// For a host form: starts loading the rows of its first items, which no earlier item has asked for.
#define FETCH_FIRST(offsets, arcs) \
    do { \
        const int first_items = min(ROWS_AHEAD, RANGE_END - RANGE_BEGIN); \
        for (int ahead = 0; ahead < 2 * first_items; ahead++) fetch_early(&(offsets)[UPCOMING(ahead)]); \
        for (int ahead = 0; ahead < first_items; ahead++) FETCH_ROW(offsets, arcs, UPCOMING(ahead)); \
    } while (0)
