#include "rules/regex.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

enum {
    MATCH_LIMIT = 1000000,
    FIRST_STACK_SIZE = 32 << 10,
    STACK_LIMIT = 8 << 20,
    SIZE_HEADER = 16,
    /* The match limit holds for each start anew, and does not count bytes that are passed over. So
     * in a long subject, all work is counted by a callout before each item of the pattern. */
    LONG_SUBJECT = 1024,
    WORK_LIMIT = 1 << 29,
    WORK_FOR_EACH_BYTE = 64,
    WORK_OF_A_CALLOUT = 16
};

struct regex {
    pcre2_code *code;
    /* With the callouts, made for the first long subject. It is `code` if that would be too large.
     */
    pcre2_code *_Atomic counting;
    budget *budget;
    slice source;
    uint32_t options;
    bool repeats_names;
};

struct matcher {
    heap *heap;
    pcre2_match_data *data;
    pcre2_match_context *context;
    pcre2_jit_stack *stack;
    const char *subject;
    uint32_t groups_set;
    size_t work_left, last_place;
};

/* PCRE2 frees without a size, so each block starts with its own. */
static void *allocate(size_t size, void *owner) {
    size += SIZE_HEADER;
    char *block = budget_allocate(owner, size);
    if (!block)
        return NULL;
    memcpy(block, &size, sizeof size);
    return block + SIZE_HEADER;
}

static void release(void *payload, void *owner) {
    if (!payload)
        return;
    char *block = (char *)payload - SIZE_HEADER;
    size_t size = 0;
    memcpy(&size, block, sizeof size);
    budget_release(owner, block, size);
}

static pcre2_general_context *memory_context(heap *heap, budget *budget) {
    pcre2_general_context *general = pcre2_general_context_create(allocate, release, budget);
    if (!general)
        heap_fail(heap);
    return general;
}

static pcre2_code *compile(heap *heap, const regex *of, uint32_t options, int *error,
                           size_t *offset) {
    slice pattern = of->source;
    pcre2_general_context *general = memory_context(heap, of->budget);
    pcre2_compile_context *context = pcre2_compile_context_create(general);
    *error = PCRE2_ERROR_HEAP_FAILED;
    pcre2_code *code = context ? pcre2_compile((PCRE2_SPTR)pattern.text, pattern.length, options,
                                               error, offset, context)
                               : NULL;
    pcre2_compile_context_free(context);
    pcre2_general_context_free(general);
    /* Where the JIT is not available, matching falls back on the interpreter. */
    if (code)
        (void)pcre2_jit_compile(code, PCRE2_JIT_COMPLETE);
    return code;
}

/* Its entries are sorted by name. Each is a group's number in two bytes, and then the name. */
typedef struct {
    const uint8_t *entries;
    uint32_t count, entry_size;
} name_table;

static name_table names_of(const regex *regex) {
    name_table names = {0};
    (void)pcre2_pattern_info(regex->code, PCRE2_INFO_NAMETABLE, &names.entries);
    (void)pcre2_pattern_info(regex->code, PCRE2_INFO_NAMECOUNT, &names.count);
    (void)pcre2_pattern_info(regex->code, PCRE2_INFO_NAMEENTRYSIZE, &names.entry_size);
    return names;
}

static uint32_t group_at(const name_table *names, size_t place) {
    const uint8_t *entry = names->entries + place * names->entry_size;
    return (uint32_t)entry[0] << 8 | entry[1];
}

static const char *name_at(const name_table *names, size_t place) {
    return (const char *)names->entries + place * names->entry_size + 2;
}

static bool repeats_name(const name_table *names, size_t place) {
    return strcmp(name_at(names, place - 1), name_at(names, place)) == 0;
}

regex *regex_compile(heap *heap, slice pattern, regex_flags flags, regex_fault *fault) {
    regex *compiled = heap_alloc(heap, sizeof *compiled);
    int error = 0;
    compiled->source = pattern;
    compiled->budget = heap->budget;
    compiled->options =
        (flags.takes_bytes ? 0 : PCRE2_UTF) | (flags.ignores_case ? PCRE2_CASELESS : 0);
    compiled->code = compile(heap, compiled, compiled->options, &error, &fault->offset);
    if (!compiled->code && error == PCRE2_ERROR_HEAP_FAILED)
        heap_fail(heap);
    if (!compiled->code) {
        (void)pcre2_get_error_message(error, (PCRE2_UCHAR *)fault->cause, sizeof fault->cause);
        return NULL;
    }
    name_table names = names_of(compiled);
    for (size_t i = 1; i < names.count; i++)
        compiled->repeats_names |= repeats_name(&names, i);
    return compiled;
}

bool regex_takes_bytes(const regex *regex) {
    return !(regex->options & PCRE2_UTF);
}

bool regex_ignores_case(const regex *regex) {
    return regex->options & PCRE2_CASELESS;
}

slice regex_source(const regex *regex) {
    return regex->source;
}

/* Of threads that make it at the same time, the first to finish wins. */
static const pcre2_code *counting_code(heap *heap, regex *of) {
    pcre2_code *known = of->counting;
    if (known)
        return known;
    int error = 0;
    pcre2_code *made = compile(heap, of, of->options | PCRE2_AUTO_CALLOUT, &error, &(size_t){0});
    if (!made && error == PCRE2_ERROR_HEAP_FAILED)
        heap_fail(heap);
    if (!atomic_compare_exchange_strong(&of->counting, &known, made ? made : of->code))
        pcre2_code_free(made);
    return of->counting;
}

void regex_free(regex *regex) {
    if (!regex)
        return;
    if (regex->counting != regex->code)
        pcre2_code_free(regex->counting);
    pcre2_code_free(regex->code);
}

const char *regex_next_name(const regex *regex, size_t *place) {
    name_table names = names_of(regex);
    while (*place && *place < names.count && repeats_name(&names, *place))
        ++*place;
    return *place < names.count ? name_at(&names, (*place)++) : NULL;
}

uint32_t regex_group_count(const regex *regex) {
    uint32_t count = 0;
    (void)pcre2_pattern_info(regex->code, PCRE2_INFO_CAPTURECOUNT, &count);
    return count;
}

uint32_t regex_group_named(const regex *regex, const char *name) {
    name_table names = names_of(regex);
    for (size_t i = 0; i < names.count; i++)
        if (strcmp(name_at(&names, i), name) == 0)
            return group_at(&names, i);
    return 0;
}

static int count_work(pcre2_callout_block *step, void *context) {
    matcher *by = context;
    size_t place = step->current_position;
    size_t work = WORK_OF_A_CALLOUT + (place > by->last_place ? place - by->last_place : 0);
    by->last_place = place;
    by->work_left -= size_min(work, by->work_left);
    return by->work_left ? 0 : PCRE2_ERROR_CALLOUT;
}

matcher *matcher_new(heap *heap, uint32_t groups) {
    matcher *made = heap_alloc(heap, sizeof *made);
    pcre2_general_context *general = memory_context(heap, heap->budget);
    made->heap = heap;
    made->data = pcre2_match_data_create(groups + 1, general);
    made->context = pcre2_match_context_create(general);
    made->stack = pcre2_jit_stack_create(FIRST_STACK_SIZE, STACK_LIMIT, general);
    pcre2_general_context_free(general);
    if (!made->data || !made->context) {
        matcher_free(made);
        heap_fail(heap);
    }
    (void)pcre2_set_match_limit(made->context, MATCH_LIMIT);
    (void)pcre2_set_heap_limit(made->context, STACK_LIMIT >> 10);
    (void)pcre2_set_callout(made->context, count_work, made);
    pcre2_jit_stack_assign(made->context, NULL, made->stack);
    return made;
}

void matcher_free(matcher *matcher) {
    if (!matcher)
        return;
    pcre2_match_data_free(matcher->data);
    pcre2_match_context_free(matcher->context);
    pcre2_jit_stack_free(matcher->stack);
}

/* Of the groups with one name, the first gets the text of the first that took part. */
static void merge_namesakes(const regex *regex, matcher *matcher) {
    name_table names = names_of(regex);
    PCRE2_SIZE *bounds = pcre2_get_ovector_pointer(matcher->data);
    for (size_t i = names.count; i-- > 1;) {
        size_t later = group_at(&names, i);
        size_t earlier = group_at(&names, i - 1);
        if (repeats_name(&names, i) && later < matcher->groups_set &&
            bounds[2 * earlier] == PCRE2_UNSET)
            memcpy(&bounds[2 * earlier], &bounds[2 * later], 2 * sizeof *bounds);
    }
}

regex_outcome regex_match(const regex *regex, matcher *matcher, slice subject) {
    matcher->subject = subject.text ? subject.text : "";
    matcher->work_left = WORK_LIMIT + WORK_FOR_EACH_BYTE * subject.length;
    matcher->last_place = 0;
    const pcre2_code *code = subject.length > LONG_SUBJECT
                                 ? counting_code(matcher->heap, (struct regex *)regex)
                                 : regex->code;
    int result = pcre2_match(code, (PCRE2_SPTR)matcher->subject, subject.length, 0,
                             PCRE2_NO_UTF_CHECK, matcher->data, matcher->context);
    if (result == PCRE2_ERROR_NOMEMORY)
        heap_fail(matcher->heap);
    if (result < 0)
        return result == PCRE2_ERROR_NOMATCH ? REGEX_MISS : REGEX_TOO_COSTLY;
    matcher->groups_set = (uint32_t)result;
    if (regex->repeats_names)
        merge_namesakes(regex, matcher);
    return REGEX_MATCH;
}

slice matcher_group(const matcher *matcher, uint32_t group) {
    const PCRE2_SIZE *bounds = pcre2_get_ovector_pointer(matcher->data) + 2 * (size_t)group;
    if (group >= matcher->groups_set || bounds[0] == PCRE2_UNSET || bounds[1] < bounds[0])
        return (slice){0};
    return (slice){matcher->subject + bounds[0], bounds[1] - bounds[0]};
}
