// What the benchmark holds the independent set against: the plain serial greedy loop. Each has one item.

enum { OPEN, MEMBER, EXCLUDED };

INLINE void consider(const int *offsets, const int *targets, uchar *state, int vertex)
{
    if (state[vertex] != OPEN) return;
    for (int arc = offsets[vertex], end = offsets[vertex + 1]; arc < end; arc++) state[targets[arc]] = EXCLUDED;
    state[vertex] = MEMBER;
}

//! rows none
HOST_KERNEL(in_id_order, global const int *offsets, global const int *targets, int vertices, global uchar *state)
{
    for (int vertex = 0; vertex < vertices; vertex++) consider(offsets, targets, state, vertex);
}

//! rows none
HOST_KERNEL(in_given_order, global const int *offsets, global const int *targets, int vertices,
            global const long *order, global uchar *state)
{
    for (int position = 0; position < vertices; position++) consider(offsets, targets, state, order[position]);
}
