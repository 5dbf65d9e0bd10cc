// The host's serial work on the tree of shortest paths.
#include "../bfs/expand.h"
#include "signed.h"

// A vertex in the tree's circular preorder list. Its level is -1 while it is out of the tree.
typedef struct {
    int before, after, level, queued;
} node;

// Whether the tree path from `top` down to `bottom`, closed by `weight`, is negative. With real weights,
// rounding can make a cycle of weight zero look like an improvement, so the sum is taken in double-double.
INLINE bool is_negative(const int *parent, const weight_t *parent_weight, int top, int bottom, weight_t weight)
{
#if DISTANCE_T_IS_DOUBLE
    double sum = weight, lost = 0;
    for (int vertex = bottom; vertex != top; vertex = parent[vertex]) {
        const double term = parent_weight[vertex], total = sum + term, part = total - sum;
        lost += (sum - (total - part)) + (term - part);
        sum = total;
    }
    return sum + lost < 0;
#else
    return true;
#endif
}

// Tarjan's subtree disassembly. When a vertex improves, its descendants leave the tree and are not scanned
// until the improvement reaches them. An improvement that comes from a descendant closes a negative cycle,
// and `cycle` gets one of its vertices.
HOST_KERNEL(disassemble, global const int *offsets, global const int *targets, global const weight_t *weights,
            global distance_t *distance, global node *tree, global int *hint, global weight_t *parent_weight,
            global int *flags, global int *cycle, Worklist frontier)
{
    FETCH_UPCOMING(offsets, targets);
    fetch_early(&tree[UPCOMING(8)]);
    const int vertex = ITEM;
    tree[vertex].queued = false;
    if (tree[vertex].level < 0 || *cycle >= 0) return;
    for (int arc = offsets[vertex]; arc < offsets[vertex + 1]; arc++) {
        const int child = targets[arc];
        const distance_t offer = extend(distance[vertex], weights[arc], flags);
        if (offer > distance[child] || offer == UNREACHED) continue;
        node *own = &tree[child];
        if (own->level >= 0) {
            // Only a vertex out of the tree takes an equal offer: rounding may have swallowed its improvement.
            if (offer == distance[child]) continue;
            bool closes_cycle = child == vertex;
            int beyond = own->after;
            for (; tree[beyond].level > own->level; beyond = tree[beyond].after) closes_cycle |= beyond == vertex;
            if (closes_cycle) {
                if (!is_negative(hint, parent_weight, child, vertex, weights[arc])) continue;
                hint[child] = vertex;
                *cycle = child;
                return;
            }
            for (int each = own->after; each != beyond; each = tree[each].after) tree[each].level = -1;
            tree[own->before].after = beyond;
            tree[beyond].before = own->before;
        }
        distance[child] = offer;
        hint[child] = vertex;
#if DISTANCE_T_IS_DOUBLE
        parent_weight[child] = weights[arc];
#endif
        if (!own->queued) push(frontier, child);
        *own = (node){vertex, tree[vertex].after, tree[vertex].level + 1, true};
        tree[own->after].before = child;
        tree[vertex].after = child;
    }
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
    fetch_early(&weights[offsets[UPCOMING(8)]]);
    for (int arc = offsets[ITEM]; arc < offsets[ITEM + 1]; arc++) {
        const int child = targets[arc];
        const distance_t offer = extend(distance[ITEM], weights[arc], flags);
        if (offer == distance[child] && offer != UNREACHED) visit(parent, child, -1, ITEM, frontier);
    }
}
