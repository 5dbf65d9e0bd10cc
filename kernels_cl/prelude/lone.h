// The prelude for a work-group of one lane, which is how a CPU device does best.

#define HX_STAGED_ITEMS 1024

typedef struct {
    int count, room;
    int *staged;
    global int *items;
    global int *tail;
    int capacity;
} hx_sink;
typedef hx_sink *Worklist;

INLINE void hx_flush(Worklist list)
{
    const int start = list->count > 0 ? shared_add(list->tail, list->count) : 0;
    const int count = start < 0 ? 0 : min(list->count, list->capacity - start);
    for (int position = 0; position < count; position++) list->items[start + position] = list->staged[position];
    list->count = 0;
}

INLINE void push_if(Worklist list, int item, bool condition)
{
    list->staged[list->count] = item;
    if ((list->count += condition) == list->room) hx_flush(list);
}

#include "thread.h"
