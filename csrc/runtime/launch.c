// One launch of a kernel on the host: alone when it is small, and shared among the pool when it is not.
//
// Threads divide a long launch by position, and steal chunks from each other. They divide a short one by the
// items' values, so that from round to round each stays in its own part of the arrays and its own cache.
#include <math.h>
#include <stdlib.h>

#include "engine.h"
#include "sink.h"

#define STAGED_ITEMS 4096
#define PICKED_ITEMS 4096
#define SAMPLES_AN_OWNER 16
#define OWNED_NANOSECONDS 2000000
#define CHUNKS_A_THREAD 8
#define LARGEST_CHUNK 4096
#define WORTH_SHARING_NANOSECONDS 5000
#define SHORT_LAUNCH_NANOSECONDS 10000000
#define BRIEF_NANOSECONDS 60000
#define TRIAL_BEGINS 48
#define TRIAL_ENDS 58
#define TRIAL_PERIOD 160
#define SMALLEST_SLICE 1024

typedef struct {
    _Alignas(64) _Atomic int64_t next;
    int64_t end;
    _Atomic uint64_t claimed;  // the last job in which some thread took this share
    _Alignas(64) uint64_t joined;
    int64_t busy;  // nanoseconds that this share took
    hx_span span;
    _Alignas(64) int32_t picked[PICKED_ITEMS];
    _Alignas(64) int32_t staged[HX_MAX_OUTPUTS][STAGED_ITEMS];
} share;

struct hx_engine {
    hx_pool *pool;
    share *shares;
    uint64_t jobs;
};

// All that a helper needs, side by side, as each further line is another miss to the caller's cache.
typedef struct {
    uint64_t number;
    hx_kernel together;
    const hx_argument *arguments;
    share *shares;
    hx_batch batch;
    hx_worklist *outputs[HX_MAX_OUTPUTS];
    int32_t output_count, threads, begin, end;
    uint32_t poll_limit;
    bool by_value;
    int64_t chunk;
    int32_t pivots[HX_MOST_OWNERS + 1];
} job;

hx_engine *hx_engine_create(int threads)
{
    hx_engine *engine = malloc(sizeof *engine);
    if (!engine) return NULL;
    engine->pool = hx_pool_create(threads);
    engine->shares = aligned_alloc(_Alignof(share), (size_t)threads * sizeof(share));
    engine->jobs = 0;
    for (int thread = 0; engine->shares && thread < threads; thread++)
        engine->shares[thread].claimed = engine->shares[thread].joined = 0;
    if (engine->pool && engine->shares) return engine;
    hx_engine_destroy(engine);
    return NULL;
}

void hx_engine_stop(hx_engine *engine) { hx_pool_stop(engine->pool); }

void hx_engine_destroy(hx_engine *engine)
{
    if (engine->pool) hx_pool_destroy(engine->pool);
    free(engine->shares);
    free(engine);
}

static void open_span(hx_span *span, uint32_t poll_limit, const hx_batch *batch)
{
    span->items = batch->items;
    span->count = span->total = batch->count;
    span->round = batch->round;
    span->poll_limit = poll_limit;
    span->polls = 0;
}

void hx_launch_alone(const hx_step *step, const hx_batch *batch, int32_t begin, int32_t end, hx_record *record)
{
    hx_span span;
    open_span(&span, step->poll_limit, batch);
    span.begin = begin;
    span.end = end;
    for (int i = 0; i < step->output_count; i++) {
        hx_worklist *list = step->outputs[i];
        int32_t *back = list->halves[list->back];
        span.sinks[i] = (hx_sink){back + list->pushed, back + list->capacity + 1, back, list};
    }
    step->alone(&span, step->arguments);
    for (int i = 0; i < step->output_count; i++)
        step->outputs[i]->pushed = (int32_t)(span.sinks[i].cursor - span.sinks[i].start);
    record->polls += (int64_t)span.polls;
}

static void run_chunks(const job *task, share *from, hx_span *span)
{
    while (atomic_load_explicit(&from->next, memory_order_relaxed) < from->end) {
        const int64_t begin = atomic_fetch_add_explicit(&from->next, task->chunk, memory_order_relaxed);
        if (begin >= from->end) break;
        span->begin = (int32_t)begin;
        span->end = (int32_t)(begin + task->chunk < from->end ? begin + task->chunk : from->end);
        task->together(span, task->arguments);
    }
}

// Picks the items of one range of values out of the whole list, and runs them.
static void run_owned(const job *task, int owner, share *own)
{
    const uint32_t low = (uint32_t)task->pivots[owner], width = (uint32_t)task->pivots[owner + 1] - low;
    const int32_t *items = task->batch.items;
    own->span.items = own->picked;
    own->span.begin = 0;
    const int64_t began = hx_now();
    for (int32_t position = task->begin; position < task->end;) {
        const int32_t stop = task->end - position < PICKED_ITEMS ? task->end : position + PICKED_ITEMS;
        int32_t count = 0;
        for (; position < stop; position++) {
            own->picked[count] = items[position];
            count += (uint32_t)items[position] - low < width;
        }
        own->span.end = own->span.count = count;
        if (count > 0) task->together(&own->span, task->arguments);
    }
    task->shares[owner].busy = hx_now() - began;
}

static void work(void *argument, int thread)
{
    const job task = *(const job *)argument;
    if (thread >= task.threads) return;
    share *own = &task.shares[thread];
    own->joined = task.number;
    open_span(&own->span, task.poll_limit, &task.batch);
    for (int i = 0; i < task.output_count; i++)
        own->span.sinks[i] = (hx_sink){own->staged[i], own->staged[i] + STAGED_ITEMS, own->staged[i], task.outputs[i]};

    // Only the caller covers for an owner that is late, as looking at another's share costs a cache miss.
    const int reach = task.by_value && thread > 0 ? 1 : task.threads;
    for (int distance = 0; distance < reach; distance++) {
        const int index = (thread + distance) % task.threads;
        share *from = &task.shares[index];
        if (!task.by_value) run_chunks(&task, from, &own->span);
        else if (atomic_exchange_explicit(&from->claimed, task.number, memory_order_relaxed) != task.number)
            run_owned(&task, index, own);
    }
}

static void divide_by_position(job *task, bool even)
{
    const int64_t count = task->end - task->begin;
    task->chunk = count / (even ? task->threads : task->threads * CHUNKS_A_THREAD) + 1;
    if (!even && task->chunk > LARGEST_CHUNK) task->chunk = LARGEST_CHUNK;
    for (int thread = 0; thread < task->threads; thread++) {
        share *each = &task->shares[thread];
        atomic_store_explicit(&each->next, task->begin + count * thread / task->threads, memory_order_relaxed);
        each->end = task->begin + count * (thread + 1) / task->threads;
    }
}

static int compare_items(const void *a, const void *b)
{
    return (*(const int32_t *)a > *(const int32_t *)b) - (*(const int32_t *)a < *(const int32_t *)b);
}

static void sample_items(const job *task, int32_t *sample, int size)
{
    for (int i = 0; i < size; i++)
        sample[i] = task->batch.items[task->begin + (int64_t)(task->end - task->begin) * i / size];
}

static void divide_by_value(job *task, hx_step *step)
{
    if (step->owners != task->threads) {
        int32_t sample[HX_MOST_OWNERS * SAMPLES_AN_OWNER];
        sample_items(task, sample, task->threads * SAMPLES_AN_OWNER);
        qsort(sample, (size_t)task->threads * SAMPLES_AN_OWNER, sizeof *sample, compare_items);
        for (int owner = 1; owner < task->threads; owner++) step->pivots[owner] = sample[owner * SAMPLES_AN_OWNER];
        step->owners = task->threads;
    }
    memcpy(task->pivots, step->pivots, sizeof task->pivots);
    // As unsigned numbers, the outer two take in every item.
    task->pivots[0] = 0;
    task->pivots[task->threads] = -1;
}

// Nudges the pivots towards equal times. Small moves leave most items with the thread that has them cached.
static void balance_owners(const job *task, hx_step *step)
{
    int32_t sample[SAMPLES_AN_OWNER], least = INT32_MAX, greatest = 0;
    sample_items(task, sample, SAMPLES_AN_OWNER);
    for (int i = 0; i < SAMPLES_AN_OWNER; i++) {
        least = sample[i] < least ? sample[i] : least;
        greatest = sample[i] > greatest ? sample[i] : greatest;
    }
    double below = 0, total = 1;
    for (int owner = 0; owner < task->threads; owner++) total += (double)task->shares[owner].busy;
    for (int owner = 1; owner < task->threads; owner++) {
        below += (double)task->shares[owner - 1].busy;
        const double surplus = below / total - (double)owner / task->threads;
        const double moved = step->pivots[owner] - surplus * ((double)greatest - least) / 4;
        const bool far_out = fabs(surplus) * task->threads > 0.7;
        if (far_out || moved < step->pivots[owner - 1] || moved > INT32_MAX) step->owners = 0;
        else step->pivots[owner] = (int32_t)moved;
    }
}

// Runs on the task's threads of `pool`, or on the caller's only if `pool` is null.
static void run_together(hx_pool *pool, job *task, hx_step *step, hx_record *record)
{
    task->together = step->together;
    task->arguments = step->arguments;
    task->poll_limit = step->poll_limit;
    task->output_count = step->output_count;
    memcpy(task->outputs, step->outputs, sizeof task->outputs);
    if (task->by_value) divide_by_value(task, step);
    else divide_by_position(task, step->even);

    if (pool) hx_pool_run(pool, work, task);
    else work(task, 0);

    for (int thread = 0; thread < task->threads; thread++) {
        if (task->shares[thread].joined != task->number) continue;
        const hx_span *span = &task->shares[thread].span;
        for (const hx_sink *sink = span->sinks; sink < span->sinks + step->output_count; sink++)
            hx_append(sink->list, sink->start, (int32_t)(sink->cursor - sink->start));
        record->polls += (int64_t)span->polls;
    }
    if (task->by_value) balance_owners(task, step);
}

static __attribute__((noinline)) void run_beside_device(job task, hx_step *step, hx_record *record)
{
    share only;
    task.shares = &only;
    run_together(NULL, &task, step, record);
}

static bool worth_sharing(const hx_step *step, int32_t items, double units)
{
    if (items < 2 || step->most_threads < 2) return false;
    if (step->parallel_above >= 0) return items > step->parallel_above;
    return step->even || units * step->pace > WORTH_SHARING_NANOSECONDS;
}

// Whether a brief launch gains from sharing depends on how far apart the cores are and on what else they are
// doing. So the step keeps to the faster way, and tries the other for the first few launches of each period.
static bool is_brief(const hx_step *step, double units)
{
    return step->parallel_above < 0 && !step->even && units * step->pace < BRIEF_NANOSECONDS;
}

static bool shares_brief_launch(hx_step *step)
{
    const uint32_t phase = step->brief_launches % TRIAL_PERIOD;
    if (step->brief_launches == 0) step->shares_brief = true;
    else if (phase == TRIAL_BEGINS) step->shares_brief = !step->shares_brief;
    else if (phase == TRIAL_ENDS) step->shares_brief = step->brief_pace[true] < 1.1 * step->brief_pace[false];
    return step->shares_brief;
}

static void note_brief_launch(hx_step *step, bool shared, double pace)
{
    // Each launch outweighs those before it, the first of which found the data in the other cache.
    double *known = &step->brief_pace[shared];
    *known = *known == 0 ? pace : *known + (fmin(pace, 2 * *known) - *known) / 3;
    step->brief_launches++;
}

int32_t hx_launch(hx_engine *engine, hx_step *step, const hx_batch *batch, int32_t begin, int32_t end, bool live,
                  hx_record *record)
{
    const double units_an_item = 1 + (double)batch->edges / batch->count;
    const bool sliced = !step->even && (end - begin) * units_an_item > step->slice;
    if (sliced) end = begin + 1 + (int32_t)(step->slice / units_an_item);
    const double units = (end - begin) * units_an_item;

    // While another caller has the pool, this one works on its own thread.
    int threads = 1;
    const bool large_enough = worth_sharing(step, end - begin, units), brief = large_enough && is_brief(step, units);
    const int available = (brief ? shares_brief_launch(step) : large_enough) ? hx_pool_acquire(engine->pool) : 0;
    if (available > 0) {
        threads = available < step->most_threads ? available : step->most_threads;
        _Alignas(64) job task = {.number = ++engine->jobs, .shares = engine->shares, .batch = *batch,
                                 .threads = threads, .begin = begin, .end = end};
        task.by_value = batch->items && !step->offsets && !step->even && threads <= HX_MOST_OWNERS &&
                        units * step->pace < OWNED_NANOSECONDS;
        run_together(engine->pool, &task, step, record);
        hx_pool_release(engine->pool);
    } else if (live) {
        run_beside_device((job){.batch = *batch, .threads = 1, .begin = begin, .end = end}, step, record);
    } else {
        hx_launch_alone(step, batch, begin, end, record);
    }

    const int64_t elapsed = hx_now() - record->start - record->duration;
    record->duration += elapsed;
    if (threads > record->threads) record->threads = (int16_t)threads;
    if (brief) note_brief_launch(step, threads > 1, (double)elapsed / units);
    // A shared launch's time includes the hand-off, so it may only lower the estimate of one thread's pace.
    const double pace = (double)elapsed * threads / units;
    if (threads == 1 || pace < step->pace) step->pace += (pace - step->pace) * (units < 64 ? 0.02 : 0.25);
    if (sliced && elapsed < SHORT_LAUNCH_NANOSECONDS) step->slice *= elapsed < SHORT_LAUNCH_NANOSECONDS / 16 ? 16 : 2;
    else if (elapsed > 8 * SHORT_LAUNCH_NANOSECONDS && step->slice > SMALLEST_SLICE) step->slice /= 4;
    return end;
}
