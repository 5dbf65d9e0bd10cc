// A producer on one engine, overlapped with its consumer on the other.
#include "loop.h"

#define PIPELINE_CHUNKS 4
#define HOT_SAMPLES 4096

// The parameters of the kernels in hot.cl.
enum { HISTOGRAM = 1, ONE_IN };
enum { CUTOFF = 1, TIES, WANT_HOT };

static int dispatch_part(hx_run *run, hx_launch launch, int32_t begin, int32_t end, hx_place place)
{
    launch.begin = begin;
    launch.end = end;
    return hx_dispatch(run, &launch, place);
}

static void set_scalar(hx_step *step, int parameter, uint32_t value)
{
    memcpy(&step->values[parameter], &value, sizeof value);
    step->device.binding = 0;
}

// Puts the widest items first, so that the consumers that need them most poll least.
static int sort_hot_first(hx_run *run, const hx_pair *pair, hx_batch *batch, hx_place place)
{
    hx_launch launch = {.step = pair->sample, .batch = {batch->list, batch->count, batch->round, 0}};
    hx_array *histogram = pair->sample->slots[HISTOGRAM].array;
    uint32_t one_in = 1;
    while (one_in <= (uint32_t)batch->count / (2 * HOT_SAMPLES)) one_in *= 2;
    set_scalar(pair->sample, ONE_IN, one_in);
    TRY(hx_array_clear(histogram, place == HX_DEVICE ? hx_device_of(run->engines[HX_DEVICE]) : NULL));
    TRY(dispatch_part(run, launch, 0, batch->count, place));

    TRY(hx_array_take(histogram, HX_HOST, false));
    const int32_t *counts = (const int32_t *)histogram->host;
    int32_t cutoff = (int32_t)(histogram->size / (int64_t)sizeof *counts) - 1;
    double wanted = 0;
    for (int32_t class = 0; class <= cutoff; class++) wanted += pair->hot_share * counts[class];
    while (cutoff > 0 && counts[cutoff] < wanted) wanted -= counts[cutoff--];
    set_scalar(pair->gather, CUTOFF, (uint32_t)cutoff);
    set_scalar(pair->gather, TIES, (uint32_t)(fmin(1, wanted / MAX(1, counts[cutoff])) * UINT32_MAX));

    launch.step = pair->gather;
    for (int want_hot = 1; want_hot >= 0; want_hot--) {
        set_scalar(pair->gather, WANT_HOT, (uint32_t)want_hot);
        TRY(dispatch_part(run, launch, 0, batch->count, place));
    }
    hx_worklist_advance(batch->list = pair->gather->outputs[0]);
    return HX_OK;
}

static void swap_snapshots(hx_run *run, hx_step *consumer)
{
    for (hx_slot *slot = consumer->slots; slot < consumer->slots + consumer->plan->parameter_count; slot++) {
        hx_array *other = slot->snapshot;
        if (!other) continue;
        slot->snapshot = slot->array;
        slot->array = other;
    }
    run->epoch++;
}

static int take_snapshots(const hx_step *consumer)
{
    for (const hx_slot *slot = consumer->slots; slot < consumer->slots + consumer->plan->parameter_count; slot++) {
        if (!slot->snapshot) continue;
        slot->snapshot->used = 0;
        TRY(hx_array_take(slot->array, HX_HOST, false));
        TRY(hx_array_take(slot->snapshot, HX_HOST, true));
        memcpy(slot->snapshot->host, slot->array->host, (size_t)slot->array->size);
    }
    return HX_OK;
}

// Below `fine`, one engine cannot read an array that the other is writing, so the consumer gets copies.
static int run_together(hx_run *run, hx_launch producing, hx_launch consuming, hx_place consumer_place)
{
    if (consuming.begin == consuming.end)
        return hx_dispatch(run, &producing, consumer_place == HX_HOST ? HX_DEVICE : HX_HOST);
    TRY(take_snapshots(consuming.step));
    swap_snapshots(run, consuming.step);
    const int status = consumer_place == HX_DEVICE ? hx_dispatch_beside(run, &consuming, &producing)
                                                   : hx_dispatch_beside(run, &producing, &consuming);
    swap_snapshots(run, consuming.step);
    return status;
}

// Produces all but `overlap` of the items, then produces the rest while consuming.
static int run_overlapped(hx_run *run, const hx_pair *pair, hx_launch producing, hx_launch consuming,
                          hx_place producer_place, hx_place consumer_place)
{
    if (pair->sample) TRY(sort_hot_first(run, pair, &producing.batch, consumer_place));
    const int32_t count = producing.batch.count;
    const int32_t head_start = (int32_t)MIN(count - 1, llrint(count * (1 - pair->overlap)));
    TRY(dispatch_part(run, producing, 0, head_start, producer_place));
    producing.begin = head_start;
    if (hx_device_of(run->engines[HX_DEVICE])->tier == HX_FINE)
        return run_together(run, producing, consuming, consumer_place);

    // A chunk is what has been published, so the consumer follows the producer's order, hot items first.
    consuming.batch.list = producing.batch.list;
    for (int chunk = 1; chunk <= PIPELINE_CHUNKS; chunk++) {
        producing.end = head_start + (int32_t)((int64_t)(count - head_start) * chunk / PIPELINE_CHUNKS);
        if (producing.end == producing.begin) continue;
        consuming.end = producing.begin;
        TRY(run_together(run, producing, consuming, consumer_place));
        consuming.begin = consuming.end;
        producing.begin = producing.end;
    }
    return dispatch_part(run, consuming, consuming.begin, count, consumer_place);
}

int hx_run_pair(hx_loop *loop, int32_t position, hx_launch *production, hx_launch *consumption,
                hx_place producer_place, hx_place consumer_place)
{
    hx_run *run = loop->run;
    hx_pair *pair = loop->stages[position].pair;
    const int32_t round = production->batch.round;
    const bool overlaps = pair->overlap > 0 && producer_place != consumer_place && producer_place != HX_BOTH &&
                          consumer_place != HX_BOTH;
    if (overlaps && !pair->prepared) TRY(hx_ask_prepare_pair(run->owner, position));
    hx_engine *device = producer_place == HX_DEVICE ? run->engines[HX_DEVICE] : NULL;
    TRY(hx_array_clear(pair->bits, device ? hx_device_of(device) : NULL));
    run->epoch++;

    if (overlaps) TRY(run_overlapped(run, pair, *production, *consumption, producer_place, consumer_place));
    else TRY(hx_dispatch(run, production, producer_place));
    TRY(hx_retry(run, production->step, round, producer_place));
    if (!overlaps) TRY(hx_dispatch(run, consumption, consumer_place));
    return hx_retry(run, consumption->step, round, consumer_place);
}
