#include "shard/batch.h"

#include "formats/bytes/decoder.h"
#include "formats/records/json.h"

void batch_start(batch *batch, budget *budget, jmp_buf *escape, const schema *schema,
                 const routing *routing) {
    batch->heap = batch->input.heap = (heap){.budget = budget, .escape = escape};
    reader_start(&batch->reader, &batch->heap, schema);
    if (!routing)
        return;
    router_start(&batch->router, &batch->heap, routing);
    batch->outcomes = heap_alloc(&batch->heap, routing_outcomes(routing) * sizeof(outcome));
    for (unsigned shard = 0; shard < routing_outcomes(routing); shard++)
        batch->outcomes[shard].heap.budget = budget;
}

void batch_stop(batch *batch) {
    reader_stop(&batch->reader);
    calculator_stop(&batch->router.out.calculator);
    for (unsigned shard = 0;
         batch->outcomes && shard < routing_outcomes(&batch->router.out.routing); shard++)
        heap_free_all(&batch->outcomes[shard].heap);
    heap_free_all(&batch->input.heap);
    heap_free_all(&batch->heap);
}

/* One huge message must not leave every batch that large. */
static void shrink(heap *heap, vector *bytes) {
    enum { KEPT = 4 << 20 };
    if (bytes->capacity > KEPT)
        vector_free(heap, bytes, 1);
}

void batch_reset(batch *batch, jmp_buf *escape) {
    batch_input *input = &batch->input;
    batch->heap.escape = input->heap.escape = escape;
    shrink(&input->heap, &input->text);
    shrink(&input->heap, &input->repaired);
    shrink(&batch->heap, &batch->reader.strings);
    input->text.count = input->segments.count = input->faults.count = 0;
    batch->lenders.count = batch->lender_of.count = 0;
    batch->cursor = (line_cursor){0};
    batch->sliced = (sliced_counts){0};
    batch->is_sliced = batch->is_typed = batch->is_read = input->collects = batch->is_clock =
        batch->has_late = input->is_end = batch->is_parsed = batch->was_repaired = false;
}

void batch_append(batch *batch, segment added, slice first, slice second, const char *cause) {
    batch_input *to = &batch->input;
    vector *text = &to->text;
    added.offset = (uint32_t)text->count;
    vector_reserve_closely(&to->heap, text, first.length + second.length + 1 + TEXT_PADDING);
    vector_append_bytes(&to->heap, text, first.text, first.length);
    vector_append_bytes(&to->heap, text, second.text, second.length);
    if (text->count == added.offset || ((const char *)text->items)[text->count - 1] != '\n')
        vector_append_bytes(&to->heap, text, "\n", 1);
    added.length = (uint32_t)text->count - added.offset;
    added.fault = cause ? (uint32_t)to->faults.count + 1 : 0;
    if (cause)
        vector_append_bytes(&to->heap, &to->faults, cause, strlen(cause) + 1);
    *(segment *)vector_push(&to->heap, &to->segments, sizeof added) = added;
}

static slice text_of(const batch *batch, const segment *of) {
    return (slice){(const char *)batch->input.text.items + of->offset, of->length};
}

static void repair_text(batch *batch) {
    segment *segments = batch->input.segments.items;
    vector *repaired = &batch->input.repaired;
    repaired->count = 0;
    for (size_t i = 0; i < batch->input.segments.count; i++) {
        size_t offset = repaired->count;
        utf8_repair(&batch->input.heap, repaired, text_of(batch, &segments[i]));
        segments[i].offset = (uint32_t)offset;
        segments[i].length = (uint32_t)(repaired->count - offset);
    }
    vector original = batch->input.text;
    batch->input.text = *repaired;
    *repaired = original;
    batch->was_repaired = true;
}

static void read_segment(batch *batch, const segment *of) {
    reader *reader = &batch->reader;
    size_t first = reader->messages.count;
    if (of->fault)
        reader_reject(reader, batch->input.text.items, text_of(batch, of),
                      (const char *)batch->input.faults.items + of->fault - 1);
    else
        reader_read(reader, &of->part, batch->input.text.items, text_of(batch, of));
    if (of->is_settled && reader->messages.count > first) {
        message *only = (message *)reader->messages.items + first;
        only->stamp.time = of->time;
        only->open = (provisional){0};
    }
}

void batch_parse(batch *batch) {
    if (batch->is_typed || batch->is_read)
        return;
    if (batch->input.text.count && !utf8_is_valid(batch->input.text.items, batch->input.text.count))
        repair_text(batch);
    memset(vector_reserve(&batch->input.heap, &batch->input.text, 1, TEXT_PADDING), 0,
           TEXT_PADDING);
    reader_reset(&batch->reader, batch->input.text.count);
    const segment *segments = batch->input.segments.items;
    for (size_t i = 0; i < batch->input.segments.count; i++)
        read_segment(batch, &segments[i]);
}

void batch_add_tick(batch *to, size_t source, floe_time time) {
    reader_begin(&to->reader, to->reader.text);
    to->reader.current->stamp = (stamp){
        .time = time, .seq = FLOE_UNNUMBERED, .source = (uint16_t)source, .is_heartbeat = true};
}

/* What a reader has found out about the log goes with its messages. */
static void start_loan(batch *to, batch *lender) {
    reader *own = &to->reader;
    *(batch **)vector_push(&to->heap, &to->lenders, sizeof(batch *)) = lender;
    lender->loans++;
    lender->borrower = to;
    for (size_t id = 0; id < names_count(&own->schema->catalog->tested_names); id++)
        own->tested[id] |= lender->reader.tested[id];
    for (role each = 0; each < ROLE_COUNT; each++)
        own->has_unnamed[each] |= lender->reader.has_unnamed[each];
    own->needs_settling |= own->schema->is_doubtful[ROLE_SEQ];
}

static void borrow_facts(reader *to, const reader *from, const message *of) {
    const fact *facts = (const fact *)from->facts.items + of->first_fact;
    for (const fact *each = facts; each < facts + of->fact_count; each++) {
        size_t width = catalog_event(to->schema->catalog, each->event)->field_count;
        value *values = reader_add_fact(to, each->event, width);
        for (size_t i = 0; i < width; i++)
            values[i] = ((const value *)from->values.items)[each->first + i];
    }
}

void batch_borrow(batch *to, batch *lender, const message *first, size_t count, uint16_t source) {
    reader *own = &to->reader;
    if (lender->borrower != to)
        start_loan(to, lender);
    batch **lenders = vector_extend(&to->heap, &to->lender_of, sizeof(batch *), count);
    message *added = vector_extend(&to->heap, &own->messages, sizeof *added, count);
    for (size_t i = 0; i < count; i++) {
        lenders[i] = lender;
        added[i] = first[i];
        added[i].stamp.source = source;
        added[i].first_fact = (uint32_t)own->facts.count;
        added[i].open = (provisional){0};
        if (first[i].fact_count)
            borrow_facts(own, &lender->reader, &first[i]);
    }
    if (first->fault)
        reader_blame(own, added, batch_cause(lender, first));
}

const segment *batch_locate_message(const batch *batch, line_cursor *cursor,
                                    const message *located) {
    if (!batch->lenders.count)
        return batch->is_typed ? NULL : batch_locate(batch, cursor, located->offset);
    struct batch *lender = batch_lender(batch, located);
    if (located->offset < lender->cursor.offset)
        lender->cursor = (line_cursor){0};
    const segment *found = batch_locate(lender, &lender->cursor, located->offset);
    *cursor = lender->cursor;
    return found;
}

const segment *batch_locate(const batch *batch, line_cursor *cursor, uint32_t offset) {
    const segment *segments = batch->input.segments.items;
    while (offset >= segments[cursor->segment].offset + segments[cursor->segment].length)
        *cursor = (line_cursor){.segment = cursor->segment + 1};
    const segment *found = &segments[cursor->segment];
    if (!cursor->line)
        *cursor = (line_cursor){cursor->segment, found->offset, found->part.line};
    cursor->line += count_lines((const char *)batch->input.text.items + cursor->offset,
                                offset - cursor->offset);
    cursor->offset = offset;
    return found;
}

size_t batch_original_offset(const batch *batch, size_t offset) {
    slice texts[] = {{batch->input.repaired.items, batch->input.repaired.count},
                     {batch->input.text.items, batch->input.text.count}};
    size_t original = 0;
    for (size_t at = 0; batch->was_repaired && at < offset;) {
        size_t length = utf8_length(texts[0].text + original, texts[0].length - original);
        original += length ? length : 1;
        at += utf8_length(texts[1].text + at, texts[1].length - at);
    }
    return batch->was_repaired ? original : offset;
}
