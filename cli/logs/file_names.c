#include "cli/logs/file_names.h"

#define SEPARATORS ".-_"

const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

slice directory_of(const char *path) {
    return slice_between(path, base_name(path));
}

static bool is_one_of(char c, const char *all) {
    return c && strchr(all, c);
}

static slice after(slice text, size_t count) {
    return (slice){text.text + count, text.length - count};
}

static bool ends_with(slice text, slice ending) {
    return text.length >= ending.length &&
           slice_equal(after(text, text.length - ending.length), ending);
}

static size_t count_digits(slice text) {
    size_t count = 0;
    while (count < text.length && is_digit(text.text[count]))
        count++;
    return count;
}

/* `endings` has spaces between them. */
static slice without_ending(slice name, const char *endings) {
    for (slice rest = slice_of(endings); rest.length;) {
        slice ending = slice_take(&rest, ' ');
        if (ends_with(name, ending))
            return (slice){name.text, name.length - ending.length};
    }
    return name;
}

slice without_packing(slice name) {
    return without_ending(name, ".gz .zst .xz .bz2 .zip .lz4 .7z .Z");
}

static slice without_temporary(slice name) {
    return without_ending(name, ".tmp .temp .part .partial .new");
}

bool is_temporary_name(slice name) {
    return without_temporary(name).length < name.length;
}

/* The length of a month's or a weekday's name at the start, in full or of three letters; or 0. */
static size_t date_word_length(slice text) {
    size_t length = 0;
    while (length < text.length && is_letter(text.text[length]))
        length++;
    for (slice rest =
             slice_of("January February March April May June July August September October "
                      "November December Monday Tuesday Wednesday Thursday Friday Saturday Sunday");
         rest.length;) {
        slice word = slice_take(&rest, ' ');
        if ((length == 3 || length == word.length) &&
            slice_equal_ignoring_case((slice){text.text, length}, (slice){word.text, length}))
            return length;
    }
    return 0;
}

/* A separator, and then a number or a date; or without one, seconds since 1970. */
static bool is_numbering(slice text) {
    enum { DIGITS_OF_SECONDS = 10 };
    if (text.length >= DIGITS_OF_SECONDS && count_digits(text) == text.length)
        return true;
    if (text.length < 2 || !is_one_of(*text.text, SEPARATORS) ||
        (!is_digit(text.text[1]) && !date_word_length(after(text, 1))))
        return false;
    for (size_t i = 1, word = 0; i < text.length; i += word ? word : 1)
        if (!(word = date_word_length(after(text, i))) && !is_digit(text.text[i]) &&
            !is_one_of(text.text[i], SEPARATORS ":+TWZ"))
            return false;
    return true;
}

static slice without_words(slice name) {
    return without_ending(without_packing(without_temporary(name)),
                          ".old .bak .backup .prev .previous .orig .copy ~");
}

slice without_rotation(slice name) {
    name = without_words(name);
    bool has_extension = false;
    for (size_t i = 1; i < name.length; i++) {
        has_extension |= name.text[i] == '.';
        if (has_extension && is_letter(name.text[i - 1]) && is_numbering(after(name, i)))
            return (slice){name.text, i};
    }
    return name;
}

bool is_rotated_name(slice name, slice log) {
    slice bare = without_words(name);
    return name.length > log.length && bare.length >= log.length &&
           memcmp(name.text, log.text, log.length) == 0 &&
           (bare.length == log.length || is_numbering(after(bare, log.length)));
}

bool is_numbered_name(slice name, slice log) {
    name = without_words(name);
    for (size_t stem = 0; name.length > log.length && stem < log.length; stem++) {
        slice inserted = {name.text + stem, name.length - log.length};
        if (memcmp(name.text, log.text, stem) != 0 || !ends_with(name, after(log, stem)))
            continue;
        if (stem ? log.text[stem] == '.' && is_numbering(inserted)
                 : count_digits(inserted) >= 4 &&
                       is_one_of(inserted.text[inserted.length - 1], SEPARATORS))
            return true;
    }
    return false;
}

bool differ_only_in_digits(slice a, slice b) {
    a = without_words(a);
    for (;; a = after(a, 1), b = after(b, 1)) {
        a = after(a, count_digits(a));
        b = after(b, count_digits(b));
        if (!a.length || !b.length || *a.text != *b.text)
            return !a.length && !b.length;
    }
}

/* With its point. Empty if there is none. */
static slice find_count(slice name) {
    enum { MOST_DIGITS = 3 };
    for (size_t point = name.length; point-- > 1 && name.text[point] != '/';) {
        size_t end = point + 1 + count_digits(after(name, point + 1));
        if (name.text[point] == '.' && end > point + 1 && end - point - 1 <= MOST_DIGITS &&
            (end == name.length || name.text[end] == '.'))
            return (slice){name.text + point, end - point};
    }
    return (slice){name.text, 0};
}

uint64_t rotation_count(slice name) {
    slice found = find_count(name);
    uint64_t count = 0;
    return found.length && slice_to_number(after(found, 1), &count) ? count : 0;
}

void put_without_inner_count(heap *heap, vector *out, slice path) {
    slice count = find_count(path);
    slice rest = after(path, (size_t)(count.text - path.text) + count.length);
    text_append(heap, out, "%.*s%.*s", (int)(count.text - path.text), path.text, (int)rest.length,
                rest.text);
}

static bool has_number(slice text, size_t at, size_t digits, uint64_t least, uint64_t most) {
    uint64_t number = 0;
    return at + digits <= text.length &&
           slice_to_number((slice){text.text + at, digits}, &number) && number >= least &&
           number <= most;
}

/* The length of what makes the text start a serial, or 0. */
static size_t serial_start(slice text) {
    size_t digits = count_digits(text);
    bool is_parted = digits < text.length && is_one_of(text.text[digits], SEPARATORS "/");
    if (digits == 4 && is_parted && has_number(text, 0, 4, 1970, 2099) &&
        has_number(text, 5, 2, 1, 12))
        return 7;
    if (digits == 2 && is_parted && has_number(text, 3, 2, 1, 31) &&
        has_number(text, 6, 4, 1970, 2099))
        return 10;
    bool is_short_date =
        digits == 6 && ((has_number(text, 0, 4, 1970, 2099) && has_number(text, 4, 2, 1, 12)) ||
                        (has_number(text, 0, 2, 20, 39) && has_number(text, 2, 2, 1, 12) &&
                         has_number(text, 4, 2, 1, 31)));
    return is_short_date || digits >= 8 || (digits >= 4 && *text.text == '0') ? digits : 0;
}

/* It takes in the numbers that follow: a day, a time, a part. */
static size_t serial_length(slice text) {
    size_t length = serial_start(text);
    for (size_t digits = 0; length && length < text.length &&
                            is_one_of(text.text[length], SEPARATORS ":T/") &&
                            (digits = count_digits(after(text, length + 1))) &&
                            (text.text[length] != '/' || digits == 2);)
        length += 1 + digits;
    return length + (length && length < text.length && text.text[length] == 'Z');
}

static bool has_serial(slice name) {
    for (; name.length; name = after(name, size_max(1, count_digits(name))))
        if (serial_start(name))
            return true;
    return false;
}

bool is_rotated_from(slice name, slice log) {
    return !has_serial(log) && without_words(name).length > log.length &&
           (is_rotated_name(name, log) || is_numbered_name(name, log));
}

void put_without_serials(heap *heap, vector *out, slice path) {
    size_t start = out->count;
    while (path.length) {
        size_t serial = serial_length(path);
        size_t taken = serial ? serial : size_max(1, count_digits(path));
        const char *last = out->count > start ? (char *)out->items + out->count - 1 : "/";
        if (!serial)
            vector_append_bytes(heap, out, path.text, taken);
        else if (is_one_of(*last, SEPARATORS))
            out->count--;
        else if (*last == '/' && taken < path.length && is_one_of(path.text[taken], SEPARATORS "/"))
            taken++;
        path = after(path, taken);
    }
    text_append(heap, out, "%s", "");
}
