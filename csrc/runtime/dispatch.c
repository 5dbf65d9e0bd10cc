// Running a launch on the host, on the device, or on both at once.
#include "device_engine.h"

#define LEAST_SHARE 0.02

static int32_t deferred(const hx_step *step) { return step->retry ? step->retry->pushes.pushed : 0; }

static inline int take(hx_run *run, hx_launch *launch, hx_place engine)
{
    const hx_batch *batch = &launch->batch;
    const int32_t items = launch->end - launch->begin;
    launch->record = (hx_record){
        .step = run->step = launch->step->id,
        .round = batch->round,
        .rounds = 1,
        .engine = (int16_t)engine,
        .items = items,
        .edges = items == batch->count ? batch->edges : (int64_t)((double)batch->edges * items / batch->count)};
    // A run learns of the device when it first binds a step there.
    if (engine == HX_DEVICE) TRY(hx_device_bind(run, launch->step, batch->list));
    return run->engines[engine]->take(run, launch);
}

static inline int finish(hx_run *run, hx_launch *launch, int32_t deferred_before)
{
    hx_step *step = launch->step;
    for (int i = 0; i < step->output_count; i++) TRY(hx_check_room(run, step->outputs[i]));
    launch->record.deferrals = deferred(step) - deferred_before;
    return hx_trace_add(run, step, &launch->record);
}

static inline int run_on(hx_run *run, hx_launch *launch, hx_place engine)
{
    const int32_t deferred_before = deferred(launch->step);
    TRY(take(run, launch, engine));
    TRY(run->engines[engine]->submit(run, launch));
    TRY(run->engines[engine]->wait(run, launch));
    TRY(finish(run, launch, deferred_before));
    return hx_check_in(run);
}

static int run_together(hx_run *run, hx_launch *on_device, hx_launch *on_host)
{
    // A hand-over waits for the queue, so the host takes what it needs before the device starts.
    TRY(take(run, on_device, HX_DEVICE));
    TRY(take(run, on_host, HX_HOST));
    hx_engine *host = run->engines[HX_HOST], *device = run->engines[HX_DEVICE];
    on_device->beside = on_host->beside = true;
    on_device->live = on_host->live = hx_device_of(device)->tier == HX_FINE;
    run->step = on_device->step->id;
    TRY(device->submit(run, on_device));
    run->step = on_host->step->id;
    TRY(host->submit(run, on_host));
    TRY(host->wait(run, on_host));
    run->step = on_device->step->id;
    return device->wait(run, on_device);
}

// Only `fine` lets the two share what is written.
int hx_dispatch_beside(hx_run *run, hx_launch *on_device, hx_launch *on_host)
{
    const int32_t deferred_before[] = {deferred(on_host->step), deferred(on_device->step)};
    const int status = run_together(run, on_device, on_host);
    for (int i = 0; i < on_device->step->output_count; i++) {
        hx_pushes *pushes = &on_device->step->outputs[i]->pushes;
        pushes->tail = &pushes->pushed;
    }
    TRY(status);
    TRY(finish(run, on_device, deferred_before[HX_DEVICE]));
    run->step = on_host->step->id;
    TRY(finish(run, on_host, on_host->step == on_device->step ? deferred(on_host->step) : deferred_before[HX_HOST]));
    return hx_check_in(run);
}

// Gives each engine the share of the items that should make the two finish together.
static __attribute__((noinline)) int split(hx_run *run, const hx_launch *whole)
{
    hx_step *step = whole->step;
    for (int32_t begin = whole->begin, end; begin < whole->end; begin = end) {
        TRY(hx_device_bind(run, step, whole->batch.list));
        end = begin + (int32_t)MIN(whole->end - begin, 2 * (int64_t)hx_slice_items(run, step, &whole->batch));
        const int32_t count = end - begin,
                      cut = begin + MIN(MAX((int32_t)lround(step->device.share * count), 1), count - 1);
        hx_launch on_device = {.step = step, .batch = whole->batch, .begin = begin, .end = cut};
        hx_launch on_host = {.step = step, .batch = whole->batch, .begin = cut, .end = end};
        if (count == 1) return run_on(run, &on_host, HX_HOST);
        if (hx_engine_in(run)->device.tier == HX_FINE) {
            TRY(hx_dispatch_beside(run, &on_device, &on_host));
        } else {
            // The engines cannot write to the same array at once, so they take turns.
            TRY(run_on(run, &on_device, HX_DEVICE));
            TRY(run_on(run, &on_host, HX_HOST));
        }
        const double device_rate = (double)on_device.record.items / (double)MAX(1, on_device.record.duration);
        const double host_rate = (double)on_host.record.items / (double)MAX(1, on_host.record.duration);
        const double share = (step->device.share + device_rate / (device_rate + host_rate)) / 2;
        step->device.share = MIN(MAX(share, LEAST_SHARE), 1 - LEAST_SHARE);
    }
    return HX_OK;
}

int hx_dispatch(hx_run *run, hx_launch *launch, hx_place place)
{
    if (launch->begin == launch->end) return HX_OK;
    return place == HX_BOTH ? split(run, launch) : run_on(run, launch, place);
}

int hx_retry(hx_run *run, hx_step *step, int32_t round, hx_place place)
{
    for (int32_t count; (count = deferred(step)) > 0;) {
        hx_worklist_advance(step->retry);
        hx_launch launch = {.step = step, .batch = {step->retry, count, round, 0}, .end = count};
        TRY(hx_weigh(run, step, &launch.batch));
        TRY(hx_dispatch(run, &launch, place));
        if (deferred(step) < count) continue;
        hx_worklist_advance(step->retry);
        return HX_STALLED;
    }
    return HX_OK;
}

int hx_run_beside(hx_run *run, void *owner, hx_step *on_device, hx_step *on_host)
{
    hx_enter(run, owner);
    return hx_dispatch_beside(run,
                              &(hx_launch){.step = on_device, .batch.count = on_device->range, .end = on_device->range},
                              &(hx_launch){.step = on_host, .batch.count = on_host->range, .end = on_host->range});
}
