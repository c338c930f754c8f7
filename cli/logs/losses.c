/* Saying what a look shows to be lost. */
#include "cli/logs/look.h"

#include <stdio.h>

__attribute__((format(printf, 3, 4))) static void tell(const look *in, bool is_loss,
                                                       const char *format, ...) {
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    text_format(line, sizeof line, format, arguments);
    va_end(arguments);
    in->tracker->has_lost |= is_loss;
    in->tracker->events.warn(in->tracker->events.context, is_loss, line);
}

static size_t count_rotated_newcomers(const look *in, const tracked_log *log) {
    size_t count = 0;
    for (size_t i = 0; i < in->sightings.count; i++) {
        const sighting *each = sighting_at(in, i);
        count += !each->claim && is_of_log(each, log->key) && !each->meaning.is_main &&
                 each->meaning.standing > MAY_BE_KNOWN &&
                 (!each->is_taken || each->kind != FILE_FOREIGN);
    }
    return count;
}

/* Rotation deletes the oldest files first. So if one that was there before is still there, no later
 * one is gone. */
static bool has_lost_all_older(const look *in, const claim *newest) {
    bool had_any = false;
    for (size_t i = 0; i < in->claims.count; i++) {
        const claim *each = claim_at(in, i);
        if (each->log != newest->log || each == newest)
            continue;
        if (each->holder)
            return false;
        had_any = true;
    }
    return had_any;
}

/* Nothing tells a blank file from another, so any that has been rotated since may be it. */
static void check_blank(const look *in, const claim *newest) {
    bool has_heir = count_rotated_newcomers(in, newest->log);
    bool is_at_hand = newest->holder && (!newest->holder->meaning.is_main || !has_heir);
    if (!is_at_hand && (!has_heir || has_lost_all_older(in, newest)) &&
        !(newest->holder && in->tracker->follows && !in->tracker->was_held_up))
        tell(in, true,
             "%s had no message when it was read last, and that file may be gone: what it got "
             "later, "
             "if anything, is lost",
             shown(newest->file->name));
}

static void check_truncated(const look *in, const claim *of) {
    const log_file *known = of->file;
    bool is_loss = !of->holder && in->tracker->was_held_up;
    tell(in, is_loss,
         "%s%s was truncated: what it had beyond the %s bytes %s%s, if anything, is lost",
         is_loss ? "" : "warning: ", shown(known->name),
         grouped(of->holder ? content_whole(&of->holder->content).length : known->read),
         of->holder ? "of its copy " : "that were read", of->holder ? shown(of->holder->name) : "");
}

static void check_own_file(const look *in, const claim *of) {
    const log_file *known = of->file;
    bool is_followed = known->descriptor >= 0 && in->tracker->follows;
    bool is_whole = of->holder && !of->is_short;
    bool is_behind = is_followed ? known->read < known->stored.length
                                 : !file_is_finished(known) && !known->has_text_head;
    if (!is_whole && is_behind && !is_blank_file(known))
        tell(in, true, "%s is %s, and what it had beyond %s bytes is lost", shown(known->name),
             of->shell ? "truncated" : "gone",
             grouped(of->holder    ? of->holder->facts.size
                     : is_followed ? known->read
                                   : known->place.offset));
    else if (is_followed && of->shell && (!of->holder || !of->holder->meaning.is_main))
        check_truncated(in, of);
    else if (known->is_newest && is_blank_file(known) &&
             (!is_followed || (of->holder && of->holder->place)))
        check_blank(in, of);
    else if (known->is_newest && !of->holder && !known->is_packed)
        tell(in, true,
             "%s is not the file that was read last, and that is not beside it: what it had beyond "
             "%s "
             "bytes, if anything, is lost",
             shown(known->name), grouped(known->place.offset));
}

static void check_sighting(const look *in, const sighting *each) {
    tracker *tracker = in->tracker;
    bool is_wanted = each->claim ? each->claim->file->kind == FILE_OWN
                                 : each->meaning.standing > MAY_BE_KNOWN && each->facts.size;
    size_t complaints = names_count(&tracker->complaints);
    if (each->error && is_wanted) {
        tracker->unreadable++;
        if (names_add(program_heap(), &tracker->complaints, slice_of(each->path)) == complaints)
            tell(in, false, "warning: %s cannot be read yet: %s", shown(each->name),
                 strerror(each->error));
    } else if (!each->claim && each->is_taken && each->kind == FILE_FOREIGN &&
               each->content.outcome == DOES_NOT_UNPACK) {
        tell(in, true,
             "%s is damaged, or is compressed in a way that floe cannot read: it is not checked",
             shown(each->name));
    }
}

/* A file that has been replaced by a longer copy has lost nothing, however often that was done. */
static bool is_mirrored(const look *in, const char *key) {
    for (size_t i = 0; i < in->claims.count; i++) {
        const claim *each = claim_at(in, i);
        if (each->file->is_newest && each->holder && each->holder->meaning.is_main &&
            !is_blank_file(each->file) && is_of_log(each->holder, key))
            return true;
    }
    return false;
}

static size_t count_successors_found(const look *in, const char *key) {
    size_t found = 0;
    for (size_t i = 0; i < in->sightings.count; i++) {
        const sighting *each = sighting_at(in, i);
        if (is_of_log(each, key))
            found += each->claim ? each->claim->file->is_unannounced ||
                                       (each->meaning.is_main && !each->claim->file->is_main)
                                 : each->meaning.standing > MAY_BE_KNOWN;
    }
    return found;
}

/* For the first successor of each log. One that is gone may be there as a copy. */
static void check_successors(const look *in, size_t first) {
    const vector *list = &in->tracker->notices.successors;
    const successor *all = list->items;
    size_t mains = 0; /* links, or files that are rotated to the other names */
    size_t files = 0;
    size_t gone = 0;
    for (size_t i = 0; i < list->count; i++) {
        if (strcmp(all[i].key, all[first].key) != 0)
            continue;
        if (i < first)
            return;
        ++*(all[i].is_link || all[i].was_main ? &mains : &files);
        gone += all[i].is_gone;
    }
    size_t arrived = size_max(mains, files);
    size_t found = count_successors_found(in, all[first].key);
    if (gone && found < arrived && !is_mirrored(in, all[first].key))
        tell(in, true,
             "%s was rotated while floe was behind, and %zu of its files could not be found: what "
             "they held is lost",
             shown(all[first].key), size_min(gone, arrived - found));
}

/* Without notices, a file that has been deleted unseen shows only in that later ones may be too. */
static void check_overflow(const look *in, const claim *of) {
    if (in->tracker->notices.has_overflowed && of->file->is_newest && of->holder &&
        !of->holder->place && !count_rotated_newcomers(in, of->log))
        tell(in, true,
             "%s was replaced while floe was behind: what any files in between held is lost",
             shown(of->file->name));
}

void say_losses(const look *found) {
    found->tracker->unreadable = 0;
    for (size_t i = 0; i < found->claims.count; i++) {
        const claim *each = claim_at(found, i);
        if (each->is_dormant || each->is_awaited || each->file->kind != FILE_OWN)
            continue;
        check_own_file(found, each);
        check_overflow(found, each);
    }
    for (size_t i = 0; i < found->sightings.count; i++)
        check_sighting(found, sighting_at(found, i));
    for (size_t i = 0; i < found->tracker->notices.successors.count; i++)
        check_successors(found, i);
}
