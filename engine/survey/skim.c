#include "survey/skim.h"

struct skimmer {
    const skim_plan *plan;
    heap heap;
    jmp_buf escape;
    origin origin;
    reader reader;
};

static bool start_reader(skimmer *own) {
    if (setjmp(own->escape))
        return false;
    reader_start(&own->reader, &own->heap, own->plan->schema);
    return true;
}

skimmer *skimmer_new(const skim_plan *plan) {
    skimmer *made = budget_allocate(plan->budget, sizeof *made);
    if (!made)
        return NULL;
    *made = (skimmer){plan, {.budget = plan->budget, .escape = &made->escape}, .origin.source = ""};
    if (start_reader(made))
        return made;
    skimmer_free(made);
    return NULL;
}

void skimmer_free(skimmer *freed) {
    if (!freed)
        return;
    reader_stop(&freed->reader);
    heap_free_all(&freed->heap);
    budget_release(freed->plan->budget, freed, sizeof *freed);
}

/* The monitor would repair some text, and a decoder would take out zero bytes. */
static bool read_lines(skimmer *own, slice lines, bool only_times) {
    text_part how = own->plan->how;
    how.origin = &own->origin;
    how.line = UINT64_MAX;
    bool needs_utf8 = !only_times || own->plan->schema->catalog->timestamp.regex;
    if (memchr(lines.text, '\0', lines.length) ||
        (needs_utf8 && !utf8_is_valid(lines.text, lines.length)))
        return false;
    if (setjmp(own->escape))
        return false;
    own->reader.only_times = only_times;
    reader_reset(&own->reader, lines.length);
    reader_read(&own->reader, &how, lines.text, lines);
    return !own->reader.causes.count &&
           (names_count(&own->reader.found) == 0 ||
            (names_count(&own->reader.found) == 1 && !names_at(&own->reader.found, 0).length));
}

static bool is_ordinary(const message *checked) {
    return checked->stamp.seq == FLOE_UNNUMBERED && !checked->stamp.is_heartbeat;
}

/* An unusual timestamp counts only if it is near the others. */
static bool is_settled(const message *checked, const skimmed_range *before) {
    floe_time time = checked->stamp.time;
    floe_time newest = before->newest.time;
    return !(checked->open.flags & COMES_TWICE) &&
           (!(checked->open.flags & IS_UNUSUAL) ||
            (before->has_lines &&
             time_max(time, newest) - time_min(time, newest) + before->delay < STRAY_DISTANCE));
}

void skimmed_join(skimmed_range *first, const skimmed_range *next) {
    bool is_void = first->is_void || next->is_void;
    if (!first->has_lines || !next->has_lines) {
        *first = first->has_lines ? *first : *next;
        first->is_void = is_void;
        return;
    }
    floe_time across = time_subtract(first->newest.time, next->oldest.time);
    if (time_max(across, next->delay) > first->delay) {
        first->early = across > next->delay ? first->newest : next->early;
        first->late = across > next->delay ? next->oldest : next->late;
        first->delay = time_max(across, next->delay);
    }
    first->longest_step = time_max(time_max(first->longest_step, next->longest_step),
                                   time_subtract(next->oldest.time, first->newest.time));
    first->newest = next->newest.time > first->newest.time ? next->newest : first->newest;
    first->oldest = next->oldest.time < first->oldest.time ? next->oldest : first->oldest;
    first->lacks_years |= next->lacks_years;
    first->is_void = is_void;
}

void skimmer_take(skimmer *own, slice lines, uint64_t offset, skimmed_range *into) {
    slice forbidden = own->plan->forbidden;
    into->is_void = into->is_void || (forbidden.length && find_ignoring_case(lines, forbidden)) ||
                    !read_lines(own, lines, true);
    const message *all = own->reader.messages.items;
    for (const message *each = all; !into->is_void && each < all + own->reader.messages.count;
         each++) {
        skimmed_line line = {each->stamp.time, offset + each->offset, each->length};
        into->is_void = !is_ordinary(each) || (each->open.flags && !is_settled(each, into));
        into->lacks_years |= each->open.flags & LACKS_YEAR;
        if (into->has_lines && line.time >= into->newest.time) {
            into->longest_step = time_max(into->longest_step, line.time - into->newest.time);
            into->newest = line;
        } else {
            skimmed_join(into, &(skimmed_range){true, .lacks_years = into->lacks_years,
                                                .newest = line, .oldest = line});
        }
    }
}

bool skimmer_confirms(skimmer *own, slice line, floe_time time) {
    if (!read_lines(own, line, false) || own->reader.messages.count != 1)
        return false;
    const message *only = own->reader.messages.items;
    return is_ordinary(only) && only->stamp.time == time;
}

/* Without years, distances hold but for those over a leap day, a new year, a long pause or a change
 * of the clocks. */
bool skimmed_is_sound(const skim_plan *plan, const skimmed_range *whole) {
    const floe_time day = 86400 * TIME_SECOND;
    return !whole->is_void &&
           (!whole->lacks_years ||
            (whole->longest_step < 25 * day &&
             whole->delay <= (plan->schema->time_style.zone ? 0 : STRAY_DISTANCE)));
}
