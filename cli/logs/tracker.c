#include "cli/logs/look.h"

#include <unistd.h>

/* Some file systems send no notices. */
#define LOOK_INTERVAL TIME_SECOND

/* Looks take at most one part in so many of a follower's time, unless names change. */
enum { LOOK_SHARE = 20, MOST_ATTEMPTS = 20 };

const log_operand *tracker_operand_of(const tracker *own, const tracked_log *log) {
    const log_operand *all = own->operands.items;
    for (size_t i = 0; i < own->operands.count; i++)
        if (strcmp(all[i].path, log->operand) == 0)
            return &all[i];
    return NULL;
}

known_operand *tracker_knowledge_of(const tracker *own, const log_operand *operand) {
    known_operand *all = own->known->operands.items;
    for (size_t i = 0; i < own->known->operands.count; i++)
        if (strcmp(all[i].path, operand->path) == 0)
            return &all[i];
    return NULL;
}

void tracker_start_following(tracker *own) {
    own->follows = true;
    own->notices = notices_start();
}

static bool names_have_changed(tracker *own, const vector *places) {
    return own->follows && notices_take(&own->notices, places);
}

/* Returns whether there are logs to be sought deeper than they have been. */
static bool seek_deeper(const look *in, heap *heap, name_set *deeper) {
    size_t known = names_count(deeper);
    for (size_t i = 0; i < in->claims.count; i++) {
        const claim *each = claim_at(in, i);
        if (each->file->is_newest && !each->is_dormant &&
            (!each->holder || !each->holder->place || each->is_awaited ||
             (is_blank_file(each->file) && may_have_rotated(in, each->log->key))))
            names_add(heap, deeper, slice_of(each->log->key));
    }
    return names_count(deeper) > known;
}

static void find_files(look *into) {
    tracker *own = into->tracker;
    const look blank = *into;
    heap scratch = blank.heap;
    name_set deeper = {0};
    (void)names_have_changed(own, &own->places);
    for (unsigned attempt = 1;; attempt++) {
        *into = blank;
        into->deeper = deeper;
        into->now = wall_now();
        list_files(into);
        match_files(into);
        if (attempt == MOST_ATTEMPTS ||
            (!seek_deeper(into, &scratch, &deeper) && listing_stands(into) &&
             !names_have_changed(own, &into->places)))
            break;
        listing_close(into);
        heap_free_all(&into->heap);
    }
    heap_free_all(&scratch);
}

void tracker_look(tracker *own) {
    floe_time start = monotonic_now();
    look found = {own, .heap = heap_like(program_heap())};
    find_files(&found);
    say_losses(&found);
    update_logs(&found);
    listing_close(&found);
    if (own->follows)
        notices_forget(&own->notices);
    heap_free_all(&own->room);
    own->room = found.heap;
    own->places = found.places;
    own->is_stale = false;
    own->looked_at = monotonic_now();
    own->look_time = own->looked_at - start;
}

typedef struct {
    log_file *file;
    fingerprint stored;
    floe_time modified;
} growth;

/* Returns false if the file no longer has what it had. */
static bool note_growth(log_file *of, vector *growths) {
    file_facts now;
    if (of->descriptor < 0 || !facts_of(of->descriptor, "", &now))
        return true;
    if (of->missing_since)
        return now.size == of->facts.size;
    if (is_unchanged(of, &now))
        return true;
    growth found = {of, stored_fingerprint(of->descriptor, now.size), now.modified};
    if (fingerprints_equal(found.stored, of->stored))
        return true;
    *(growth *)vector_push(program_heap(), growths, sizeof found) = found;
    return found.stored.length == now.size && !is_blank_file(of) &&
           still_stores(of->descriptor, of->stored);
}

/* The newest size is taken first, so that all that a writer put into an older file before it moved
 * on is read before. The notices come after the sizes: a copy or a source that is older than some
 * of those bytes must be known before they are. */
static bool take_growth(tracker *own) {
    vector growths = {0};
    bool is_plain = true;
    for (size_t i = 0; i < own->known->logs.count; i++)
        for (size_t k = log_at(own->known, i)->files.count; k-- > 0;)
            is_plain &= note_growth(file_at(log_at(own->known, i), k), &growths);
    is_plain &= !names_have_changed(own, &own->places);
    for (size_t i = 0; is_plain && i < growths.count; i++) {
        const growth *each = (const growth *)growths.items + i;
        each->file->stored = each->stored;
        each->file->held = each->file->is_packed ? each->file->held : each->stored;
        each->file->facts.modified = each->modified;
    }
    vector_free(program_heap(), &growths, sizeof(growth));
    return is_plain;
}

floe_time tracker_next_look(const tracker *own) {
    return own->looked_at + time_max(LOOK_INTERVAL, LOOK_SHARE * own->look_time);
}

void tracker_refresh(tracker *own) {
    floe_time now = monotonic_now();
    own->was_held_up |= own->refreshed_at && now - own->refreshed_at > 2 * LOOK_INTERVAL;
    if (own->is_stale || now >= tracker_next_look(own) ||
        (own->is_unsettled && now - own->looked_at >= LOOK_SHARE * own->look_time) ||
        !take_growth(own)) {
        tracker_look(own);
        own->is_stale = !take_growth(own);
    }
    own->refreshed_at = monotonic_now();
    own->was_held_up &= own->is_awaiting;
}

void tracker_stop(tracker *own) {
    for (size_t i = 0; i < own->known->logs.count; i++)
        for (size_t k = 0; k < log_at(own->known, i)->files.count; k++)
            file_close(file_at(log_at(own->known, i), k));
    if (own->follows)
        notices_stop(&own->notices);
    heap_free_all(&own->room);
}
