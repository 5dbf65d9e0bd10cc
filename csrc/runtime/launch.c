// One launch of a kernel on the host: alone when it is small, and shared among the pool when it is not.
#include <stdlib.h>

#include "engine.h"
#include "sink.h"

#define STAGED_ITEMS 4096
#define CHUNKS_A_THREAD 8
#define LARGEST_CHUNK 4096
#define WORTH_SHARING_NANOSECONDS 5000
#define SHORT_LAUNCH_NANOSECONDS 10000000
#define SMALLEST_SLICE 1024

// A thread starts on its own share, which keeps its part of a frontier in its own cache from round to round.
typedef struct {
    _Alignas(64) _Atomic int64_t next;
    int64_t end;
    _Alignas(64) hx_span span;
    bool joined;
    _Alignas(64) int32_t staged[HX_MAX_OUTPUTS][STAGED_ITEMS];
} share;

struct hx_engine {
    hx_pool *pool;
    share *shares;
};

typedef struct {
    const hx_step *step;
    const hx_batch *batch;
    share *shares;
    int threads;
    int64_t chunk;
} job;

hx_engine *hx_engine_create(int threads)
{
    hx_engine *engine = malloc(sizeof *engine);
    if (!engine) return NULL;
    engine->pool = hx_pool_create(threads);
    engine->shares = aligned_alloc(_Alignof(share), (size_t)threads * sizeof(share));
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

static void open_span(hx_span *span, const hx_step *step, const hx_batch *batch)
{
    span->items = batch->items;
    span->count = batch->count;
    span->round = batch->round;
    span->poll_limit = step->poll_limit;
    span->polls = 0;
}

static void run_alone(const hx_step *step, const hx_batch *batch, int32_t begin, int32_t end, hx_record *record)
{
    hx_span span;
    open_span(&span, step, batch);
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

static void work(void *argument, int thread)
{
    const job task = *(const job *)argument;
    if (thread >= task.threads) return;
    share *own = &task.shares[thread];
    own->joined = true;
    open_span(&own->span, task.step, task.batch);
    for (int i = 0; i < task.step->output_count; i++)
        own->span.sinks[i] = (hx_sink){own->staged[i], own->staged[i] + STAGED_ITEMS, own->staged[i], task.step->outputs[i]};

    for (int distance = 0; distance < task.threads; distance++) {
        share *from = &task.shares[(thread + distance) % task.threads];
        while (atomic_load_explicit(&from->next, memory_order_relaxed) < from->end) {
            const int64_t begin = atomic_fetch_add_explicit(&from->next, task.chunk, memory_order_relaxed);
            if (begin >= from->end) break;
            own->span.begin = (int32_t)begin;
            own->span.end = (int32_t)(begin + task.chunk < from->end ? begin + task.chunk : from->end);
            task.step->together(&own->span, task.step->arguments);
        }
    }
}

// Runs on `threads` threads of `pool`, or on the caller's only if `pool` is null.
static void run_together(hx_pool *pool, job task, int32_t begin, int32_t end, hx_record *record)
{
    const int64_t count = end - begin;
    task.chunk = count / (task.step->even ? task.threads : task.threads * CHUNKS_A_THREAD) + 1;
    if (!task.step->even && task.chunk > LARGEST_CHUNK) task.chunk = LARGEST_CHUNK;
    for (int thread = 0; thread < task.threads; thread++) {
        share *each = &task.shares[thread];
        atomic_store_explicit(&each->next, begin + count * thread / task.threads, memory_order_relaxed);
        each->end = begin + count * (thread + 1) / task.threads;
        each->joined = false;
    }
    if (pool) hx_pool_run(pool, work, &task);
    else work(&task, 0);

    // In thread order, so that each thread finds its own pushes in its share of the next round.
    for (int thread = 0; thread < task.threads; thread++) {
        if (!task.shares[thread].joined) continue;
        const hx_span *span = &task.shares[thread].span;
        for (int i = 0; i < task.step->output_count; i++)
            hx_append(span->sinks[i].list, span->sinks[i].start, (int32_t)(span->sinks[i].cursor - span->sinks[i].start));
        record->polls += (int64_t)span->polls;
    }
}

static __attribute__((noinline)) void run_beside_device(job task, int32_t begin, int32_t end, hx_record *record)
{
    share only;
    task.shares = &only;
    run_together(NULL, task, begin, end, record);
}

static bool worth_sharing(const hx_step *step, int32_t items, double units)
{
    if (items < 2 || step->most_threads < 2) return false;
    if (step->parallel_above >= 0) return items > step->parallel_above;
    return step->even || units * step->pace > WORTH_SHARING_NANOSECONDS;
}

int32_t hx_launch(hx_engine *engine, hx_step *step, const hx_batch *batch, int32_t begin, int32_t end, bool live,
                  hx_record *record)
{
    const double units_an_item = 1 + (double)batch->edges / batch->count;
    const bool sliced = !step->even && (end - begin) * units_an_item > step->slice;
    if (sliced) end = begin + 1 + (int32_t)(step->slice / units_an_item);
    const double units = (end - begin) * units_an_item;

    // While another caller has the pool, this one works on its own thread.
    job task = {.step = step, .batch = batch, .shares = engine->shares, .threads = 1};
    const int available = worth_sharing(step, end - begin, units) ? hx_pool_acquire(engine->pool) : 0;
    if (available > 0) {
        task.threads = available < step->most_threads ? available : step->most_threads;
        run_together(engine->pool, task, begin, end, record);
        hx_pool_release(engine->pool);
    } else if (live) {
        run_beside_device(task, begin, end, record);
    } else {
        run_alone(step, batch, begin, end, record);
    }

    const int64_t elapsed = hx_now() - record->start - record->duration;
    record->duration += elapsed;
    if (task.threads > record->threads) record->threads = (int16_t)task.threads;
    // A shared launch's time includes the hand-off, so it may only lower the estimate of one thread's pace.
    const double pace = (double)elapsed * task.threads / units;
    if (task.threads == 1 || pace < step->pace) step->pace += (pace - step->pace) * (units < 64 ? 0.02 : 0.25);
    if (sliced && elapsed < SHORT_LAUNCH_NANOSECONDS) step->slice *= elapsed < SHORT_LAUNCH_NANOSECONDS / 16 ? 16 : 2;
    else if (elapsed > 8 * SHORT_LAUNCH_NANOSECONDS && step->slice > SMALLEST_SLICE) step->slice /= 4;
    return end;
}
