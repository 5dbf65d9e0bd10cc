// The host engine: launches on the pool, the trace, and the loop that drives every round.
#ifndef HX_ENGINE_H
#define HX_ENGINE_H
#include "abi.h"
#include "pool.h"

#define HX_MOST_OWNERS 16

typedef struct hx_engine hx_engine;

// A round leaves the host when bias + per_item * items + per_edge * edges is positive.
typedef struct {
    double bias;
    double per_item;
    double per_edge;
} hx_rule;

// A kernel with its arguments and settings.
typedef struct {
    hx_kernel alone;
    hx_kernel together;
    const hx_argument *arguments;
    hx_worklist *outputs[HX_MAX_OUTPUTS];
    int32_t output_count;
    hx_worklist *retry;       // the last output, if the kernel awaits
    uint32_t poll_limit;
    int32_t most_threads;
    int32_t parallel_above;   // in items; negative to go by the time that earlier launches took
    bool even;                // one equal share a thread, in a single launch
    const int32_t *offsets;   // item i has offsets[i + 1] - offsets[i] edges; null if all are alike
    int32_t offset_count;
    double mean_edges;
    hx_rule rule;
    bool resident;            // the host owns every array, so the loop may launch it
    int32_t id;
    int32_t last_record[2];   // by engine
    double pace;              // nanoseconds an item or edge
    int32_t pivots[HX_MOST_OWNERS + 1];  // thread t last took the items from pivots[t] up to pivots[t + 1]
    int32_t owners;           // how many threads they are for; 0 until they are set
    uint32_t brief_launches;  // those that may or may not gain from sharing
    double brief_pace[2];     // their wall-clock pace, alone and shared
    bool shares_brief;
    double slice;             // items and edges in one launch
} hx_step;

// The items of one round.
typedef struct {
    const int32_t *items;     // null for a range
    int32_t count;
    int32_t round;
    int64_t edges;
} hx_batch;

typedef struct {
    int32_t step;
    int32_t round;
    int32_t rounds;
    int16_t engine;           // 0 host, 1 device
    int16_t threads;
    int64_t items;
    int64_t edges;
    int64_t start;
    int64_t duration;
    int64_t polls;
    int64_t deferrals;
} hx_record;

typedef struct {
    hx_record *records;
    int32_t count;
    int32_t capacity;
    int32_t detail;           // past this many, a step's further rounds are added to its last record
} hx_trace;

// One step's turn in a round.
typedef struct {
    hx_step *step;
    hx_worklist *over;        // null for a range
    int32_t range;
    bool advances;            // `over` is filled earlier in the round
    bool leads_pair;          // a producer that may overlap with the next stage
    uint32_t *bits;           // emptied first
    int64_t bit_words;
} hx_stage;

typedef enum { HX_FINISHED, HX_STOPPED, HX_PAUSED, HX_HANDOVER, HX_DEFERRED, HX_OVERFLOW } hx_outcome;

typedef struct {
    hx_engine *engine;
    hx_trace *trace;
    hx_stage *stages;
    int32_t round_stages;     // the rest refill an empty worklist from the reserve
    int32_t stage_count;
    hx_worklist *work;        // null to run the stages once
    hx_worklist *reserve;
    int64_t rounds_left;
    int64_t work_left;        // in items and edges
    int64_t most_edges;       // stop before a round with more
    int64_t least_items;      // or with fewer
    int32_t position;
    bool begun;
    int32_t done;             // items of the current stage
    hx_batch batch;
    hx_record record;
} hx_loop;

hx_engine *hx_engine_create(int threads);
void hx_engine_stop(hx_engine *engine);
void hx_engine_destroy(hx_engine *engine);

// Runs items from `begin` towards `end`, for some milliseconds at most, and returns where it got to.
// `live` says that the device is working on the same memory.
int32_t hx_launch(hx_engine *engine, hx_step *step, const hx_batch *batch, int32_t begin, int32_t end, bool live,
                  hx_record *record);

// The same on the calling thread, with no look at the clock.
void hx_launch_alone(const hx_step *step, const hx_batch *batch, int32_t begin, int32_t end, hx_record *record);

// The trace must have room for one more record.
void hx_trace_add(hx_trace *trace, hx_step *step, const hx_record *record);

void hx_worklist_advance(hx_worklist *list);
int64_t hx_count_edges(const hx_step *step, const int32_t *items, int32_t count);

// Runs rounds until there is something for Python to do. After HX_HANDOVER or HX_DEFERRED, the caller
// completes the current stage and calls hx_loop_next.
hx_outcome hx_loop_run(hx_loop *loop);
void hx_loop_next(hx_loop *loop);

#endif
