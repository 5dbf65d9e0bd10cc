// Moving a thread's staged pushes onto their worklist.
#include <stdatomic.h>
#include <string.h>

#include "abi.h"

static __attribute__((noinline, unused)) void hx_append(hx_pushes *list, const int32_t *items, int32_t count)
{
    _Atomic int32_t *tail = (_Atomic int32_t *)list->tail;
    if (count == 0 || atomic_load_explicit(tail, memory_order_relaxed) > list->capacity) return;
    const int32_t start = atomic_fetch_add_explicit(tail, count, memory_order_relaxed);
    if (start <= list->capacity - count)
        memcpy(list->items + start, items, (size_t)count * sizeof *items);
}
