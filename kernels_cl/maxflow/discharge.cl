// The serial end of a flow, and the search that finds its cut.
//! types capacity_t=uint
//! types capacity_t=ulong
#include "../visit.h"
#include "hetero/rows.h"
#include "discharge.h"

// Puts each vertex on the lists of its height, in order on one thread. `status` starts at zero.
//! rows none
HOST_KERNEL(sort_heights, global const int *offsets, global int *height, global capacity_t *excess, int vertices,
            global vertex_links *links, global level_lists *levels, global discharge_status *status)
{
    network net = {offsets, NULL, height, excess, links, levels, vertices, *status};
    sort_by_height(&net, ITEM);
    status->highest = net.status.highest;
    status->highest_active = net.status.highest_active;
}

// One item, which asks for another round while any vertex is active and the work is within `most_spent`.
//! rows none
HOST_KERNEL(discharge, global const int *offsets, global residual_arc *arcs, global int *height,
            global capacity_t *excess, int vertices, global vertex_links *links, global level_lists *levels,
            global discharge_status *status, long least_work, long most_spent, int relabel_interval,
            Worklist again)
{
    network net = {offsets, arcs, height, excess, links, levels, vertices, *status};
    push_if(again, 0, discharge_some(&net, least_work, relabel_interval) && net.status.spent < most_spent);
    COUNT_EDGES(net.status.spent - status->spent);
    *status = net.status;
}

// Marks what the first items reach through the arcs that `is_open` allows.
HOST_KERNEL(reach, global const int *offsets, global const residual_arc *arcs, global const uchar *is_open,
            global int *reached, Worklist frontier)
{
    FETCH_UPCOMING(offsets, arcs);
    for (int arc = offsets[ITEM]; arc < offsets[ITEM + 1]; arc++)
        if (is_open[arc]) visit(reached, arcs[arc].head, false, true, frontier);
}

// An item is a residual arc. Every arc is turned round.
//! rows none
HOST_KERNEL(turn_arcs, global residual_arc *arcs)
{
    residual_arc *arc = &arcs[ITEM];
    if (arc->twin <= ITEM) return;
    const capacity_t own = arc->residual;
    arc->residual = arcs[arc->twin].residual;
    arcs[arc->twin].residual = own;
}
