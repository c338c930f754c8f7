#include "formats/records/json_shapes.h"

#include "formats/bytes/scan.h"

/* Where names vary without end, as in a map by id, learning stops at these. It starts afresh after
 * many misses, in case the log has changed. */
enum { MOST_STEPS = 4096, MOST_TEXT = 128 << 10, MOST_BRANCHES = 24, MOST_MISSES = 1 << 14 };

typedef enum { THEN_SCALAR, THEN_OPENS, THEN_CLOSED, THEN_ENDED } step_kind;

/* Some text of a shape, and what happens after it. Steps are named by their place; the first is the
 * root's first branch, so 0 also stands for none. */
typedef struct {
    uint32_t offset, length; /* in the text */
    uint32_t key;
    uint16_t next, other; /* after it, and in place of it */
    step_kind kind;
} shape_step;

/* ---- Learning ---- */

typedef struct {
    const char *end; /* of the step's text */
    size_t skipped;  /* the length of its scalar */
    uint32_t key;
    step_kind kind;
} line_step;

/* A container is visited after its parts, so its opening is sorted in before them. */
static size_t steps_of(slice line, const json_mark *marks, size_t count, line_step *steps) {
    size_t made = 0;
    for (const json_mark *each = marks; each < marks + count; each++) {
        size_t place = made++;
        for (; each->is_container && place && steps[place - 1].end > each->text.text; place--)
            steps[place] = steps[place - 1];
        steps[place] = (line_step){each->text.text, each->is_container ? 0 : each->text.length,
                                   each->key, each->is_container ? THEN_OPENS : THEN_SCALAR};
        if (each->is_container)
            steps[made++] =
                (line_step){each->text.text + each->text.length, 0, each->key, THEN_CLOSED};
    }
    steps[made] = (line_step){line.text + line.length, 0, NO_NAME, THEN_ENDED};
    return made + 1;
}

static shape_step *step_at(const json_shapes *in, size_t place) {
    return (shape_step *)in->steps.items + place;
}

static uint16_t add_step(heap *heap, json_shapes *to, slice text, const line_step *added) {
    *(shape_step *)vector_push(heap, &to->steps, sizeof(shape_step)) = (shape_step){
        (uint32_t)to->text.count, (uint32_t)text.length, added->key, .kind = added->kind};
    vector_append_bytes(heap, &to->text, text.text, text.length);
    memset(vector_reserve(heap, &to->text, 1, TEXT_PADDING), 0, TEXT_PADDING);
    return (uint16_t)(to->steps.count - 1);
}

/* Finds or adds the step among the branches from `*place` on. Returns false if they are too many.
 */
static bool take_branch(heap *heap, json_shapes *in, slice text, const line_step *wanted,
                        uint16_t *place) {
    for (unsigned tried = 1;; tried++) {
        const shape_step *each = step_at(in, *place);
        if (each->kind == wanted->kind &&
            slice_equal((slice){(const char *)in->text.items + each->offset, each->length}, text))
            return true;
        if (tried == MOST_BRANCHES)
            return false;
        if (!each->other) {
            uint16_t added = add_step(heap, in, text, wanted);
            step_at(in, *place)->other = added;
        }
        *place = step_at(in, *place)->other;
    }
}

static bool has_room(json_shapes *in, size_t steps, size_t length) {
    if (in->steps.count + steps <= MOST_STEPS && in->text.count + length <= MOST_TEXT)
        return true;
    if (++in->misses >= MOST_MISSES)
        in->steps.count = in->text.count = in->misses = 0;
    return false;
}

void json_shapes_learn(heap *heap, json_shapes *shapes, slice line, const json_mark *marks,
                       size_t count) {
    line_step steps[2 * MOST_SHAPE_MARKS + 1];
    if (!has_room(shapes, 2 * count + 1, line.length))
        return;
    size_t step_count = steps_of(line, marks, count, steps);
    const char *at = line.text;
    uint16_t place = 0;
    for (size_t i = 0; i < step_count; at = steps[i].end + steps[i].skipped, i++) {
        slice text = slice_between(at, steps[i].end);
        if (!shapes->steps.count || (i && !step_at(shapes, place)->next)) {
            uint16_t added = add_step(heap, shapes, text, &steps[i]);
            step_at(shapes, place)->next = added;
            place = added;
            continue;
        }
        place = i ? step_at(shapes, place)->next : 0;
        if (!take_branch(heap, shapes, text, &steps[i], &place))
            return;
    }
}

/* ---- Reading ---- */

static bool is_hex(char c) {
    return is_digit(c) || (unsigned char)((c | 0x20) - 'a') < 6;
}

static const char *after_escape(const char *at) {
    if (at[1] == 'u')
        return is_hex(at[2]) && is_hex(at[3]) && is_hex(at[4]) && is_hex(at[5]) ? at + 6 : NULL;
    return at[1] && strchr("\"\\/bfnrt", at[1]) ? at + 2 : NULL;
}

/* These return the end of the scalar, or NULL if it is no good. */
static inline const char *take_string(const char *at, record_cell *cell) {
    *cell = (record_cell){++at, 0, CELL_STRING};
    for (;;) {
        uint32_t stops = bytes_between(at, '"', '"') | bytes_between(at, '\\', '\\') |
                         bytes_between(at, 0, 0x1f);
        if (!stops) {
            at += 16;
            continue;
        }
        at += __builtin_ctz(stops);
        cell->length = (uint32_t)(at - cell->text);
        if (*at == '"')
            return at + 1;
        cell->kind = CELL_ESCAPED;
        if (*at != '\\' || !(at = after_escape(at)))
            return NULL;
    }
}

static inline const char *after_digits(const char *at) {
    const char *first = at;
    for (uint32_t digits = 0; (digits = bytes_between(at, '0', '9'));) {
        at += __builtin_ctz(~digits);
        if (digits != 0xffff)
            break;
    }
    return at > first ? at : NULL;
}

static inline const char *take_number(const char *at, record_cell *cell) {
    *cell = (record_cell){at, 0, CELL_NUMBER};
    at += *at == '-';
    at = *at == '0' ? at + 1 : after_digits(at);
    if (at && *at == '.')
        at = after_digits(at + 1);
    if (at && (*at | 0x20) == 'e')
        at = after_digits(at + 1 + (at[1] == '+' || at[1] == '-'));
    cell->length = at ? (uint32_t)(at - cell->text) : 0;
    return at;
}

static inline const char *take_scalar(const char *at, record_cell *cell) {
    if (*at == '"')
        return take_string(at, cell);
    if (is_digit(*at) || *at == '-')
        return take_number(at, cell);
    bool is_null = memcmp(at, "null", 4) == 0;
    uint32_t length = is_null || memcmp(at, "true", 4) == 0 ? 4
                      : memcmp(at, "false", 5) == 0         ? 5
                                                            : 0;
    *cell = is_null ? (record_cell){0} : (record_cell){at, length, CELL_STRING};
    return length ? at + length : NULL;
}

/* `at` follows the step's text. */
static inline const char *take_step(const shape_step *step, const char *at, shape_reading *into) {
    if (step->kind == THEN_SCALAR) {
        record_cell read;
        at = take_scalar(at, &read);
        if (at && step->key != NO_NAME) {
            into->cells[step->key] = read;
            into->has_raw_cells |= read.kind == CELL_ESCAPED;
        }
    } else if (step->kind == THEN_OPENS) {
        if (*at != '{' && *at != '[')
            return NULL;
        into->cells[step->key] = (record_cell){at, 0, CELL_CONTAINER};
        into->has_raw_cells = true;
    } else if (step->kind == THEN_CLOSED) {
        into->cells[step->key].length = (uint32_t)(at - into->cells[step->key].text);
    }
    return at;
}

const char *json_shapes_read(const json_shapes *shapes, const char *line, shape_reading *into) {
    const shape_step *steps = shapes->steps.items;
    const char *text = shapes->text.items;
    for (const shape_step *step = steps; shapes->steps.count;) {
        const char *after = same_bytes(line, text + step->offset, step->length)
                                ? take_step(step, line + step->length, into)
                                : NULL;
        if (after &&
            (step->kind == THEN_ENDED ||
             (step->key == into->last_key && step->key != NO_NAME && step->kind == THEN_SCALAR)))
            return after;
        uint16_t place = after ? step->next : step->other;
        if (!place)
            break;
        line = after ? after : line;
        step = &steps[place];
    }
    return NULL;
}
