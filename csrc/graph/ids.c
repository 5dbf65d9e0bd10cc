/* A hash table with open addressing. */
#include "ids.h"

#include <stdlib.h>
#include <string.h>

#include "random_inline.h"

typedef struct {
    uint32_t hash;
    int32_t ordinal; /* the id's number plus one; 0 in a free slot */
    int64_t key;     /* the integer, or where the name starts in the list */
} Slot;

struct IdTable {
    Slot *slots;
    int64_t mask, count;
    char *list;
    int64_t size, room;
};

enum { FIRST_SLOTS = 1024, PREFETCH_AHEAD = 8, WORD = 8 };

IdTable *new_id_table(void) {
    IdTable *table = malloc(sizeof *table);
    if (table) *table = (IdTable){calloc(FIRST_SLOTS, sizeof(Slot)), FIRST_SLOTS - 1, 0, NULL, 0, 0};
    if (table && table->slots) return table;
    free(table);
    return NULL;
}

void free_id_table(IdTable *table) {
    if (!table) return;
    free(table->slots);
    free(table->list);
    free(table);
}

const char *listed_ids(const IdTable *table, int64_t *size) {
    *size = table->size;
    return table->list;
}

static bool double_slots(IdTable *table) {
    int64_t mask = 2 * table->mask + 1;
    Slot *slots = calloc(mask + 1, sizeof *slots);
    if (!slots) return false;
    for (int64_t old = 0; old <= table->mask; old++) {
        if (!table->slots[old].ordinal) continue;
        int64_t at = table->slots[old].hash & mask;
        while (slots[at].ordinal) at = (at + 1) & mask;
        slots[at] = table->slots[old];
    }
    free(table->slots);
    table->slots = slots;
    table->mask = mask;
    return true;
}

/* Returns the end of the list with room for `length` more bytes, or NULL. */
static char *reserve(IdTable *table, int64_t length) {
    if (table->size + length > table->room) {
        char *list = realloc(table->list, 2 * (table->size + length));
        if (!list) return NULL;
        table->list = list;
        table->room = 2 * (table->size + length);
    }
    return table->list + table->size;
}

/* Fills a free slot for the `length` bytes just written past the list. Returns their number, or -1. */
static int64_t add(IdTable *table, int64_t at, uint32_t hash, int64_t key, int64_t length) {
    table->size += length;
    table->slots[at] = (Slot){hash, (int32_t)++table->count, key};
    if (table->count == INT32_MAX || (2 * table->count > table->mask && !double_slots(table))) return -1;
    return table->count - 1;
}

static int64_t number_integer(IdTable *table, int64_t id) {
    uint32_t hash = (uint32_t)scramble(id);
    int64_t at = hash & table->mask;
    for (; table->slots[at].ordinal; at = (at + 1) & table->mask)
        if (table->slots[at].key == id) return table->slots[at].ordinal - 1;
    char *spare = reserve(table, sizeof id);
    if (!spare) return -1;
    memcpy(spare, &id, sizeof id);
    return add(table, at, hash, id, sizeof id);
}

bool number_integers(IdTable *table, int64_t *ids, int64_t count) {
    for (int64_t i = 0; i < count; i++) {
        if (i + PREFETCH_AHEAD < count)
            __builtin_prefetch(&table->slots[(uint32_t)scramble(ids[i + PREFETCH_AHEAD]) & table->mask]);
        if ((ids[i] = number_integer(table, ids[i])) < 0) return false;
    }
    return true;
}

/* Reads whole words, so up to seven bytes past the name. */
static uint32_t hash_name(const char *name, int64_t length) {
    uint64_t hash = 0, word;
    for (; length > 0; name += WORD, length -= WORD) {
        memcpy(&word, name, WORD);
        hash = scramble(hash ^ (length < WORD ? word << 8 * (WORD - length) : word));
    }
    return (uint32_t)hash;
}

static int64_t number_name(IdTable *table, const char *block, int64_t span) {
    const char *name = block + (span >> 32);
    int64_t length = (uint32_t)span >> 1;
    char *spare = reserve(table, length + WORD);
    if (!spare) return -1;
    if (span & 1 && memchr(name, '"', length)) {
        int64_t kept = 0;
        for (int64_t i = 0; i < length; i += 1 + (name[i] == '"')) spare[kept++] = name[i];
        name = spare, length = kept;
    }
    uint32_t hash = hash_name(name, length);
    int64_t at = hash & table->mask;
    for (; table->slots[at].ordinal; at = (at + 1) & table->mask) {
        const char *known = table->list + table->slots[at].key;
        if (table->slots[at].hash == hash && strncmp(known, name, length) == 0 && known[length] == 0)
            return table->slots[at].ordinal - 1;
    }
    memmove(spare, name, length);
    spare[length] = 0;
    return add(table, at, hash, table->size, length + 1);
}

static void prefetch_name(const IdTable *table, const char *block, int64_t span) {
    __builtin_prefetch(&table->slots[hash_name(block + (span >> 32), (uint32_t)span >> 1) & table->mask]);
}

bool number_names(IdTable *table, const char *block, int64_t *sources, int64_t *targets, int64_t count) {
    for (int64_t row = 0; row < count; row++) {
        if (row + PREFETCH_AHEAD < count) {
            prefetch_name(table, block, sources[row + PREFETCH_AHEAD]);
            prefetch_name(table, block, targets[row + PREFETCH_AHEAD]);
        }
        if ((sources[row] = number_name(table, block, sources[row])) < 0) return false;
        if ((targets[row] = number_name(table, block, targets[row])) < 0) return false;
    }
    return true;
}
