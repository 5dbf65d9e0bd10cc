// Many small rounds in one launch, for work that has to stay on the device however narrow it gets.
#include "device_engine.h"

#define MOST_ROUNDS 4096

bool hx_awaits_burst(const hx_loop *loop)
{
    const hx_burst *burst = &loop->run->burst;
    return loop->least_items <= 1 && (!burst->asked || burst->kernel);
}

int hx_take_round(hx_loop *loop)
{
    hx_run *run = loop->run;
    for (const hx_stage *stage = loop->stages; stage < loop->stages + loop->round_stages; stage++) {
        run->step = stage->step->id;
        TRY(hx_device_bind(run, stage->step, loop->work));
        TRY(hx_device_bind(run, stage->step, stage->over));
        TRY(hx_take_arguments(stage->step, HX_DEVICE));
    }
    return HX_OK;
}

int hx_take_halves(hx_worklist *list)
{
    TRY(hx_array_take(hx_worklist_front(list), HX_DEVICE, true));
    return hx_array_take(hx_worklist_back(list), HX_DEVICE, true);
}

static int set_and_queue(hx_loop *loop, int32_t most_rounds)
{
    hx_run *run = loop->run;
    const hx_device *device = &hx_engine_in(run)->device;
    const hx_device_kernel *kernel = run->burst.kernel;
    unsigned index = 0;
    TRY(hx_set_array(device, kernel, index++, run->queued.counters));
    TRY(device->cl.SetKernelArg(kernel->handle, index++, sizeof(int32_t), &loop->work->round));
    TRY(device->cl.SetKernelArg(kernel->handle, index++, sizeof(int32_t), &most_rounds));
    for (int i = 0; i < run->burst.list_count; i++) {
        const hx_worklist *list = run->burst.lists[i];
        TRY(hx_set_array(device, kernel, index++, &list->halves[!list->back]));
        TRY(hx_set_array(device, kernel, index++, &list->halves[list->back]));
        TRY(device->cl.SetKernelArg(kernel->handle, index++, sizeof(int32_t), &list->pushes.capacity));
    }
    for (const hx_stage *stage = loop->stages; stage < loop->stages + loop->round_stages; stage++) {
        if (device->strict) TRY(hx_check_held(run, stage->step, HX_DEVICE));
        TRY(hx_set_plain_arguments(device, kernel, &index, stage->step));
    }
    return hx_queue_kernel(run, kernel, 1, run->burst.lanes);
}

static int32_t *counters_of(const hx_run *run, const hx_worklist *list)
{
    int number = 0;
    while (run->burst.lists[number] != list) number++;
    return hx_counters(run) + HX_BURST_LISTS + HX_BURST_WORDS * number;
}

static int launch(hx_loop *loop)
{
    hx_run *run = loop->run;
    double units_a_round = 0;
    for (int32_t i = 0; i < loop->round_stages; i++) units_a_round += loop->work->size * (1 + loop->stages[i].step->rows.mean);
    const int64_t by_work = (int64_t)fmin(MOST_ROUNDS, 1 + (double)loop->work_left / units_a_round);

    hx_queue_open(run, HX_BURST_LISTS + HX_BURST_WORDS * run->burst.list_count);
    for (int i = 0; i < run->burst.list_count; i++) {
        hx_worklist *list = run->burst.lists[i];
        TRY(hx_take_halves(list));
        counters_of(run, list)[HX_BURST_TAIL] = list->pushes.pushed;
        counters_of(run, list)[HX_BURST_SIZE] = list->size;
    }
    TRY(hx_queue_send_counters(run));
    pthread_mutex_lock(&hx_engine_in(run)->lock);
    const int status = set_and_queue(loop, (int32_t)MIN(loop->rounds_left, by_work));
    pthread_mutex_unlock(&hx_engine_in(run)->lock);
    TRY(status);
    TRY(hx_queue_close(run));
    return hx_queue_wait(run, 0, NULL);
}

// The device does not time the steps apart, so each gets an equal part of the launch.
static int record_stages(hx_loop *loop, int64_t start)
{
    hx_run *run = loop->run;
    hx_record record = {.round = loop->work->round, .rounds = hx_counters(run)[HX_BURST_ROUNDS], .engine = HX_DEVICE,
                        .start = start, .duration = (run->now - start) / loop->round_stages};
    for (const hx_stage *stage = loop->stages; stage < loop->stages + loop->round_stages; stage++) {
        const int32_t *counters = counters_of(run, stage->over);
        record.step = stage->step->id;
        record.items = counters[HX_BURST_TAKEN] + (stage->over == loop->work ? loop->work->size - counters[HX_BURST_SIZE] : 0);
        record.edges = (int64_t)((double)record.items * stage->step->rows.mean);
        TRY(hx_trace_add(run, stage->step, &record));
        record.start += record.duration;
        loop->work_left -= record.items + record.edges;
    }
    loop->rounds_left -= record.rounds;
    return HX_OK;
}

int hx_run_burst(hx_loop *loop)
{
    hx_run *run = loop->run;
    hx_burst *burst = &run->burst;
    hx_step *first = loop->stages[0].step;
    if (loop->work->size > HX_BURST_ITEMS || !hx_awaits_burst(loop)) return HX_OK;
    if (first->device.small_rounds < hx_engine_in(run)->device.small_rounds_before_burst) {
        first->device.small_rounds++;
        return HX_OK;
    }
    run->step = first->id;
    if (!burst->asked) {
        *burst = (hx_burst){.asked = true};
        TRY(hx_ask_prepare_burst(run->owner));
        if (!burst->kernel) return HX_OK;
    }
    hx_batch batch = {.list = loop->work, .count = loop->work->size};
    if ((double)batch.count * first->rows.longest > (double)loop->most_edges) TRY(hx_weigh(run, first, &batch));
    if (batch.edges > loop->most_edges) return HX_OK;

    TRY(hx_take_round(loop));
    run->step = first->id;
    const int64_t start = hx_now();
    TRY(launch(loop));
    run->detail = -1;
    if (hx_counters(run)[HX_BURST_OVERFLOW]) return HX_OVERFLOW;
    TRY(record_stages(loop, start));
    for (int i = 0; i < burst->list_count; i++) {
        hx_worklist *list = burst->lists[i];
        const int32_t *counters = counters_of(run, list);
        list->pushes.pushed = counters[HX_BURST_TAIL];
        list->pushes.taken += counters[HX_BURST_TAKEN];
        list->size = counters[HX_BURST_SIZE];
        list->round += counters[HX_BURST_ADVANCES];
        list->back ^= counters[HX_BURST_ADVANCES] & 1;
        list->is_range &= counters[HX_BURST_ADVANCES] == 0;
        memset(list->weights, 0, sizeof list->weights);
        TRY(hx_check_room(run, list));
    }
    run->round = loop->work->round;
    run->items = loop->work->size;
    return hx_check_in(run);
}
