#include "rules/regex.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

enum {
    MATCH_LIMIT = 1000000,
    FIRST_STACK_SIZE = 32 << 10,
    STACK_LIMIT = 8 << 20,
    SIZE_HEADER = 16
};

struct regex {
    pcre2_code *code;
};

struct matcher {
    heap *heap;
    pcre2_match_data *data;
    pcre2_match_context *context;
    pcre2_jit_stack *stack;
    const char *subject;
    uint32_t groups_set;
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

static pcre2_general_context *memory_context(heap *heap) {
    pcre2_general_context *general = pcre2_general_context_create(allocate, release, heap->budget);
    if (!general)
        heap_fail(heap);
    return general;
}

regex *regex_compile(heap *heap, slice pattern, regex_fault *fault) {
    regex *compiled = heap_alloc(heap, sizeof *compiled);
    pcre2_general_context *general = memory_context(heap);
    pcre2_compile_context *context = pcre2_compile_context_create(general);
    int error = PCRE2_ERROR_HEAP_FAILED;
    if (context)
        compiled->code = pcre2_compile((PCRE2_SPTR)pattern.text, pattern.length, PCRE2_UTF, &error,
                                       &fault->offset, context);
    pcre2_compile_context_free(context);
    pcre2_general_context_free(general);
    if (compiled->code) {
        /* Where the JIT is not available, matching falls back on the interpreter. */
        (void)pcre2_jit_compile(compiled->code, PCRE2_JIT_COMPLETE);
        return compiled;
    }
    if (error == PCRE2_ERROR_HEAP_FAILED)
        heap_fail(heap);
    (void)pcre2_get_error_message(error, (PCRE2_UCHAR *)fault->cause, sizeof fault->cause);
    return NULL;
}

void regex_free(regex *regex) {
    if (regex)
        pcre2_code_free(regex->code);
}

uint32_t regex_group_count(const regex *regex) {
    uint32_t count = 0;
    (void)pcre2_pattern_info(regex->code, PCRE2_INFO_CAPTURECOUNT, &count);
    return count;
}

uint32_t regex_group_named(const regex *regex, const char *name) {
    int group = pcre2_substring_number_from_name(regex->code, (PCRE2_SPTR)name);
    return group > 0 ? (uint32_t)group : 0;
}

matcher *matcher_new(heap *heap, uint32_t groups) {
    matcher *made = heap_alloc(heap, sizeof *made);
    pcre2_general_context *general = memory_context(heap);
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

regex_outcome regex_match(const regex *regex, matcher *matcher, slice subject) {
    matcher->subject = subject.text ? subject.text : "";
    int result = pcre2_match(regex->code, (PCRE2_SPTR)matcher->subject, subject.length, 0,
                             PCRE2_NO_UTF_CHECK, matcher->data, matcher->context);
    if (result == PCRE2_ERROR_NOMEMORY)
        heap_fail(matcher->heap);
    if (result < 0)
        return result == PCRE2_ERROR_NOMATCH ? REGEX_MISS : REGEX_TOO_COSTLY;
    matcher->groups_set = (uint32_t)result;
    return REGEX_MATCH;
}

slice matcher_group(const matcher *matcher, uint32_t group) {
    const PCRE2_SIZE *bounds = pcre2_get_ovector_pointer(matcher->data) + 2 * (size_t)group;
    if (group >= matcher->groups_set || bounds[0] == PCRE2_UNSET || bounds[1] < bounds[0])
        return (slice){0};
    return (slice){matcher->subject + bounds[0], bounds[1] - bounds[0]};
}
