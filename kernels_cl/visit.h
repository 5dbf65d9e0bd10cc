// A search's step, for kernels that walk a row by themselves.
INLINE void visit(global int *depth, int vertex, int unreached, int level, Worklist frontier)
{
    if (shared_peek(&depth[vertex]) == unreached && shared_replace(&depth[vertex], unreached, level))
        push(frontier, vertex);
}
