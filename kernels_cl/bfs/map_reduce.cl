// Dragomir's search. A map step offers each root of this level to the vertices that it reaches, and the
// reduction keeps the lowest offer, as his scan of the roots in order does. Parents start as UINT_MAX.

// `matrix` has a bit for each arc, and `row_words` words a row.
KERNEL(dense_map, global const uint *matrix, int row_words, global const int *depth, global uint *parent)
{
    global const uint *row = matrix + (ulong)ITEM * row_words;
    FOR_SHARED(word, 0, row_words) {
        for (uint bits = row[word]; bits; bits &= bits - 1) {
            const int column = word * 32 + 31 - clz(bits & -bits);
            if (depth[column] < 0) shared_min(&parent[column], (uint)ITEM);
        }
    }
}

// An item is an edge, which an undirected graph lists only once.
KERNEL(edge_map, global const int *lines, global const int *columns, int directed, global const int *depth,
       global uint *parent)
{
    const int line = lines[ITEM], column = columns[ITEM];
    if (depth[line] == ROUND && depth[column] < 0) shared_min(&parent[column], (uint)line);
    if (!directed && depth[column] == ROUND && depth[line] < 0) shared_min(&parent[line], (uint)column);
}

KERNEL(reduce, global const uint *parent, global int *depth, Worklist frontier)
{
    if (depth[ITEM] >= 0 || parent[ITEM] == UINT_MAX) return;
    depth[ITEM] = ROUND + 1;
    push(frontier, ITEM);
}
