// The host's serial work on the tree of shortest paths.
#include "../visit.h"
#include "hetero/rows.h"
#include "subtrees.h"

// Scans the vertices that improved, first in, first out.
HOST_KERNEL(disassemble, global const int *offsets, global const int *targets, global const weight_t *weights,
            global distance_t *distance, global node *nodes, global int *hint, global real_step *steps,
            global findings *found, global int *flags, Worklist frontier)
{
    FETCH_UPCOMING(offsets, targets);
    fetch_early(&nodes[UPCOMING(8)]);
    path_tree tree = {distance, nodes, hint, steps, found, 0};
    const int vertex = ITEM;
    nodes[vertex].queued = false;
    if (nodes[vertex].level < 0 || is_halted(&tree)) return;
    for (int arc = offsets[vertex]; arc < offsets[vertex + 1]; arc++) {
        const int child = targets[arc];
        const distance_t offer = extend(distance[vertex], weights[arc], flags);
        if (!takes_offer(&tree, child, offer)) continue;
        if (hang(&tree, vertex, child, weights[arc], offer)) {
            push_if(frontier, child, !nodes[child].queued);
            nodes[child].queued = true;
        } else if (is_halted(&tree)) {
            break;
        }
    }
    COUNT_EDGES(tree.walked);
}

// Walks up the hints from each vertex in turn. `walk` starts at -1. Each cycle is listed by one of its vertices.
HOST_KERNEL(find_cycles, global const int *hint, global int *walk, Worklist cycles)
{
    int vertex = ITEM;
    for (; vertex >= 0 && walk[vertex] < 0; vertex = hint[vertex]) walk[vertex] = ITEM;
    if (vertex >= 0 && walk[vertex] == ITEM) push(cycles, vertex);
}

// Any arc that a shortest path uses and that leads further out will do for a parent, so vertices choose in parallel:
// in an undirected graph the first in their own row, and otherwise the lowest-numbered. Parents start as UINT_MAX.
HOST_KERNEL(pick_parent, global const int *offsets, global const int *targets, global const weight_t *weights,
            int directed, global const distance_t *distance, global int *flags, global uint *parent)
{
    const distance_t own = distance[ITEM];
    if (own == UNREACHED) return;
    for (int arc = offsets[ITEM]; arc < offsets[ITEM + 1]; arc++) {
        const distance_t other = distance[targets[arc]];
        if (directed) {
            if ((own < other) & (other != UNREACHED) & (extend(own, weights[arc], flags) == other))
                shared_min(&parent[targets[arc]], (uint)ITEM);
        } else if ((extend(min(other, own), weights[arc], flags) == own) & (other < own)) {
            parent[ITEM] = targets[arc];
            return;
        }
    }
}

// A search over the arcs that shortest paths use. It gives a tree even where there are cycles of weight zero.
HOST_KERNEL(adopt, global const int *offsets, global const int *targets, global const weight_t *weights,
            global const distance_t *distance, global int *flags, global int *parent, Worklist frontier)
{
    FETCH_UPCOMING(offsets, targets);
    FETCH_UPCOMING(offsets, weights);
    for (int arc = offsets[ITEM]; arc < offsets[ITEM + 1]; arc++) {
        const int child = targets[arc];
        const distance_t offer = extend(distance[ITEM], weights[arc], flags);
        if (offer == distance[child] && offer != UNREACHED) visit(parent, child, -1, ITEM, frontier);
    }
}
