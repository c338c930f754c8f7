/* The last step of a look: the known logs take over what it has found. */
#include "cli/logs/look.h"

#include <unistd.h>

/* A writer may go on with a file that has lost its name, so a follower keeps some open. */
enum { OPEN_FILES = 4 };
/* A file that has been deleted takes up its disk for as long as it is open. */
#define DELETED_QUIET (60 * TIME_SECOND)

static void end_file(const tracker *own, log_file *ended, const char *cause) {
    if (own->events.on_end)
        own->events.on_end(own->events.context, ended, cause);
}

static void take_descriptor(log_file *into, sighting *from) {
    if (!from->owns_descriptor)
        return;
    file_close(into);
    into->descriptor = from->content.descriptor;
    from->owns_descriptor = false;
}

/* The offsets of stored bytes hold only while the file is the same. */
static void move_file(const tracker *own, log_file *moved, sighting *to) {
    if (own->events.on_move)
        own->events.on_move(own->events.context, moved);
    bool is_finished = !moved->has_text_head && file_is_finished(moved) &&
                       (content_whole(&to->content).length == moved->held.length ||
                        to->content.outcome == DOES_NOT_UNPACK);
    moved->read = is_finished ? to->content.stored.length : 0;
    moved->place.is_verbatim &= !to->content.is_packed;
}

static bool has_only_remarks(file_content *checked) {
    heap scratch = heap_like(program_heap());
    file_content copy = *checked;
    slice rest = content_head(&scratch, &copy);
    bool has_none_else = rest.length < SAMPLE_SIZE;
    while (rest.length && has_none_else)
        has_none_else = *slice_take(&rest, '\n').text == '#';
    heap_free_all(&scratch);
    return has_none_else;
}

static void take_content(const look *in, log_file *into, sighting *from) {
    file_content *now = &from->content;
    into->is_busy |= into->kind == FILE_FOREIGN && from->claim && !now->is_packed &&
                     now->stored.length > into->stored.length && !into->is_packed;
    if (into->kind != FILE_FOREIGN && !fingerprints_equal(into->stored, now->stored))
        content_whole(now);
    if (now->knows_whole && now->outcome != DOES_NOT_UNPACK)
        into->held = now->whole;
    into->has_only_remarks =
        into->kind != FILE_FOREIGN && into->held.length < SAMPLE_SIZE && has_only_remarks(now);
    into->stored = now->stored;
    into->is_packed = now->is_packed;
    into->has_text_head = false;
    into->checked_at = in->now;
    if (into->kind == FILE_OWN)
        take_descriptor(into, from);
}

static void take_sighting(const look *in, log_file *into, sighting *from) {
    if (from->content.descriptor >= 0)
        take_content(in, into, from);
    into->facts = from->facts;
    into->facts.has_name &= from->place != NULL;
    into->missing_since = 0;
    into->is_current = from->meaning.is_current;
    into->is_main = from->meaning.is_main;
    replace_text(&into->path, from->path);
    replace_text(&into->name, from->name);
}

static tracked_log *log_for(const look *in, const sighting *member) {
    const char *operand = member->place->operand->path;
    tracked_log *found = logs_find(in->tracker->known, member->meaning.key);
    if (found && !tracker_operand_of(in->tracker, found))
        replace_text(&found->operand, operand);
    return found ? found : logs_add(in->tracker->known, member->meaning.key, operand);
}

static void update_claim(const look *in, const claim *by) {
    log_file *known = by->file;
    sighting *holder = by->holder;
    known->is_unannounced = false;
    if (by->is_awaited || (!holder && by->is_dormant)) {
        known->facts.size = holder ? holder->facts.size : known->facts.size;
        in->tracker->is_awaiting |= by->is_awaited;
        known->missing_since = known->missing_since ? known->missing_since : in->now;
        log_add_file(by->log, known);
    } else if (holder) {
        if (known->kind == FILE_OWN &&
            (!is_same_file(known->facts.identity, holder->facts.identity) || known->has_text_head))
            move_file(in->tracker, known, holder);
        take_sighting(in, known, holder);
        log_add_file(holder->meaning.standing == IS_GIVEN || by->is_dormant ? log_for(in, holder)
                                                                            : by->log,
                     known);
    } else {
        end_file(in->tracker, known, "the line is cut off: its file was truncated");
        file_free(known);
    }
}

static void add_new_file(const look *in, sighting *found, const char *header) {
    log_file *added = file_new(found->number);
    added->kind = found->kind;
    added->original = found->original;
    added->is_busy = found->has_busy_name && found->kind == FILE_FOREIGN;
    added->is_unannounced = in->tracker->looked_at && found->meaning.is_current &&
                            !notices_announce(&in->tracker->notices, found->meaning.key);
    added->read_at = monotonic_now();
    if (added->kind == FILE_OWN)
        file_set_place(added, (stream_place){.header = header});
    take_sighting(in, added, found);
    log_add_file(log_for(in, found), added);
}

/* A CSV header holds for a log's later files. */
static const char *last_header(look *in, const sighting *found) {
    for (size_t i = in->claims.count; i-- > 0;) {
        const claim *each = claim_at(in, i);
        if (each->file->place.header && is_of_log(found, each->log->key))
            return text_on(&in->heap, "%s", each->file->place.header);
    }
    return NULL;
}

static void put_main_last(const tracked_log *log) {
    log_file **all = log->files.items;
    for (size_t i = 0; i + 1 < log->files.count; i++) {
        if (!all[i]->is_main || all[i + 1]->is_main)
            continue;
        log_file *main = all[i];
        all[i] = all[i + 1];
        all[i + 1] = main;
    }
}

static bool stays_open(const tracker *own, const log_file *asked, size_t newer) {
    return asked->missing_since || file_has_unread(asked) ||
           (own->follows && newer < OPEN_FILES &&
            (asked->facts.has_name || monotonic_now() - asked->read_at < DELETED_QUIET));
}

/* One without a name cannot be opened again, and is forgotten. */
static void close_old_files(const tracker *own, tracked_log *log) {
    log_file **all = log->files.items;
    for (size_t i = log->files.count, newer = 0; i-- > 0;) {
        log_file *each = all[i];
        if (each->kind != FILE_OWN)
            continue;
        each->is_newest = !newer && (each->facts.has_name || each->missing_since);
        if (stays_open(own, each, newer++))
            continue;
        end_file(own, each, "the line is cut off: its file was rotated");
        file_close(each);
        if (each->facts.has_name)
            continue;
        file_free(each);
        memmove((void *)(all + i), (void *)(all + i + 1),
                (--log->files.count - i) * sizeof(log_file *));
    }
}

static void note_operand(const look *in, const log_operand *operand) {
    known_operand *known = tracker_knowledge_of(in->tracker, operand);
    if (known) {
        known->knows_only_own = false;
        return;
    }
    floe_time since = 0;
    for (size_t i = 0; i < in->sightings.count; i++) {
        const sighting *each = sighting_at(in, i);
        if (each->meaning.standing >= IS_MATCHED && each->place->operand == operand)
            since = time_max(since, each->facts.modified);
    }
    *(known_operand *)vector_push(program_heap(), &in->tracker->known->operands, sizeof *known) =
        (known_operand){operand->path, .since = since ? since : in->now - SETTLING_TIME};
}

static void note_names(const look *in) {
    const known_logs *known = in->tracker->known;
    for (size_t i = 0; i < known->logs.count; i++) {
        tracked_log *log = log_at(known, i);
        bool has_name = false;
        for (size_t k = 0; k < log->files.count; k++)
            has_name |= file_at(log, k)->facts.has_name && file_at(log, k)->kind == FILE_OWN;
        if (has_name || !log->nameless_since)
            log->nameless_since = has_name ? 0 : monotonic_now();
    }
    for (size_t i = 0; i < in->sightings.count; i++) {
        const sighting *each = sighting_at(in, i);
        bool is_own = each->claim ? each->claim->file->kind == FILE_OWN
                                  : each->is_taken && each->kind == FILE_OWN;
        if (each->meaning.standing >= IS_MATCHED && each->meaning.is_current && !is_own) {
            in->tracker->is_unsettled = true;
            log_for(in, each)->nameless_since = 0;
        }
    }
}

void update_logs(look *found) {
    tracker *tracker = found->tracker;
    const known_logs *known = tracker->known;
    const char **headers = heap_alloc(&found->heap, found->sightings.count * sizeof *headers);
    for (size_t i = 0; i < found->sightings.count; i++)
        if (!sighting_at(found, i)->claim && sighting_at(found, i)->is_taken)
            headers[i] = last_header(found, sighting_at(found, i));
    tracker->is_unsettled = tracker->is_awaiting = false;
    for (size_t i = 0; i < known->logs.count; i++)
        log_at(known, i)->files.count = 0;
    for (size_t i = 0; i < found->claims.count; i++)
        update_claim(found, claim_at(found, i));
    for (size_t i = 0; i < found->sightings.count; i++)
        if (!sighting_at(found, i)->claim && sighting_at(found, i)->is_taken)
            add_new_file(found, sighting_at(found, i), headers[i]);
    note_names(found);
    for (size_t i = 0; i < known->logs.count; i++) {
        if (!tracker_operand_of(tracker, log_at(known, i)))
            continue;
        put_main_last(log_at(known, i));
        close_old_files(tracker, log_at(known, i));
    }
    for (size_t i = 0; i < tracker->operands.count; i++)
        note_operand(found, (const log_operand *)tracker->operands.items + i);
}
