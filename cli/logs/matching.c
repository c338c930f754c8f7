/* The second step of a look: which file is which.
 *
 * A file *continues* a known one if it starts with all that was known of that. Known files claim
 * those that continue them: first by their inodes, and then by content alone, which finds copies
 * and compressed files. Of the files that are left, one that another starts with is a copy. The
 * others are new, and their names and ages say whether they are the log's. */
#include "cli/logs/file_names.h"
#include "cli/logs/look.h"

#include <stdlib.h>

/* The longest that a file may take to be written again from its start. */
#define REWRITING_TIME (10 * TIME_SECOND)

bool is_of_log(const sighting *asked, const char *key) {
    return asked->meaning.key && strcmp(asked->meaning.key, key) == 0;
}

static bool is_only_header(const log_file *asked, const char *start, const char *end) {
    slice header = slice_of(asked->place.header);
    vector text = {0};
    text_append(program_heap(), &text, "%s%.*s%s", start, (int)strcspn(header.text, "\r\n"),
                header.text, end);
    bool is_equal =
        fingerprints_equal(asked->held, text_fingerprint((slice){text.items, text.count}));
    vector_free(program_heap(), &text, 1);
    return is_equal;
}

bool is_blank_file(const log_file *asked) {
    return !asked->held.length || asked->has_only_remarks ||
           (asked->place.header && asked->place.line <= 2 &&
            (is_only_header(asked, "", "\n") || is_only_header(asked, "", "\r\n") ||
             is_only_header(asked, "\xef\xbb\xbf", "\r\n")));
}

static bool is_recent(const look *in, const sighting *asked) {
    return asked->facts.changed + SETTLING_TIME > in->now;
}

static bool continues(look *in, sighting *later, const log_file *known) {
    file_content *now = &later->content;
    if (!sighting_open(in, later))
        return false;
    if (known->has_text_head)
        return content_has_text_head(now, known->held.length, known->held.head) &&
               (now->is_packed || !known->place.is_verbatim ||
                now->stored.length >= known->place.offset);
    if (known->is_packed && now->is_packed && still_stores(now->descriptor, known->stored))
        return true;
    return (known->held.length || !known->is_packed) &&
           content_starts_with(&in->heap, now, known->held);
}

static bool has_grown(sighting *later, const log_file *known) {
    return !fingerprints_equal(later->content.stored, known->stored) &&
           content_whole(&later->content).length != known->held.length;
}

static void hold(claim *by, sighting *holder) {
    if (by->holder)
        by->holder->claim = NULL;
    if (holder->claim)
        holder->claim->holder = NULL;
    by->holder = holder;
    holder->claim = by;
}

/* A file that takes the log's name is its own, whatever it was taken for. */
static bool may_claim(const claim *by, const sighting *asked) {
    bool has_become_main = asked->meaning.is_main && strcmp(asked->path, by->file->path) != 0;
    return (by->file->kind == FILE_OWN ||
            (asked->meaning.standing != IS_GIVEN && !has_become_main)) &&
           (!by->is_dormant || asked->meaning.standing >= IS_MATCHED);
}

/* ---- By inode ---- */

static void claim_same_file(look *in, claim *by, sighting *same) {
    const log_file *known = by->file;
    bool is_as_before =
        is_unchanged(known, &same->facts) && !known->missing_since &&
        (known->kind != FILE_OWN || known->descriptor >= 0 || file_is_finished(known));
    by->is_awaited |= !is_as_before && !sighting_open(in, same);
    bool is_compared = !is_as_before && !same->error;
    if (is_compared && !continues(in, same, known))
        by->shell = same;
    else if (is_compared && known->kind == FILE_COPY && has_grown(same, known))
        same->former_copy = known;
    else
        hold(by, same);
}

static int compare_inodes(const void *a, const void *b) {
    uint64_t inodes[] = {(*(sighting *const *)a)->facts.identity.inode,
                         (*(sighting *const *)b)->facts.identity.inode};
    return (inodes[0] > inodes[1]) - (inodes[0] < inodes[1]);
}

static void claim_by_inode(look *in) {
    size_t count = in->sightings.count;
    sighting **sorted = heap_alloc(&in->heap, count * sizeof(sighting *));
    for (size_t i = 0; i < count; i++)
        sorted[i] = sighting_at(in, i);
    qsort((void *)sorted, count, sizeof(sighting *), compare_inodes);
    for (size_t i = 0; i < in->claims.count; i++) {
        claim *by = claim_at(in, i);
        const sighting *wanted = &(sighting){.facts = by->file->facts};
        sighting **at = (sighting **)bsearch((const void *)&wanted, (const void *)sorted, count,
                                             sizeof(sighting *), compare_inodes);
        while (at && at > sorted && !compare_inodes((void *)(at - 1), (const void *)&wanted))
            at--;
        for (; at && at < sorted + count && !by->holder &&
               !compare_inodes((void *)at, (const void *)&wanted);
             at++)
            if (!(*at)->claim && is_same_file((*at)->facts.identity, wanted->facts.identity) &&
                may_claim(by, *at))
                claim_same_file(in, by, *at);
    }
}

/* ---- By content ---- */

static bool extends(look *in, sighting *longer, sighting *start) {
    return sighting_open(in, longer) && sighting_open(in, start) &&
           content_extends(&in->heap, &longer->content, &start->content);
}

static bool is_temporary(const sighting *asked) {
    return is_temporary_name(slice_of(asked->path));
}

/* For a longer copy, or one that has taken the log's name. */
static bool replaces(look *in, sighting *rival, sighting *holder) {
    return !is_temporary(rival) && extends(in, rival, holder) &&
           (!extends(in, holder, rival) || rival->meaning.is_main > holder->meaning.is_main);
}

static bool has_named_holder(const claim *asked) {
    return asked->holder && asked->holder->place;
}

/* All files of a log may start with what is known of a short one. */
static bool fits_other_better(look *in, const claim *by, sighting *offered) {
    for (size_t i = 0; i < in->claims.count; i++) {
        const claim *other = claim_at(in, i);
        if (other->file->kind == FILE_OWN && other->file->held.length > by->file->held.length &&
            (continues(in, offered, other->file) ||
             (other->holder && has_grown(offered, by->file) &&
              extends(in, other->holder, offered))))
            return true;
    }
    return false;
}

/* A copy that was being made at the first look has been taken for an old file. */
static bool is_free_for(const claim *by, const sighting *offered) {
    const log_file *other = offered->claim ? offered->claim->file : NULL;
    return !other ||
           (!by->holder && (other->kind == FILE_COPY ? other->original == by->file->number
                                                     : other->kind == FILE_FOREIGN && by->shell));
}

static void offer_to_own_file(look *in, claim *by, sighting *offered) {
    if (!is_free_for(by, offered) || !offered->place || !may_claim(by, offered) ||
        !continues(in, offered, by->file))
        return;
    offered->starts_alike |= is_of_log(offered, by->log->key);
    if (!is_blank_file(by->file) && (!by->holder || replaces(in, offered, by->holder)) &&
        !fits_other_better(in, by, offered))
        hold(by, offered);
}

/* Logs may start alike, so one takes another's file only if its own is gone. */
static void claim_own_by_content(look *in, bool in_own_log) {
    for (size_t i = 0; i < in->claims.count; i++) {
        claim *by = claim_at(in, i);
        if (by->file->kind != FILE_OWN || !by->file->held.length || by->is_awaited)
            continue;
        for (size_t k = 0; k < in->sightings.count && (in_own_log || !has_named_holder(by)); k++) {
            sighting *each = sighting_at(in, k);
            if ((!each->claim || !by->holder) &&
                (in_own_log ? is_of_log(each, by->log->key) &&
                                  (each->meaning.standing > MAY_BE_KNOWN || !has_named_holder(by))
                            : each->meaning.standing >= IS_MATCHED))
                offer_to_own_file(in, by, each);
        }
    }
}

/* Compressing keeps the time of change, which is all there is to go by if floe cannot unpack it. */
static bool is_packed_from(look *in, sighting *later, const log_file *known) {
    if (later->facts.modified != known->facts.modified || !sighting_open(in, later))
        return false;
    content_whole(&later->content);
    return later->content.outcome == DOES_NOT_UNPACK;
}

/* An empty file has nothing but its name and its time, of which bzip2 keeps the whole seconds. */
static bool is_packed_from_empty(look *in, sighting *later, const log_file *known) {
    floe_time time = known->facts.modified;
    bool is_alike = later->facts.modified == time ||
                    later->facts.modified == time - time % TIME_SECOND ||
                    slice_equal(without_packing(slice_of(later->path)), slice_of(known->path));
    return is_alike && sighting_open(in, later) && later->content.is_packed &&
           !content_whole(&later->content).length;
}

static void claim_unchanged_by_content(look *in, claim *by) {
    const log_file *known = by->file;
    bool is_own = known->kind == FILE_OWN;
    for (size_t i = 0;
         i < in->sightings.count && !by->holder && !known->stored.length && !known->is_newest;
         i++) {
        sighting *each = sighting_at(in, i);
        if (!each->claim && may_claim(by, each) && is_of_log(each, by->log->key) &&
            is_packed_from_empty(in, each, known))
            hold(by, each);
    }
    for (size_t i = 0; i < in->sightings.count && !by->holder && known->stored.length; i++) {
        sighting *each = sighting_at(in, i);
        if (!each->claim && may_claim(by, each) && !each->meaning.is_main &&
            is_of_log(each, by->log->key) &&
            (known->kind != FILE_COPY || !is_blank_file(known) || /* all blank files are alike */
             each->facts.modified == known->facts.modified) &&
            ((!is_own && continues(in, each, known) && !has_grown(each, known)) ||
             ((!is_own || file_is_finished(known)) && is_packed_from(in, each, known))))
            hold(by, each);
    }
}

/* logrotate copies a file and then truncates it, and what comes in between is in neither. */
static bool find_short_copy(claim *by, sighting *each) {
    const log_file *known = by->file;
    const log_file *copy = each->claim ? each->claim->file : each->former_copy;
    if (!copy || copy->kind != FILE_COPY || copy->original != known->number)
        return false;
    if (!each->content.is_packed && !file_is_finished(known) &&
        time_max(known->place.offset, known->read) < each->facts.size) {
        by->is_short = true;
        hold(by, each);
    } else if (!each->claim) {
        each->is_taken = true;
        each->kind = FILE_COPY;
        each->original = known->number;
    }
    return true;
}

/* Programs that mirror a file may write it again in place. */
static bool is_being_rewritten(look *in, const claim *by) {
    const log_file *known = by->file;
    const file_content *now = &by->shell->content;
    return in->tracker->follows && !in->tracker->is_ending && is_recent(in, by->shell) &&
           (!known->missing_since || known->missing_since + REWRITING_TIME > in->now) &&
           now->stored.length < known->stored.length &&
           (!now->stored.length ||
            (now->stored.length >= SAMPLE_SIZE && now->stored.head == known->stored.head));
}

static void settle_truncated(look *in, claim *by) {
    bool has_copy = false;
    for (size_t i = 0; i < in->sightings.count && !by->holder; i++) {
        sighting *each = sighting_at(in, i);
        has_copy |= (each->claim || each->former_copy) && sighting_open(in, each) &&
                    find_short_copy(by, each);
    }
    if (!has_copy && !by->shell->claim && is_being_rewritten(in, by)) {
        by->is_awaited = true;
        hold(by, by->shell);
    }
}

/* ---- New files ---- */

static const claim *newest_of(const look *in, const char *key) {
    for (size_t i = 0; i < in->claims.count; i++)
        if (claim_at(in, i)->file->is_newest && strcmp(claim_at(in, i)->log->key, key) == 0)
            return claim_at(in, i);
    return NULL;
}

bool may_have_rotated(const look *in, const char *key) {
    const claim *newest = newest_of(in, key);
    const sighting *holder = newest ? newest->holder : NULL;
    return !holder || !holder->meaning.is_current ||
           !is_same_file(holder->facts.identity, newest->file->facts.identity) ||
           (is_blank_file(newest->file) && holder->facts.modified != newest->file->facts.modified);
}

/* bzip2 keeps only the whole seconds of a file's time. */
static bool was_there_before(const look *in, const sighting *asked) {
    floe_time modified = asked->facts.modified;
    modified += modified % TIME_SECOND ? 0 : TIME_SECOND - 1;
    const known_operand *known = tracker_knowledge_of(in->tracker, asked->place->operand);
    return !known || (modified < known->since &&
                      (known->knows_only_own || asked->place->kind == MAY_HAVE_OLD_FILES ||
                       !may_have_rotated(in, asked->meaning.key)));
}

/* Logs are often rotated together, and the new file of a-2.log is none of a.log's. */
static bool has_busy_name(const look *in, const sighting *asked) {
    for (size_t i = 0; i < in->claims.count; i++)
        if (claim_at(in, i)->file->is_busy && strcmp(claim_at(in, i)->file->path, asked->path) == 0)
            return true;
    return false;
}

/* a-2.log is a log of its own if it has rotated files, and those are none of a.log's either. */
static bool is_of_neighbour(const look *in, const sighting *asked) {
    slice name = slice_of(asked->path);
    for (size_t i = 0; i < in->sightings.count; i++) {
        const sighting *each = sighting_at(in, i);
        if (is_rotated_from(slice_of(each->path), name) ||
            (each->meaning.standing == MAY_BE_ROTATED &&
             is_rotated_from(name, slice_of(each->path))))
            return true;
    }
    return false;
}

/* Returns the number of an own file, or 0. */
static uint64_t own_number(const sighting *asked) {
    if (asked->claim)
        return asked->claim->file->kind == FILE_OWN ? asked->claim->file->number : 0;
    return asked->is_taken && asked->kind == FILE_OWN ? asked->number : 0;
}

static bool are_of_one_log(const sighting *known, const sighting *other) {
    return is_of_log(other, known->claim ? known->claim->log->key : known->meaning.key);
}

/* Short files of two logs may well be equal. A log's main file is never a copy within it, since it
 * may have started anew with the same lines. */
static uint64_t original_of(look *in, sighting *copy) {
    for (size_t i = 0; i < in->sightings.count; i++) {
        sighting *each = sighting_at(in, i);
        if (!own_number(each))
            continue;
        bool is_kin = are_of_one_log(each, copy);
        if ((is_kin ? !copy->meaning.is_main
                    : content_whole(&copy->content).length >= SAMPLE_SIZE) &&
            (extends(in, each, copy) || (is_kin && is_temporary(copy) && each->meaning.is_main &&
                                         each->facts.size && extends(in, copy, each))))
            return own_number(each);
    }
    return 0;
}

static bool may_be_own(const look *in, const sighting *asked) {
    return asked->meaning.standing != MAY_BE_ROTATED ||
           ((asked->starts_alike || asked->former_copy ||
             may_have_rotated(in, asked->meaning.key)) &&
            !asked->has_busy_name && !is_of_neighbour(in, asked));
}

/* Whether it is too early to tell what it is. */
static bool is_unready(look *in, sighting *asked) {
    if (!sighting_open(in, asked))
        return true;
    if (asked->meaning.is_main &&
        (!asked->content.is_packed || asked->meaning.standing == IS_GIVEN))
        return false;
    content_whole(&asked->content);
    return (!asked->facts.size && !may_be_own(in, asked)) ||
           (asked->content.outcome == UNPACKS_IN_PART && !in->tracker->is_ending &&
            is_recent(in, asked));
}

/* While an old file is being compressed, it is there twice. */
static bool is_packed_foreigner(look *in, sighting *asked) {
    for (size_t i = 0; asked->content.is_packed && i < in->claims.count; i++) {
        const claim *each = claim_at(in, i);
        if (each->file->kind == FILE_FOREIGN && each->file->held.length &&
            fingerprints_equal(each->file->held, content_whole(&asked->content)))
            return true;
    }
    return false;
}

static file_kind kind_of_new(look *in, sighting *asked) {
    if (asked->meaning.standing == IS_GIVEN)
        return FILE_OWN;
    if (asked->content.outcome == DOES_NOT_UNPACK || is_packed_foreigner(in, asked))
        return FILE_FOREIGN;
    if ((!asked->facts.size && !asked->meaning.is_main) ||
        (asked->original = original_of(in, asked)))
        return FILE_COPY;
    return may_be_own(in, asked) ? FILE_OWN : FILE_FOREIGN;
}

static void judge_new(look *in, sighting *asked) {
    asked->number = ++in->tracker->known->last_number;
    if (asked->is_taken)
        return;
    if (asked->meaning.standing < IS_MATCHED && was_there_before(in, asked)) {
        asked->is_taken = sighting_open(in, asked);
        asked->kind = FILE_FOREIGN;
        asked->error = 0;
    } else if (!is_unready(in, asked)) {
        asked->kind = kind_of_new(in, asked);
        asked->is_taken = true;
    }
}

/* A copy is to come after its original: main files first, and then the longest. */
static int compare_for_judging(const void *a, const void *b) {
    sighting *left = *(sighting *const *)a;
    sighting *right = *(sighting *const *)b;
    if (left->meaning.is_main != right->meaning.is_main)
        return left->meaning.is_main ? -1 : 1;
    if (left->content.whole.length != right->content.whole.length)
        return left->content.whole.length > right->content.whole.length ? -1 : 1;
    return left->content.is_packed != right->content.is_packed
               ? left->content.is_packed - right->content.is_packed
               : (left > right) - (left < right);
}

/* Rotation may name files in a way that floe does not know. The log's newest file has then got such
 * a name, and a later one with a name like that has followed it. */
static bool is_named_as_rotated(const look *in, const sighting *asked) {
    const claim *newest = asked->meaning.key ? newest_of(in, asked->meaning.key) : NULL;
    const sighting *moved = newest ? newest->holder : NULL;
    if (!moved || moved->place != asked->place || moved->meaning.standing != MAY_BE_KNOWN ||
        asked->facts.modified < moved->facts.modified)
        return false;
    slice names[] = {without_packing(slice_of(base_name(moved->path))),
                     without_packing(slice_of(base_name(asked->path)))};
    size_t common = strlen(asked->place->name) + 1;
    return names[0].length == names[1].length && names[0].length > common &&
           memcmp(names[0].text, names[1].text, common) == 0;
}

static void judge_unclaimed(look *in) {
    sighting **left = heap_alloc(&in->heap, in->sightings.count * sizeof(sighting *));
    size_t count = 0;
    for (size_t i = 0; i < in->sightings.count; i++) {
        sighting *each = sighting_at(in, i);
        if (each->claim || (each->meaning.standing <= MAY_BE_KNOWN && !each->is_taken &&
                            !is_named_as_rotated(in, each)))
            continue;
        each->has_busy_name = has_busy_name(in, each);
        left[count++] = each;
        if (each->meaning.standing == IS_MATCHED ||
            (each->meaning.standing != IS_GIVEN && !was_there_before(in, each)))
            (void)is_unready(in, each);
    }
    qsort((void *)left, count, sizeof(sighting *), compare_for_judging);
    for (size_t i = 0; i < count; i++)
        judge_new(in, left[i]);
}

static void list_claims(look *in) {
    const known_logs *known = in->tracker->known;
    for (size_t i = 0; i < known->logs.count; i++) {
        tracked_log *log = log_at(known, i);
        bool is_dormant = !tracker_operand_of(in->tracker, log);
        for (size_t k = 0; k < log->files.count; k++)
            *(claim *)vector_push(&in->heap, &in->claims, sizeof(claim)) =
                (claim){file_at(log, k), log, .is_dormant = is_dormant};
    }
}

void match_files(look *in) {
    list_claims(in);
    claim_by_inode(in);
    claim_own_by_content(in, true);
    claim_own_by_content(in, false);
    for (size_t i = 0; i < in->claims.count; i++) {
        claim *by = claim_at(in, i);
        claim_unchanged_by_content(in, by);
        if (!by->holder && by->shell && by->file->kind == FILE_OWN)
            settle_truncated(in, by);
    }
    judge_unclaimed(in);
}
