// How much of a launch the host runs at once, and whether its threads share that, by the step's recent pace.
#include "host_engine.h"

// Below this, handing work to another thread takes longer than doing it.
#define WORTH_SHARING_NANOSECONDS 5000
// About the time that it takes to wake a sleeping helper.
#define BRIEF_NANOSECONDS 60000
// Past this, a thread's part of the arrays outgrows its cache, and stealing chunks balances better.
#define BY_VALUE_NANOSECONDS 2000000
// Signals and time limits act between slices.
#define SHORT_SLICE_NANOSECONDS 10000000
#define SMALLEST_SLICE 1024
#define FIRST_PROBE_SHARE 16
#define TRIAL_BEGINS 48
#define TRIAL_ENDS 58
#define TRIAL_PERIOD 160

// Whether a brief launch gains from sharing depends on how far apart the cores are and on what else they are
// doing. So the step keeps to the faster way, and tries the other for a few launches of each period.
static bool shares_brief_launch(hx_host_step *host)
{
    const uint32_t phase = host->brief_launches % TRIAL_PERIOD;
    if (host->brief_launches == 0) host->shares_brief = true;
    else if (phase == TRIAL_BEGINS) host->shares_brief = !host->shares_brief;
    else if (phase == TRIAL_ENDS) host->shares_brief = host->brief_pace[true] < 1.1 * host->brief_pace[false];
    return host->shares_brief;
}

hx_slice hx_next_slice(hx_step *step, int threads, int32_t items, double units_an_item)
{
    hx_host_step *host = &step->host;
    hx_slice slice = {.items = items, .sliced = !host->even && items * units_an_item > host->slice};
    if (slice.sliced) slice.items = MIN(items, 1 + (int32_t)(host->slice / units_an_item));
    slice.units = slice.items * units_an_item;

    const double nanoseconds = slice.units * host->pace;
    if (slice.items < 2 || threads < 2) return slice;
    if (step->plan->parallel_above >= 0) slice.shared = slice.items > step->plan->parallel_above;
    else if (host->even || nanoseconds >= BRIEF_NANOSECONDS) slice.shared = true;
    else slice.brief = nanoseconds > WORTH_SHARING_NANOSECONDS;

    // Brief launches wake the helpers only once they have added up. The first is cut short, as its pace is a guess.
    if (slice.brief && !slice.sliced && host->warm_up < BRIEF_NANOSECONDS) {
        if (host->warm_up == 0) slice.items = 1 + slice.items / FIRST_PROBE_SHARE;
        slice.units = slice.items * units_an_item;
    } else if (slice.brief) {
        host->warm_up = BRIEF_NANOSECONDS;
        slice.shared = shares_brief_launch(host);
    }
    slice.by_value = !host->even && !hx_is_skewed(step) && nanoseconds < BY_VALUE_NANOSECONDS;
    return slice;
}

void hx_learn_pace(hx_step *step, const hx_slice *slice, int threads, int64_t nanoseconds)
{
    hx_host_step *host = &step->host;
    const double wall_pace = (double)nanoseconds / slice->units, pace = wall_pace * threads;
    if (slice->brief && host->warm_up < BRIEF_NANOSECONDS) {
        host->warm_up += 1 + nanoseconds;
    } else if (slice->brief) {
        // Each launch outweighs those before it, the first of which found the data in the other cache.
        double *known = &host->brief_pace[threads > 1];
        *known = *known == 0 ? wall_pace : *known + (fmin(wall_pace, 2 * *known) - *known) / 3;
        host->brief_launches++;
    }
    // A shared launch's time includes the hand-off, so it may only lower the estimate of one thread's pace.
    if (threads == 1 || pace < host->pace) host->pace += (pace - host->pace) * (slice->units < 64 ? 0.02 : 0.25);
    if (slice->sliced && nanoseconds < SHORT_SLICE_NANOSECONDS)
        host->slice *= nanoseconds < SHORT_SLICE_NANOSECONDS / 16 ? 16 : 2;
    else if (nanoseconds > 8 * SHORT_SLICE_NANOSECONDS && host->slice > SMALLEST_SLICE)
        host->slice /= 4;
}
