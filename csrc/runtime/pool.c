#define _GNU_SOURCE
#include "pool.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>

// Long enough to stay awake between two rounds, short enough that an idle pool costs nothing.
#define SPIN_NANOSECONDS 400000
#define SPINS_BETWEEN_YIELDS 1024

// The gate word: a job number, whether helpers may still join, and how many are inside.
#define INSIDE 0xffffu
#define OPEN 0x10000u
#define NEXT_JOB 0x20000u

typedef struct {
    hx_pool *pool;
    int index;
    pthread_t thread;
} helper;

struct hx_pool {
    _Alignas(64) _Atomic uint64_t gate;
    void (*work)(void *, int);
    void *job;
    _Alignas(64) atomic_bool stopping;
    atomic_int sleepers;
    _Alignas(64) atomic_bool taken;
    atomic_uint forks_seen;
    int wanted, started;
    pthread_mutex_t sleep_lock;
    pthread_cond_t wake;
    helper *helpers;
};

static atomic_uint forks;

static void count_fork(void) { forks++; }
static void watch_forks(void) { pthread_atfork(NULL, NULL, count_fork); }

unsigned hx_forks(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_forks);
    return forks;
}

int64_t hx_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

// Returns true when it gave the core away, as there may be more threads than cores.
static bool spin(unsigned *spins)
{
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
    if (++*spins % SPINS_BETWEEN_YIELDS != 0) return false;
    sched_yield();
    return true;
}

static bool has_news(hx_pool *pool, uint64_t last_job) { return pool->gate / NEXT_JOB != last_job || pool->stopping; }

static void wait_for_news(hx_pool *pool, uint64_t last_job)
{
    int64_t bedtime = 0;
    for (unsigned spins = 0; !has_news(pool, last_job);) {
        if (!spin(&spins)) continue;
        if (bedtime == 0) bedtime = hx_now() + SPIN_NANOSECONDS;
        if (hx_now() < bedtime) continue;
        pthread_mutex_lock(&pool->sleep_lock);
        pool->sleepers++;
        while (!has_news(pool, last_job)) pthread_cond_wait(&pool->wake, &pool->sleep_lock);
        pool->sleepers--;
        pthread_mutex_unlock(&pool->sleep_lock);
    }
}

static void *help(void *argument)
{
    const helper *self = argument;
    hx_pool *pool = self->pool;
    for (uint64_t last_job = 0;;) {
        wait_for_news(pool, last_job);
        if (pool->stopping) return NULL;
        uint64_t gate = pool->gate;
        while ((gate & OPEN) && !atomic_compare_exchange_weak(&pool->gate, &gate, gate + 1)) {}
        last_job = gate / NEXT_JOB;
        if (gate & OPEN) {
            pool->work(pool->job, self->index);
            pool->gate--;
        }
    }
}

static void wake_sleepers(hx_pool *pool)
{
    if (pool->sleepers == 0) return;
    pthread_mutex_lock(&pool->sleep_lock);
    pthread_cond_broadcast(&pool->wake);
    pthread_mutex_unlock(&pool->sleep_lock);
}

static void reset(hx_pool *pool)
{
    pool->gate = 0;
    pool->stopping = false;
    pool->sleepers = 0;
    pool->started = 0;
    pthread_mutex_init(&pool->sleep_lock, NULL);
    pthread_cond_init(&pool->wake, NULL);
    pool->taken = false;
}

static bool take(hx_pool *pool)
{
    // A forked child has the parent's pool but none of its threads.
    if (pool->forks_seen != forks && atomic_exchange(&pool->forks_seen, forks) != forks) reset(pool);
    return !atomic_exchange(&pool->taken, true);
}

static void start_helpers(hx_pool *pool)
{
    // Signals belong to the application's own threads.
    sigset_t all, previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    while (pool->started < pool->wanted) {
        helper *next = &pool->helpers[pool->started];
        *next = (helper){.pool = pool, .index = pool->started + 1};
        if (pthread_create(&next->thread, NULL, help, next) == 0) pool->started++;
        else pool->wanted = pool->started;
    }
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
}

hx_pool *hx_pool_create(int threads)
{
    hx_pool *pool = aligned_alloc(_Alignof(hx_pool), sizeof *pool);
    helper *helpers = calloc((size_t)threads, sizeof *helpers);
    if (!pool || !helpers) {
        free(pool);
        free(helpers);
        return NULL;
    }
    pool->helpers = helpers;
    pool->wanted = threads - 1;
    pool->forks_seen = hx_forks();
    reset(pool);
    return pool;
}

void hx_pool_stop(hx_pool *pool)
{
    while (!take(pool)) sched_yield();
    pool->stopping = true;
    wake_sleepers(pool);
    while (pool->started > 0) pthread_join(pool->helpers[--pool->started].thread, NULL);
    pool->stopping = false;
    hx_pool_release(pool);
}

void hx_pool_destroy(hx_pool *pool)
{
    hx_pool_stop(pool);
    pthread_mutex_destroy(&pool->sleep_lock);
    pthread_cond_destroy(&pool->wake);
    free(pool->helpers);
    free(pool);
}

int hx_pool_acquire(hx_pool *pool)
{
    if (!take(pool)) return 0;
    if (pool->started < pool->wanted) start_helpers(pool);
    return pool->started + 1;
}

void hx_pool_release(hx_pool *pool) { atomic_store_explicit(&pool->taken, false, memory_order_release); }

void hx_pool_run(hx_pool *pool, void (*work)(void *, int), void *job)
{
    pool->work = work;
    pool->job = job;
    pool->gate += NEXT_JOB + OPEN;
    wake_sleepers(pool);
    work(job, 0);
    pool->gate -= OPEN;
    for (unsigned spins = 0; pool->gate & INSIDE;) spin(&spins);
}
