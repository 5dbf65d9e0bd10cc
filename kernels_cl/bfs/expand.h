// For kernels that walk a row by themselves.

INLINE void visit(global int *depth, int vertex, int unreached, int level, Worklist frontier)
{
    if (shared_peek(&depth[vertex]) == unreached && shared_replace(&depth[vertex], unreached, level))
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
