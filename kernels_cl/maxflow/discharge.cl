// Preflow-push on one host thread: highest label first, with the gap heuristic (Cherkassky and Goldberg).
//! types capacity_t=uint
//! types capacity_t=ulong
#include "../bfs/expand.h"
#include "residual.h"

// Each height has a doubly linked list of all its vertices, and a stack of those with excess.
typedef struct {
    int current;  // no earlier arc is downhill
    int next_active, before, after;
} vertex_links;

typedef struct {
    int first, first_active;
} level_lists;

// The entries of `status`.
enum { HIGHEST, HIGHEST_ACTIVE, WORK };
#define RELABEL_COST 12

INLINE void enlist(vertex_links *links, level_lists *level, int vertex)
{
    links[vertex].before = -1;
    links[vertex].after = level->first;
    if (level->first >= 0) links[level->first].before = vertex;
    level->first = vertex;
}

INLINE void delist(vertex_links *links, level_lists *level, int vertex)
{
    const int before = links[vertex].before, after = links[vertex].after;
    if (before >= 0) links[before].after = after;
    else level->first = after;
    if (after >= 0) links[after].before = before;
}

INLINE void activate(vertex_links *links, level_lists *level, int vertex)
{
    links[vertex].next_active = level->first_active;
    level->first_active = vertex;
}

// The lists and `status` start empty.
HOST_KERNEL(sort_heights, global const int *starts, global const int *height, global const capacity_t *excess,
            int vertices, global vertex_links *links, global level_lists *levels, global long *status)
{
    const int own = height[ITEM];
    if (own == 0 || own >= vertices) return;
    for (; status[HIGHEST] < own; status[HIGHEST]++) levels[status[HIGHEST] + 1] = (level_lists){-1, -1};
    links[ITEM].current = starts[ITEM];
    enlist(links, &levels[own], ITEM);
    if (excess[ITEM] == 0) return;
    activate(links, &levels[own], ITEM);
    status[HIGHEST_ACTIVE] = max(status[HIGHEST_ACTIVE], (long)own);
}

// One item, which asks for another round until no vertex is active or the work passes `budget`.
HOST_KERNEL(discharge, global const int *starts, global residual_arc *arcs, global int *height,
            global capacity_t *excess, int vertices, global vertex_links *links, global level_lists *levels,
            global long *status, long budget, Worklist again)
{
    int highest = status[HIGHEST], top = status[HIGHEST_ACTIVE];
    long work = status[WORK];
    for (long steps = 0; top > 0 && work <= budget && steps < 1 << 20; steps++) {
        const int vertex = levels[top].first_active;
        if (vertex < 0) {
            top--;
            continue;
        }
        levels[top].first_active = links[vertex].next_active;
        const int begin = starts[vertex], end = starts[vertex + 1];
        capacity_t left = excess[vertex];
        for (int own = top, arc = links[vertex].current;;) {
            for (; arc < end; arc++) {
                const int head = arcs[arc].head;
                if (arcs[arc].residual == 0 || height[head] != own - 1) continue;
                const capacity_t amount = min(left, arcs[arc].residual);
                arcs[arc].residual -= amount;
                arcs[arcs[arc].twin].residual += amount;
                if (excess[head] == 0 && own > 1) activate(links, &levels[own - 1], head);
                excess[head] += amount;
                left -= amount;
                if (left == 0) break;
            }
            top = max(top, own - 1);
            links[vertex].current = arc;
            if (left == 0) break;

            delist(links, &levels[own], vertex);
            if (levels[own].first < 0) {
                // Nothing above an empty height can reach the target.
                for (; highest > own; highest--)
                    for (int each = levels[highest].first; each >= 0; each = links[each].after) height[each] = vertices;
                height[vertex] = vertices;
                highest = top = own - 1;
                break;
            }
            int lowest = vertices - 1;
            for (int each = begin; each < end; each++) {
                const int there = arcs[each].residual > 0 ? height[arcs[each].head] : INT_MAX;
                arc = there < lowest ? each : arc;
                lowest = min(lowest, there);
            }
            work += RELABEL_COST + end - begin;
            steps += end - begin;
            height[vertex] = own = lowest + 1;
            if (own == vertices) break;
            if (own > highest) levels[highest = own] = (level_lists){-1, -1};
            enlist(links, &levels[own], vertex);
        }
        excess[vertex] = left;
    }
    status[HIGHEST] = highest;
    status[HIGHEST_ACTIVE] = top;
    status[WORK] = work;
    if (top > 0 && work <= budget) push(again, 0);
}

// Marks what the first items reach through the arcs that `is_open` allows.
HOST_KERNEL(reach, global const int *offsets, global const residual_arc *arcs, global const uchar *is_open,
            global int *reached, Worklist frontier)
{
    FETCH_UPCOMING(offsets, arcs);
    for (int arc = offsets[ITEM]; arc < offsets[ITEM + 1]; arc++)
        if (is_open[arc]) visit(reached, arcs[arc].head, false, true, frontier);
}
