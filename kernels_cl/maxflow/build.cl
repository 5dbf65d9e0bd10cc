// Lays out the residual network, on one host thread.
//! types weight_t=int capacity_t=uint
//! types weight_t=int capacity_t=ulong
//! types weight_t=long capacity_t=uint
//! types weight_t=long capacity_t=ulong
//! types weight_t=double capacity_t=double
#include "layout.h"

HOST_KERNEL(pair_arcs, global const int *offsets, global const int *targets, int directed, global int *slots,
            global int *sizes)
{
    pair_row(ITEM, offsets, targets, directed, slots, sizes);
}

HOST_KERNEL(place_arcs, global const int *offsets, global const int *targets, global const weight_t *weights,
            int directed, weight_t limit, global int *slots, global int *cursors, global residual_arc *arcs)
{
    place_row(ITEM, offsets, targets, weights, directed, limit, slots, cursors, arcs);
}
