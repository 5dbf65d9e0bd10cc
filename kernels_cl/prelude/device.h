// The kernel prelude for OpenCL.
//
// A launch has four phases with a barrier after each, all outside any branch: prepare local memory,
// one item a lane, the wide items with all lanes, and a reservation on each worklist. No lane waits for another.

#define ON_HOST 0
#define ALONE 0
#define INLINE static inline __attribute__((always_inline))
#pragma OPENCL FP_CONTRACT OFF

#include "atomics.h"
#include "launch.h"

#define HX_LANE ((int)get_local_id(0))
#define HX_LANES ((int)get_local_size(0))
#define HX_QUEUES 8
#define HX_QUEUE_CAPACITY 128
#define HX_WIDE_ITEMS 256

// The positions of this work-group's items.
INLINE uint2 hx_block(global const int *counters, hx_range range)
{
    uint end = range.end, block = range.block;
    if (range.gate_at && (counters[range.gate_at] < range.least || counters[range.gate_at] > range.most)) end = 0;
    if (range.size_at) {
        end = min(end, (uint)counters[range.size_at]);
        block = (end + (uint)get_num_groups(0) - 1) / (uint)get_num_groups(0);
    }
    const uint first = range.begin + (uint)get_group_id(0) * block;
    return (uint2)(first, min(first + block, end));
}

// Luo, Wong and Hwu's hierarchy. Lanes hash into local queues, which are laid end to end as the group's
// queue and committed with one atomic on the global tail. A full local queue spills straight to the worklist.
typedef struct {
    int sizes[HX_QUEUES];
    int start;
    int items[HX_QUEUES * HX_QUEUE_CAPACITY];
} hx_group_queue;

typedef struct {
    local hx_group_queue *group;
    int queue_capacity;
    global int *items;
    global int *tail;
    int capacity;
} Worklist;

INLINE void push(Worklist list, int item)
{
    if (list.queue_capacity > 0) {
        const int queue = HX_LANE % HX_QUEUES;
        const int slot = HX_LANES == 1 ? list.group->sizes[0]++ : atomic_inc(&list.group->sizes[queue]);
        if (slot < list.queue_capacity) {
            list.group->items[queue * HX_QUEUE_CAPACITY + slot] = item;
            return;
        }
    }
    const uint slot = shared_add(list.tail, 1);
    if (slot < (uint)list.capacity) list.items[slot] = item;
}

INLINE void push_if(Worklist list, int item, bool condition)
{
    if (condition) push(list, item);
}

INLINE void hx_prepare_queue(Worklist list)
{
    if (HX_LANE != 0) return;
    for (int queue = 0; queue < HX_QUEUES; queue++) list.group->sizes[queue] = 0;
}

// Turns the local queues' sizes into their ends in the group's queue, and takes room for it.
INLINE void hx_reserve(Worklist list)
{
    if (HX_LANE != 0) return;
    int total = 0;
    for (int queue = 0; queue < HX_QUEUES; queue++) {
        total += min(list.group->sizes[queue], list.queue_capacity);
        list.group->sizes[queue] = total;
    }
    list.group->start = total > 0 ? shared_add(list.tail, total) : 0;
}

INLINE void hx_commit(Worklist list)
{
    local const int *ends = list.group->sizes;
    if (HX_LANES == 1) {
        const int start = list.group->start, count = start < 0 ? 0 : min(ends[0], list.capacity - start);
        for (int position = 0; position < count; position++) list.items[start + position] = list.group->items[position];
        return;
    }
    for (int position = HX_LANE; position < ends[HX_QUEUES - 1]; position += HX_LANES) {
        int queue = position >= ends[3] ? 4 : 0;
        queue += position >= ends[queue + 1] ? 2 : 0;
        queue += position >= ends[queue] ? 1 : 0;
        const int offset = position - (queue > 0 ? ends[queue - 1] : 0);
        const uint slot = (uint)list.group->start + position;
        if (slot < (uint)list.capacity) list.items[slot] = list.group->items[queue * HX_QUEUE_CAPACITY + offset];
    }
}

// An item whose loop is too long for one lane.
typedef struct {
    int item;
    int arrived;
    int least;
    int deferred;
} hx_wide_item;

typedef struct {
    int item, round;
    uint poll_limit, polls;
    Worklist retry;
    uint share_above;
    uint steps;       // loop iterations that this lane has taken on
    bool together;    // all lanes are running wide[slot]
    int slot;
    local int *wide_count;
    local hx_wide_item *wide;
} hx_context;

INLINE bool hx_leave_to_group(hx_context *hx, uint length)
{
    hx->steps += length;
    if (length <= hx->share_above) return false;
    const int slot = atomic_inc(hx->wide_count);
    if (slot >= HX_WIDE_ITEMS) return false;
    hx->wide[slot].item = hx->item;
    hx->wide[slot].arrived = 0;
    hx->wide[slot].least = INT_MAX;
    hx->wide[slot].deferred = 0;
    return true;
}

// The last lane to arrive carries on for all of them, and runs any further loop by itself.
INLINE bool hx_join_min(hx_context *hx, int *value)
{
    if (!hx->together) return true;
    local hx_wide_item *wide = &hx->wide[hx->slot];
    atomic_min(&wide->least, *value);
    mem_fence(CLK_LOCAL_MEM_FENCE);
    if (atomic_inc(&wide->arrived) != HX_LANES - 1) return false;
    mem_fence(CLK_LOCAL_MEM_FENCE);
    *value = atomic_min(&wide->least, INT_MAX);
    hx->together = false;
    return true;
}

INLINE void hx_defer(hx_context *hx)
{
    if (!hx->together || atomic_xchg(&hx->wide[hx->slot].deferred, 1) == 0) push(hx->retry, hx->item);
}

// Adds to a count kept in two words, as not every device has 64-bit atomics.
INLINE void hx_count(global int *words, uint amount)
{
    if (amount > 0 && shared_add((global uint *)words, amount) > UINT_MAX - amount) shared_add(words + 1, 1);
}

// Counts the edges of a sample of a worklist. `sizes` has its counter, its capacity and the number of rows.
kernel void hx_weigh(global int *counters, global const int *items, global const int *offsets, int4 sizes)
{
    const uint count = min((uint)counters[sizes.x], (uint)sizes.y), stride = count / HX_EDGE_SAMPLES + 1;
    uint edges = 0;
    for (uint position = HX_LANE * stride; position < count; position += HX_LANES * stride) {
        const uint item = items[position], length = item < (uint)sizes.z ? offsets[item + 1] - offsets[item] : 0;
        if (length > UINT_MAX - edges) hx_count(counters + HX_WEIGHT_AT, length);
        else edges += length;
    }
    hx_count(counters + HX_WEIGHT_AT, edges);
}

// A loop whose iterations are independent. When it is long the kernel starts again with every lane of the
// work-group, so what comes before it must have no effect. After JOIN_MIN, one lane goes on.
#define FOR_SHARED(index, begin, end) \
    if (hx_leave_to_group(hx, (end) - (begin))) return; \
    else for (uint index = (uint)(begin) + (hx->together ? HX_LANE : 0), hx_stop = (end); index < hx_stop; \
              index += hx->together ? HX_LANES : 1)
#define JOIN_MIN(variable) do { if (!hx_join_min(hx, &(variable))) return; } while (0)

// A GPU hides latency with other wavefronts.
#define UPCOMING(distance) ITEM
#define fetch_early(p) ((void)(p))

#include "common.h"
