#include "formats/select/vectorscan.h"

#include "tuning/tuning.h"

#include <dlfcn.h>
#include <hs.h>

typedef struct {
    __typeof__(hs_valid_platform) *valid_platform;
    __typeof__(hs_compile_lit_multi) *compile_lit_multi;
    __typeof__(hs_compile_multi) *compile_multi;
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
        !find_function(library, "hs_compile_multi", (void *)&hs.compile_multi) ||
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

/* The lists that both kinds of compiling take. */
typedef struct {
    const char **texts;
    size_t *lengths;
    unsigned *flags, *ids;
    unsigned count;
} expressions;

static expressions expressions_for(heap *heap, size_t most) {
    return (expressions){
        heap_alloc(heap, most * sizeof(char *)), heap_alloc(heap, most * sizeof(size_t)),
        heap_alloc(heap, most * sizeof(unsigned)), heap_alloc(heap, most * sizeof(unsigned)), 0};
}

static void add_expression(expressions *to, slice text, unsigned flags, size_t id) {
    to->texts[to->count] = text.text;
    to->lengths[to->count] = text.length;
    to->flags[to->count] = flags;
    to->ids[to->count++] = (unsigned)id;
}

scan_database *vectorscan_for_literals(heap *heap, const slice *literals, size_t count) {
    scan_database *made = database_new(heap);
    if (!made)
        return NULL;
    expressions all = expressions_for(heap, count);
    for (size_t i = 0; i < count; i++)
        add_expression(&all, literals[i], HS_FLAG_CASELESS, i);
    hs_compile_error_t *error = NULL;
    if (made->hs.compile_lit_multi(all.texts, all.flags, all.ids, all.lengths, all.count,
                                   HS_MODE_BLOCK, NULL, &made->compiled, &error) != HS_SUCCESS)
        made->hs.free_compile_error(error);
    return charged(made);
}

scan_database *vectorscan_for_patterns(heap *heap, const char *const *patterns, bool *is_taken,
                                       size_t count) {
    const unsigned flags = HS_FLAG_PREFILTER | HS_FLAG_SINGLEMATCH | HS_FLAG_UTF8;
    scan_database *made = database_new(heap);
    if (!made)
        return NULL;
    expressions all = expressions_for(heap, count);
    for (int refused = 0; refused >= 0;) {
        all.count = 0;
        for (size_t i = 0; i < count; i++)
            if (is_taken[i])
                add_expression(&all, slice_of(patterns[i]), flags, i);
        hs_compile_error_t *error = NULL;
        if (!all.count ||
            made->hs.compile_multi(all.texts, all.flags, all.ids, all.count, HS_MODE_BLOCK, NULL,
                                   &made->compiled, &error) == HS_SUCCESS)
            break;
        refused = error->expression;
        if (refused >= 0)
            is_taken[all.ids[refused]] = false;
        made->hs.free_compile_error(error);
    }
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

bool vectorscan_scan(heap *heap, const scan_database *database, scan_room *room, slice text,
                     scan_visitor visit, void *context) {
    if (room->database != database) {
        room->database = database;
        if (database->hs.alloc_scratch(database->compiled, &room->scratch) != HS_SUCCESS)
            heap_fail(heap);
    }
    hs_error_t outcome = database->hs.scan(database->compiled, text.text, (unsigned)text.length, 0,
                                           room->scratch, visit_match, &(visiting){visit, context});
    if (outcome != HS_SUCCESS && outcome != HS_SCAN_TERMINATED)
        heap_fail(heap);
    return outcome == HS_SUCCESS;
}
