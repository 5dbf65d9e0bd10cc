/* A hash table from names to their numbers, with open addressing. */
#include <stdlib.h>
#include <string.h>

#include "parse.h"
#include "random_inline.h"

typedef struct {
    uint32_t hash;
    int32_t number;
    int64_t end; /* just past the name's zero byte in the text; 0 in a free slot */
} Slot;

struct NameTable {
    Slot *slots;
    int64_t mask, count;
    char *text;
    int64_t size, room;
};

enum { FIRST_SLOTS = 1024 };

NameTable *new_name_table(void) {
    NameTable *table = malloc(sizeof *table);
    if (table) *table = (NameTable){calloc(FIRST_SLOTS, sizeof(Slot)), FIRST_SLOTS - 1, 0, NULL, 0, 0};
    if (table && table->slots) return table;
    free(table);
    return NULL;
}

void free_name_table(NameTable *table) {
    if (!table) return;
    free(table->slots);
    free(table->text);
    free(table);
}

const char *name_text(const NameTable *table, int64_t *size) {
    *size = table->size;
    return table->text;
}

static bool double_slots(NameTable *table) {
    int64_t mask = 2 * table->mask + 1;
    Slot *slots = calloc(mask + 1, sizeof *slots);
    if (!slots) return false;
    for (int64_t old = 0; old <= table->mask; old++) {
        if (!table->slots[old].end) continue;
        int64_t at = table->slots[old].hash & mask;
        while (slots[at].end) at = (at + 1) & mask;
        slots[at] = table->slots[old];
    }
    free(table->slots);
    table->slots = slots;
    table->mask = mask;
    return true;
}

static bool reserve_text(NameTable *table, int64_t length) {
    if (table->size + length <= table->room) return true;
    int64_t room = 2 * (table->size + length);
    char *text = realloc(table->text, room);
    if (!text) return false;
    table->text = text;
    table->room = room;
    return true;
}

/* The name must be followed by seven bytes that can be read. */
static uint32_t hash_name(const char *name, int64_t length) {
    uint64_t hash = 0, word;
    for (; length > 0; name += 8, length -= 8) {
        memcpy(&word, name, 8);
        hash = scramble(hash ^ (length < 8 ? word << (64 - 8 * length) : word));
    }
    return (uint32_t)hash;
}

static bool holds(const NameTable *table, const Slot *slot, const char *name, int64_t length) {
    int64_t begin = slot->end - 1 - length;
    return begin >= 0 && (begin == 0 || table->text[begin - 1] == 0) &&
           memcmp(table->text + begin, name, length) == 0;
}

/* Returns -1 if memory runs out. */
static int64_t number_name(NameTable *table, const char *block, int64_t span) {
    const char *name = block + (span >> 32);
    int64_t length = (uint32_t)span >> 1;
    if (!reserve_text(table, length + BLOCK_PADDING)) return -1;
    char *spare = table->text + table->size;
    if (span & 1 && memchr(name, '"', length)) {
        int64_t kept = 0;
        for (int64_t i = 0; i < length; i += 1 + (name[i] == '"')) spare[kept++] = name[i];
        name = spare, length = kept;
    }
    uint32_t hash = hash_name(name, length);
    int64_t at = hash & table->mask;
    for (; table->slots[at].end; at = (at + 1) & table->mask)
        if (table->slots[at].hash == hash && holds(table, &table->slots[at], name, length))
            return table->slots[at].number;
    memmove(spare, name, length);
    spare[length] = 0;
    table->size += length + 1;
    table->slots[at] = (Slot){hash, (int32_t)table->count++, table->size};
    if (table->count == INT32_MAX || (2 * table->count > table->mask && !double_slots(table))) return -1;
    return table->count - 1;
}

static void prefetch_slot(const NameTable *table, const char *block, int64_t span) {
    __builtin_prefetch(&table->slots[hash_name(block + (span >> 32), (uint32_t)span >> 1) & table->mask]);
}

bool number_names(NameTable *table, const char *text, int64_t *sources, int64_t *targets, int64_t count) {
    enum { AHEAD = 8 };
    for (int64_t row = 0; row < count; row++) {
        if (row + AHEAD < count) {
            prefetch_slot(table, text, sources[row + AHEAD]);
            prefetch_slot(table, text, targets[row + AHEAD]);
        }
        if ((sources[row] = number_name(table, text, sources[row])) < 0) return false;
        if ((targets[row] = number_name(table, text, targets[row])) < 0) return false;
    }
    return true;
}
