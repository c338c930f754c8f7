#include "formats/select/vectorscan.h"

#include "tuning/tuning.h"

#include <dlfcn.h>
#include <hs.h>

typedef struct {
    __typeof__(hs_valid_platform) *valid_platform;
    __typeof__(hs_compile_lit_multi) *compile_lit_multi;
    __typeof__(hs_free_compile_error) *free_compile_error;
    __typeof__(hs_database_size) *database_size;
    __typeof__(hs_free_database) *free_database;
    __typeof__(hs_alloc_scratch) *alloc_scratch;
    __typeof__(hs_free_scratch) *free_scratch;
    __typeof__(hs_scan) *scan;
} functions;

struct scan_database {
    functions hs;
    heap *heap;
    hs_database_t *compiled;
    size_t charged;
};

static bool find_function(void *library, const char *name, void *pointer) {
    void *found = dlsym(library, name);
    memcpy(pointer, (const void *)&found, sizeof found);
    return found;
}

/* The library stays loaded, since other monitors may use it. */
static scan_database *database_new(heap *heap) {
    void *library = is_on(VECTORSCAN) ? dlopen(FLOE_VECTORSCAN_LIBRARY, RTLD_LAZY) : NULL;
    functions hs;
    if (!library || !find_function(library, "hs_valid_platform", (void *)&hs.valid_platform) ||
        !find_function(library, "hs_compile_lit_multi", (void *)&hs.compile_lit_multi) ||
        !find_function(library, "hs_free_compile_error", (void *)&hs.free_compile_error) ||
        !find_function(library, "hs_database_size", (void *)&hs.database_size) ||
        !find_function(library, "hs_free_database", (void *)&hs.free_database) ||
        !find_function(library, "hs_alloc_scratch", (void *)&hs.alloc_scratch) ||
        !find_function(library, "hs_free_scratch", (void *)&hs.free_scratch) ||
        !find_function(library, "hs_scan", (void *)&hs.scan) || hs.valid_platform() != HS_SUCCESS)
        return NULL;
    scan_database *made = heap_alloc(heap, sizeof *made);
    *made = (scan_database){hs, .heap = heap};
    return made;
}

/* Vectorscan allocates by itself, so what it keeps is charged afterwards. */
static scan_database *charged(scan_database *made) {
    size_t size = 0;
    if (!made->compiled)
        return NULL;
    if (made->hs.database_size(made->compiled, &size) != HS_SUCCESS ||
        !budget_charge(made->heap->budget, size)) {
        vectorscan_free(made);
        heap_fail(made->heap);
    }
    made->charged = size;
    note_use(VECTORSCAN);
    return made;
}

scan_database *vectorscan_for_literals(heap *heap, const slice *literals, size_t count) {
    scan_database *made = database_new(heap);
    if (!made)
        return NULL;
    const char **texts = heap_alloc(heap, count * sizeof *texts);
    size_t *lengths = heap_alloc(heap, count * sizeof *lengths);
    unsigned *flags = heap_alloc(heap, count * sizeof *flags);
    unsigned *ids = heap_alloc(heap, count * sizeof *ids);
    for (size_t i = 0; i < count; i++) {
        texts[i] = literals[i].text;
        lengths[i] = literals[i].length;
        flags[i] = HS_FLAG_CASELESS;
        ids[i] = (unsigned)i;
    }
    hs_compile_error_t *error = NULL;
    if (made->hs.compile_lit_multi(texts, flags, ids, lengths, (unsigned)count, HS_MODE_BLOCK, NULL,
                                   &made->compiled, &error) != HS_SUCCESS)
        made->hs.free_compile_error(error);
    return charged(made);
}

void vectorscan_free(scan_database *database) {
    if (!database)
        return;
    database->hs.free_database(database->compiled);
    budget_refund(database->heap->budget, database->charged);
}

void scan_room_free(scan_room *room) {
    if (room->scratch)
        room->database->hs.free_scratch(room->scratch);
}

typedef struct {
    scan_visitor visit;
    void *context;
} visiting;

static int visit_match(unsigned id, unsigned long long from, unsigned long long to, unsigned flags,
                       void *context) {
    const visiting *by = context;
    (void)from, (void)flags;
    return !by->visit(by->context, id, (size_t)to);
}

/* Vectorscan 5.4.9 can miss a match in the last vector of a text, so it gets a copy that goes on.
 */
static slice with_line_feeds(heap *heap, vector *copy, slice text) {
    enum { TWO_VECTORS = 128 };
    copy->count = 0;
    vector_append_bytes(heap, copy, text.text, text.length);
    memset(vector_extend(heap, copy, 1, TWO_VECTORS), '\n', TWO_VECTORS);
    return (slice){copy->items, copy->count};
}

bool vectorscan_scan(heap *heap, const scan_database *database, scan_room *room, slice text,
                     scan_visitor visit, void *context) {
    if (room->database != database) {
        room->database = database;
        if (database->hs.alloc_scratch(database->compiled, &room->scratch) != HS_SUCCESS)
            heap_fail(heap);
    }
    text = with_line_feeds(heap, &room->copy, text);
    hs_error_t outcome = database->hs.scan(database->compiled, text.text, (unsigned)text.length, 0,
                                           room->scratch, visit_match, &(visiting){visit, context});
    if (outcome != HS_SUCCESS && outcome != HS_SCAN_TERMINATED)
        heap_fail(heap);
    return outcome == HS_SUCCESS;
}
