// The prelude for a work-group of many lanes.
//
// A launch has phases with a barrier after each, all outside any branch that lanes may take differently: prepare
// local memory, one item a lane, the wide items with all lanes, and a reservation on each worklist. No lane waits
// for another.

#define HX_QUEUES 8
#define HX_QUEUE_CAPACITY 128
#define HX_WIDE_ITEMS 256
#define HX_MOST_TILE 256
#define HX_TILE min(HX_LANES, HX_MOST_TILE)
#define HX_CHUNK 16

// Luo, Wong and Hwu's hierarchy. Lanes hash into local queues, which are laid end to end as the group's
// queue and committed with one atomic on the global tail. They are flushed between batches of arcs, and
// a push that still finds its queue full goes straight to the worklist.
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
        const int slot = atomic_inc(&list.group->sizes[queue]);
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
    for (int position = HX_LANE; position < ends[HX_QUEUES - 1]; position += HX_LANES) {
        int queue = position >= ends[3] ? 4 : 0;
        queue += position >= ends[queue + 1] ? 2 : 0;
        queue += position >= ends[queue] ? 1 : 0;
        const int offset = position - (queue > 0 ? ends[queue - 1] : 0);
        const uint slot = (uint)list.group->start + position;
        if (slot < (uint)list.capacity) list.items[slot] = list.group->items[queue * HX_QUEUE_CAPACITY + offset];
    }
}

// All lanes call it.
INLINE void hx_flush(Worklist list)
{
    barrier(CLK_LOCAL_MEM_FENCE);
    hx_reserve(list);
    barrier(CLK_LOCAL_MEM_FENCE);
    hx_commit(list);
    barrier(CLK_LOCAL_MEM_FENCE);
    hx_prepare_queue(list);
    barrier(CLK_LOCAL_MEM_FENCE);
}

// As many as fit the local queues, if each makes one push.
INLINE uint hx_arcs_between_flushes(int queue_capacity)
{
    return max(1, HX_QUEUES * queue_capacity / HX_LANES) * HX_LANES;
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
    hx_rows_plan rows;
    hx_walk walk;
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

// A loop whose iterations are independent. When it is long the kernel starts again with every lane of the
// work-group, so what comes before it must have no effect. After JOIN_MIN, one lane goes on.
#define FOR_SHARED(index, begin, end) \
    if (hx_leave_to_group(hx, (end) - (begin))) return; \
    else for (uint index = (uint)(begin) + (hx->together ? HX_LANE : 0), hx_stop = (end); index < hx_stop; \
              index += hx->together ? HX_LANES : 1)
#define JOIN_MIN(variable) do { if (!hx_join_min(hx, &(variable))) return; } while (0)

INLINE bool hx_claim(global int *p, int expected, int x) { return shared_replace(p, expected, x); }
#define shared_claim(p, expected, x) hx_claim(p, expected, x)
#define LANES() HX_LANES

// A GPU hides latency with other wavefronts.
#define UPCOMING(distance) ITEM

// The items whose arcs are being dealt out. Item i has the numbers from starts[i] on, and arc = number + shifts[i].
typedef struct {
    int items[HX_MOST_TILE];
    uint lengths[HX_MOST_TILE], starts[HX_MOST_TILE], shifts[HX_MOST_TILE], found[HX_MOST_TILE];
    uint sums[HX_MOST_TILE / HX_CHUNK];
} hx_arc_tile;

// All lanes call it, each with its row. Returns the number of arcs.
INLINE uint hx_number_arcs(local hx_arc_tile *tile, int item, uint begin, uint length)
{
    const int lane = HX_LANE;
    if (lane < HX_TILE) tile->lengths[lane] = length;
    barrier(CLK_LOCAL_MEM_FENCE);
    if (lane * HX_CHUNK < HX_TILE) {
        uint sum = 0;
        for (int i = lane * HX_CHUNK; i < min(HX_TILE, (lane + 1) * HX_CHUNK); i++) sum += tile->lengths[i];
        tile->sums[lane] = sum;
    }
    barrier(CLK_LOCAL_MEM_FENCE);
    uint total = 0, before = 0;
    for (int chunk = 0; chunk * HX_CHUNK < HX_TILE; chunk++) {
        total += tile->sums[chunk];
        before += chunk < lane / HX_CHUNK ? tile->sums[chunk] : 0;
    }
    if (lane < HX_TILE) {
        for (int i = lane - lane % HX_CHUNK; i < lane; i++) before += tile->lengths[i];
        tile->items[lane] = item;
        tile->starts[lane] = before;
        tile->shifts[lane] = begin - before;
    }
    barrier(CLK_LOCAL_MEM_FENCE);
    return total;
}

INLINE int hx_owner_of(local const hx_arc_tile *tile, uint number)
{
    int owner = 0;
    for (int step = HX_MOST_TILE / 2; step > 0; step /= 2)
        owner += owner + step < HX_TILE && tile->starts[owner + step] <= number ? step : 0;
    return owner;
}
