// Dijkstra's method on a binary heap, for the graphs on which buckets keep redoing their work.

INLINE void sift_up(const distance_t *distance, int *heap, int *place, long position, int vertex)
{
    for (long above; position > 0 && distance[heap[above = (position - 1) / 2]] > distance[vertex]; position = above)
        place[heap[position] = heap[above]] = position;
    place[heap[position] = vertex] = position;
}

// Moves the hole at the top down to a leaf, and fills it with the last vertex.
INLINE void close_hole(const distance_t *distance, int *heap, int *place, long size)
{
    long position = 0;
    for (long below; (below = 2 * position + 1) < size; position = below) {
        below += below + 1 < size && distance[heap[below + 1]] < distance[heap[below]];
        place[heap[position] = heap[below]] = position;
    }
    sift_up(distance, heap, place, position, heap[size]);
}

// One item, which asks for another round until the heap is empty. `place` has each vertex's position in it.
//! rows none
HOST_KERNEL(dijkstra, global const int *offsets, global const int *targets, global const weight_t *weights,
            global distance_t *distance, global int *heap, global int *place, global long *heap_size, Worklist again)
{
    long size = *heap_size;
    for (long steps = 0; size > 0 && steps < 1 << 18; steps++) {
        const int vertex = heap[0];
        close_hole(distance, heap, place, --size);
        for (int arc = offsets[vertex]; arc < offsets[vertex + 1]; arc++, steps++) {
            const int head = targets[arc];
            const distance_t offer = distance[vertex] + weights[arc];
            if (offer >= distance[head]) continue;
            const long position = distance[head] == UNREACHED ? size++ : place[head];
            distance[head] = offer;
            sift_up(distance, heap, place, position, head);
        }
    }
    *heap_size = size;
    push_if(again, 0, size > 0);
}
