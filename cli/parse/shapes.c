/* The commonest shapes of raw lines, as patterns.
 *
 * A shape is a line's words after its timestamp, with a mark in place of each part that varies. At
 * first those are the parts that have a digit or follow an equals sign. Then shapes that differ in
 * just one word are joined if they are several, as they are for a user's name. */
#include "cli/parse/parse.h"
#include "formats/bytes/colours.h"

enum { MOST_SHAPES = 20000, SHOWN_SHAPES = 20, MOST_WORDS = 30, SEVERAL = 4, JOINING_ROUNDS = 3 };
/* No shape has other control characters. */
enum { ANY_TEXT = 1, AN_ADDRESS, A_NUMBER, MORE_SPACES, MORE_WORDS };

static void put_byte(vector *out, char byte) {
    *(char *)vector_push(program_heap(), out, 1) = byte;
}

static bool is_in_value(char c) {
    return is_letter(c) || is_digit(c) || c & 0x80 || (c && strchr("._-/:@%+", c));
}

static char mark_of(slice part) {
    size_t digits = 0;
    size_t points = 0;
    for (size_t i = 0; i < part.length; i++) {
        digits += is_digit(part.text[i]);
        points += part.text[i] == '.';
    }
    return (char)(!digits                                         ? 0
                  : digits == part.length                         ? A_NUMBER
                  : points == 3 && digits + points == part.length ? AN_ADDRESS
                                                                  : ANY_TEXT);
}

static void put_word(vector *shape, slice word) {
    for (size_t at = 0, length = 0; at < word.length; at += length) {
        if (!(length = utf8_length(word.text + at, word.length - at)) ||
            utf8_is_control(word.text + at, length)) {
            put_byte(shape, ANY_TEXT);
            return;
        }
    }
    for (size_t at = 0; at < word.length;) {
        slice part = {word.text + at, 0};
        while (at + part.length < word.length && is_in_value(part.text[part.length]))
            part.length++;
        while (part.length && strchr(".:", part.text[part.length - 1]))
            part.length--;
        bool is_name = at + part.length < word.length && part.text[part.length] == '=';
        char mark = (char)(is_name ? 0 : mark_of(part));
        if (part.length && (mark || (at && word.text[at - 1] == '=')))
            put_byte(shape, (char)(at && word.text[at - 1] == '=' ? ANY_TEXT : mark));
        else
            vector_append_bytes(program_heap(), shape, part.text, part.length += !part.length);
        at += part.length;
    }
}

/* The longer side of the line's timestamp. */
static slice without_time(slice line) {
    timestamp read;
    if (timestamp_find(&(timestamp_style){.unit = TIME_SECOND, .year = current_year()}, line,
                       &read) == TIMESTAMP_NONE)
        return line;
    slice before = slice_between(line.text, read.text.text);
    slice after = slice_between(read.text.text + read.text.length, line.text + line.length);
    while (after.length && strchr("]:\"| \t", *after.text))
        after = (slice){after.text + 1, after.length - 1};
    return after.length >= before.length ? after : before;
}

void shapes_take_line(tally *shapes, slice line) {
    vector bare = {0};
    vector shape = {0};
    char *room = vector_reserve(program_heap(), &bare, 1, line.length + 1);
    slice rest = {room, strip_colour_codes(room, line)};
    rest = slice_trim(without_time(slice_take(&rest, '\n')));
    for (size_t words = 0; rest.length && words < MOST_WORDS; words++) {
        slice word = {rest.text, 0};
        while (word.length < rest.length && !is_blank(word.text[word.length]))
            word.length++;
        put_word(&shape, word);
        size_t taken = word.length;
        while (taken < rest.length && is_blank(rest.text[taken]))
            taken++;
        if (taken > word.length + 1 || (taken > word.length && rest.text[word.length] != ' '))
            put_byte(&shape, MORE_SPACES);
        rest = (slice){rest.text + taken, rest.length - taken};
        if (rest.length)
            put_byte(&shape, ' ');
    }
    if (rest.length)
        put_byte(&shape, MORE_WORDS);
    if (shape.count)
        tally_add(shapes, (slice){shape.items, shape.count}, 1, MOST_SHAPES);
    vector_free(program_heap(), &shape, 1);
    vector_free(program_heap(), &bare, 1);
}

/* ---- Joining ---- */

/* Calls `visit` with the shape as it is without each of its words in turn, until that returns true.
 */
static bool each_variant(slice shape, tally *variants,
                         bool (*visit)(tally *variants, slice variant), vector *room) {
    for (slice rest = shape; rest.length;) {
        slice word = slice_take(&rest, ' ');
        word.length -= word.length && word.text[word.length - 1] == MORE_SPACES;
        if (!word.length || *word.text == MORE_WORDS)
            continue;
        room->count = 0;
        put(room, "%.*s%c%s", (int)(word.text - shape.text), shape.text, ANY_TEXT,
            word.text + word.length);
        if (visit(variants, (slice){room->items, room->count}))
            return true;
    }
    return false;
}

static bool count_variant(tally *variants, slice variant) {
    tally_add(variants, variant, 1, SIZE_MAX);
    return false;
}

/* Short lines differ in one word all too easily. */
static bool is_shared(tally *variants, slice variant) {
    size_t letters = 0;
    for (size_t i = 0; i < variant.length; i++)
        letters += is_letter(variant.text[i]);
    return letters >= 4 && tally_count(variants, names_find(&variants->texts, variant)) >= SEVERAL;
}

static tally joined(const tally *shapes) {
    tally variants = {0};
    tally fewer = {0};
    vector room = {0};
    for (size_t i = 0; i < shapes->counts.count; i++)
        each_variant(names_at(&shapes->texts, i), &variants, count_variant, &room);
    for (size_t i = 0; i < shapes->counts.count; i++) {
        slice shape = names_at(&shapes->texts, i);
        if (each_variant(shape, &variants, is_shared, &room))
            shape = (slice){room.items, room.count};
        tally_add(&fewer, shape, tally_count(shapes, i), SIZE_MAX);
    }
    names_free(program_heap(), &variants.texts);
    return fewer;
}

/* ---- Writing ---- */

/* By the word before it. */
static const char *name_of_part(name_set *taken, slice shape, size_t place) {
    size_t end = place;
    if (shape.text[place] == AN_ADDRESS ||
        (place > 1 && shape.text[place - 1] == '[' && shape.text[place] == A_NUMBER &&
         is_letter(shape.text[place - 2])))
        return new_name(taken, slice_of(shape.text[place] == AN_ADDRESS ? "ip" : "pid"), "");
    while (end && place - end < 2 && shape.text[end - 1] >= ' ' && !is_letter(shape.text[end - 1]))
        end--;
    size_t first = end;
    while (first && is_letter(shape.text[first - 1]))
        first--;
    slice word = {shape.text + first, end - first};
    bool is_telling = word.length > 1 && !strstr(" at by for from in is of on the to was with ",
                                                 formatted(" %.*s ", (int)word.length, word.text));
    return new_name(taken, is_telling ? word : slice_of(""), "value");
}

static void put_pattern(vector *out, name_set *fields, slice shape) {
    for (size_t i = 0; i < shape.length; i++) {
        char next = shape.text[i];
        if (next == MORE_SPACES)
            put(out, "%s", shape.text[++i] ? "\\s+" : "");
        else if (next >= ANY_TEXT && next <= A_NUMBER)
            put(out, "(?<%s>%s)", name_of_part(fields, shape, i),
                next == A_NUMBER     ? "\\d+"
                : next == AN_ADDRESS ? "[\\d.]+"
                                     : "\\S+");
        else if (next != MORE_WORDS)
            put(out, "%s%c", strchr("\\^$.|?*+()[]{}/", next) ? "\\" : "", next);
    }
    put(out, "%s", shape.text[shape.length - 1] == MORE_WORDS ? "" : "\\W*$");
}

/* The length of the words with which all start, such as a host's name. */
static size_t common_start(const tally *shapes, const uint32_t *ranked, size_t count) {
    const char *first = names_at(&shapes->texts, ranked[0]).text;
    size_t length = count > 1 ? strlen(first) : 0;
    for (size_t i = 1; i < count; i++)
        while (strncmp(first, names_at(&shapes->texts, ranked[i]).text, length) != 0)
            length--;
    while (length && first[length - 1] != ' ')
        length--;
    return length;
}

void shapes_write(vector *out, const tally *shapes) {
    tally all = *shapes;
    for (int round = 0; round < JOINING_ROUNDS; round++)
        all = joined(&all);
    const uint32_t *ranked = tally_ranking(&all);
    size_t count = size_min(all.counts.count, SHOWN_SHAPES);
    size_t common = count ? common_start(&all, ranked, count) : 0;
    name_set events = {0};
    put(out, "# The commonest shapes of line, with their counts:\n\n");
    for (size_t i = 0; i < count; i++) {
        slice shape = names_at(&all.texts, ranked[i]);
        vector pattern = {0};
        name_set fields = {0};
        put_pattern(&pattern, &fields, shape);
        put(out, "event %s", new_name(&events, slice_of(shape.text + common), "line"));
        for (size_t field = 0; field < names_count(&fields); field++)
            put(out, "%s%s", field ? ", " : "(", names_at(&fields, field).text);
        put(out, "%s matches /%s/  # %s\n", names_count(&fields) ? ")" : "",
            (const char *)pattern.items, grouped(tally_count(&all, ranked[i])));
    }
    if (all.counts.count > count)
        put(out, "# %s%s rarer shapes are left out.\n",
            shapes->counts.count == MOST_SHAPES ? "Over " : "", grouped(all.counts.count - count));
}
