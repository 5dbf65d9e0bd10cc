// Applying a step's rule to a round.
#include "loop.h"

static double margin(const hx_run *run, const hx_rule *rule, const hx_batch *batch)
{
    return rule->fixed + rule->per_item * batch->count + rule->per_edge * (double)batch->edges -
           rule->share * run->size;
}

static hx_place first_turn(const hx_run *run, const hx_step *step)
{
    return run->had_first_turn[step->plan->kernel] ? HX_NOWHERE : step->rule.first;
}

static double handover_seconds(const hx_step *step, hx_place engine)
{
    const hx_rule *rule = &step->rule;
    double seconds = engine == HX_DEVICE && !step->device.kernel ? step->copy_seconds : 0;
    for (int32_t i = 0; i < step->plan->parameter_count; i++) {
        const hx_parameter *parameter = &step->plan->parameters[i];
        const hx_array *array =
            parameter->kind == HX_WORKLIST ? hx_worklist_back(step->slots[i].list) : step->slots[i].array;
        if (!array || array->constant || hx_array_held(array, engine, parameter->writes)) continue;
        const int64_t bytes = parameter->kind == HX_WORKLIST ? array->used : array->size;
        seconds += rule->handover + (double)bytes * (array->memory ? rule->handover_per_byte : rule->move_per_byte);
    }
    return seconds;
}

// Arrays change hands once the rounds that stayed with them have lost as much time as that takes.
static bool is_worth_the_device(hx_run *run, const hx_step *step, double saving)
{
    const hx_place faster = saving > 0 ? HX_DEVICE : HX_HOST, slower = saving > 0 ? HX_HOST : HX_DEVICE;
    const double toll = handover_seconds(step, faster) - handover_seconds(step, slower);
    if (toll > 0) {
        if ((run->lost_seconds[faster] += fabs(saving)) < toll) return slower == HX_DEVICE;
        run->lost_seconds[HX_HOST] = run->lost_seconds[HX_DEVICE] = 0;
    }
    return faster == HX_DEVICE;
}

static hx_place by_rule(hx_run *run, const hx_step *step, const hx_batch *batch)
{
    const hx_rule *rule = &step->rule;
    if (first_turn(run, step) != HX_NOWHERE) return rule->first;
    const double over = margin(run, rule, batch);
    return (rule->measured && rule->approved ? is_worth_the_device(run, step, over) : over > 0) ? rule->above
                                                                                                : rule->below;
}

int hx_choose(hx_run *run, hx_step *step, const hx_batch *batch, hx_place *place)
{
    *place = by_rule(run, step, batch);
    if (*place == HX_HOST || step->rule.approved) return HX_OK;
    TRY(hx_ask_review(run->owner, step->id));
    run->epoch++;
    *place = step->rule.approved ? by_rule(run, step, batch) : HX_HOST;
    return HX_OK;
}

bool hx_may_leave_host(const hx_run *run, const hx_step *step)
{
    const hx_place first = first_turn(run, step);
    const bool later = step->rule.above != HX_HOST || step->rule.below != HX_HOST;
    return step->rule.approved && (first == HX_NOWHERE ? later : first != HX_HOST);
}

bool hx_keeps_to_host(const hx_run *run, const hx_step *step, const hx_batch *up_to)
{
    const hx_rule *rule = &step->rule;
    const bool stays_below = fmax(margin(run, rule, up_to), margin(run, rule, &(hx_batch){0})) <= 0;
    return first_turn(run, step) == HX_NOWHERE && rule->below == HX_HOST && (rule->above == HX_HOST || stays_below);
}

bool hx_keeps_to_device(const hx_loop *loop, int32_t stages)
{
    for (const hx_stage *stage = loop->stages; stage < loop->stages + stages; stage++) {
        const hx_rule *rule = &stage->step->rule;
        const hx_place first = first_turn(loop->run, stage->step);
        const bool later = rule->above == HX_DEVICE && rule->below == HX_DEVICE;
        const bool always = first == HX_NOWHERE ? later : first == HX_DEVICE && loop->one_turn;
        if (!always || !rule->approved || stage->pair || stage->step->retry) return false;
    }
    return !loop->stages[0].advances && !loop->work->is_range;
}
