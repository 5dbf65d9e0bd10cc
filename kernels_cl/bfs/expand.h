// One vertex's part in a level of breadth-first search, for any layout of arcs.

INLINE void visit(global int *depth, int vertex, int unreached, int level, Worklist frontier)
{
    if (shared_load(&depth[vertex]) == unreached && shared_replace(&depth[vertex], unreached, level))
        push(frontier, vertex);
}

#define ROWS_AHEAD 16

// Starts loading a row of `arcs`: its first two cache lines and its last.
#define FETCH_ROW(offsets, arcs, vertex) \
    do { \
        global const int *row = (offsets) + (vertex); \
        const long row_begin = row[0], row_end = row[1], a_line = 64 / sizeof *(arcs); \
        fetch_early((arcs) + row_begin); \
        if (row_end - row_begin > a_line) fetch_early((arcs) + row_begin + a_line); \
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
        const int first_items = min(ROWS_AHEAD, (int)(RANGE_END - RANGE_BEGIN)); \
        for (int ahead = 0; ahead < 2 * first_items; ahead++) fetch_early(&(offsets)[UPCOMING(ahead)]); \
        for (int ahead = 0; ahead < first_items; ahead++) FETCH_ROW(offsets, arcs, UPCOMING(ahead)); \
    } while (0)
