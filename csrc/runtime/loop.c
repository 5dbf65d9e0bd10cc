// The round loop. It runs what belongs on the host without returning to Python, and hands over the rest.
#include <string.h>

#include "engine.h"

// Python gets a turn this often, for signals, progress and time limits.
#define TURN_NANOSECONDS 50000000
#define TRIFLE_NANOSECONDS 500
#define UNTIMED_LAUNCHES 61  // a prime, so that the steps of a round take turns at being timed
#define LONGEST_UNTIMED_NANOSECONDS (UNTIMED_LAUNCHES * TRIFLE_NANOSECONDS)
#define EDGE_SAMPLES 2048

void hx_trace_add(hx_trace *trace, hx_step *step, const hx_record *record)
{
    int32_t *last = &step->last_record[record->engine];
    if (*last < trace->detail) {
        *last = trace->count++;
        trace->records[*last] = *record;
        return;
    }
    hx_record *sum = &trace->records[*last];
    sum->rounds += record->rounds;
    sum->items += record->items;
    sum->edges += record->edges;
    sum->duration += record->duration;
    sum->polls += record->polls;
    sum->deferrals += record->deferrals;
    if (record->threads > sum->threads) sum->threads = record->threads;
}

void hx_worklist_advance(hx_worklist *list)
{
    list->back ^= 1;
    list->size = list->pushed;
    list->taken += list->pushed;
    list->pushed = 0;
    list->is_range = 0;
    list->round++;
}

int64_t hx_count_edges(const hx_step *step, const int32_t *items, int32_t count)
{
    if (!step->offsets || !items || count == 0) return (int64_t)(step->mean_edges * count);
    const int32_t stride = count / EDGE_SAMPLES + 1;
    int64_t edges = 0, samples = 0;
    for (int64_t position = 0; position < count; position += stride, samples++) {
        const uint32_t item = (uint32_t)items[position];
        if (item < (uint32_t)step->offset_count) edges += step->offsets[item + 1] - step->offsets[item];
    }
    return (int64_t)((double)edges * count / (double)samples);
}

static void begin_stage(hx_loop *loop, const hx_stage *stage)
{
    const hx_worklist *over = stage->over;
    if (stage->advances) hx_worklist_advance(stage->over);
    hx_batch *batch = &loop->batch;
    batch->count = over ? over->size : stage->range;
    batch->round = loop->work ? loop->work->round : over ? over->round : 0;
    // Unless the step is resident the items may be on the device, and Python counts their edges.
    batch->items = over && !over->is_range && stage->step->resident ? over->halves[!over->back] : NULL;
    batch->edges = hx_count_edges(stage->step, batch->items, batch->count);
    loop->done = 0;
    loop->begun = true;
}

static bool stays_on_host(const hx_step *step, const hx_batch *batch)
{
    const hx_rule *rule = &step->rule;
    return step->resident && rule->bias + rule->per_item * batch->count + rule->per_edge * (double)batch->edges <= 0;
}

static bool overflowed(const hx_step *step)
{
    for (int i = 0; i < step->output_count; i++)
        if (step->outputs[i]->pushed > step->outputs[i]->capacity) return true;
    return false;
}

// Whether a launch is too short to be worth reading the clock for, once the trace only keeps sums.
static bool is_trifle(const hx_loop *loop, const hx_step *step)
{
    const double units = (double)(loop->batch.count + loop->batch.edges);
    return step->last_record[0] >= loop->trace->detail && units * step->pace < TRIFLE_NANOSECONDS;
}

void hx_loop_next(hx_loop *loop)
{
    loop->begun = false;
    loop->work_left -= loop->batch.count + loop->batch.edges;
    loop->position++;
    if (loop->position != loop->round_stages && loop->position != loop->stage_count) return;
    loop->position = 0;
    loop->rounds_left--;
    if (loop->work) hx_worklist_advance(loop->work);
}

hx_outcome hx_loop_run(hx_loop *loop)
{
    int64_t now = hx_now();
    const int64_t deadline = now + TURN_NANOSECONDS;
    const hx_batch *batch = &loop->batch;
    hx_record *record = &loop->record;
    int untimed = 0;

    while (now < deadline && loop->trace->count < loop->trace->capacity) {
        if (!loop->begun && loop->position == 0) {
            const bool dry = loop->work && loop->work->size == 0;
            if (dry && !(loop->reserve && loop->reserve->pushed > 0)) return HX_FINISHED;
            if (loop->rounds_left <= 0 || loop->work_left <= 0) return HX_STOPPED;
            if (loop->work && !dry && loop->work->size < loop->least_items) return HX_STOPPED;
            if (dry) loop->position = loop->round_stages;
        }
        const hx_stage *stage = &loop->stages[loop->position];
        hx_step *step = stage->step;
        if (!loop->begun) begin_stage(loop, stage);

        if (loop->done == 0 && batch->count > 0) {
            if (!stays_on_host(step, batch) || (stage->leads_pair && !stays_on_host(stage[1].step, batch)))
                return HX_HANDOVER;
            if (loop->position == 0 && batch->edges > loop->most_edges) return HX_STOPPED;
            if (stage->bits) memset(stage->bits, 0, (size_t)stage->bit_words * sizeof *stage->bits);
            *record = (hx_record){.step = step->id, .round = batch->round, .rounds = 1, .items = batch->count,
                                  .edges = batch->edges, .start = now};
        }
        if (loop->done < batch->count) {
            if (loop->done == 0 && is_trifle(loop, step) && ++untimed % UNTIMED_LAUNCHES != 0) {
                hx_launch_alone(step, batch, 0, loop->done = batch->count, record);
            } else {
                // Untimed launches count towards this one in the trace, but not in the step's pace.
                const double pace = step->pace;
                loop->done = hx_launch(loop->engine, step, batch, loop->done, batch->count, false, record);
                now = record->start + record->duration;
                if (untimed > 0 && record->duration < LONGEST_UNTIMED_NANOSECONDS) step->pace = pace;
                untimed = 0;
            }
            if (overflowed(step)) return HX_OVERFLOW;
            if (loop->done < batch->count) continue;
            record->deferrals = step->retry ? step->retry->pushed : 0;
            hx_trace_add(loop->trace, step, record);
            if (record->deferrals > 0) return HX_DEFERRED;
        }
        hx_loop_next(loop);
    }
    return HX_PAUSED;
}
