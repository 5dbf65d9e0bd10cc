// What the device engine tells a launch, and what it reads back. Both sides include this file.

// A run's counters begin with these, of two words each. Those of its worklists follow.
enum { HX_POLLS_AT = 0, HX_WEIGHT_AT = 2, HX_LISTS_AT = 4 };

typedef struct {
    int begin, end, round;
    // For a round that was queued before its size was known. It has the items in counter `size_at`, or none if
    // counter `gate_at` is outside least..most. Zero stands for no counter.
    int size_at, gate_at, least, most;
    int block;   // items for each work-group, where the size is known
    int listed;  // items come from a list, not a range
    unsigned poll_limit;
    int share_above;
    int queue_capacity;
    int tails_at[4], capacities[4];  // of each output
} hx_range;

// The most items whose edges are counted.
#define HX_EDGE_SAMPLES 2048

// A burst's counters: these three, then four for each worklist.
enum { HX_BURST_ROUNDS, HX_BURST_SPENT, HX_BURST_OVERFLOW, HX_BURST_LISTS };
enum { HX_BURST_TAIL, HX_BURST_SIZE, HX_BURST_TAKEN, HX_BURST_ADVANCES, HX_BURST_WORDS };
// A burst ends at a round with more items, or once a lane has taken so many steps.
#define HX_BURST_ITEMS 1024
#define HX_BURST_STEPS (1 << 16)
