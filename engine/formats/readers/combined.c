/* A web server's access log, in the common or the combined format of Apache and nginx:
 *
 *   [host:port] ip ident user [time] "method path?query protocol" status bytes ["referer" "agent"]
 * rest */
#include "formats/read/cells.h"
#include "formats/readers/formats.h"

typedef enum {
    HOST,
    IP,
    USER,
    TIME,
    REQUEST,
    METHOD,
    PATH,
    QUERY,
    PROTOCOL,
    STATUS,
    BYTES,
    REFERER,
    AGENT,
    REST,
    IDENT, /* no field */
    PARTS
} part_name;

static const char part_names[PARTS + 1][16] = {"host",   "ip",      "user",  "ts",       "request",
                                               "method", "path",    "query", "protocol", "status",
                                               "bytes",  "referer", "agent", "rest"};

/* Servers write a quote inside as \" or \x22. */
static bool take_quoted(slice *rest, slice *inside) {
    const char *end = rest->text + rest->length;
    if (!rest->length || *rest->text != '"')
        return false;
    for (const char *at = rest->text + 1; (at = memchr(at, '"', (size_t)(end - at))); at++) {
        const char *backslashes = at;
        while (backslashes[-1] == '\\')
            backslashes--;
        if ((at - backslashes) % 2)
            continue;
        *inside = slice_between(rest->text + 1, at);
        *rest = slice_between(at + 1 + (at + 1 < end && at[1] == ' '), end);
        return true;
    }
    return false;
}

/* A client chooses its user's name, which may have spaces and brackets, but no quote. So the time
 * is found backward from the request. */
static bool split_head(slice *line, slice *parts) {
    const char *quote = memmem(line->text, line->length, "] \"", 3);
    const char *bracket = quote ? memrchr(line->text, '[', (size_t)(quote - line->text)) : NULL;
    if (!bracket || bracket == line->text || bracket[-1] != ' ')
        return false;
    slice head = slice_between(line->text, bracket - 1);
    parts[TIME] = slice_between(bracket + 1, quote);
    parts[IP] = slice_take(&head, ' ');
    slice ident = slice_take(&head, ' ');
    /* Proxies add their addresses after the client's. */
    for (slice last = parts[IP]; last.length && last.text[last.length - 1] == ',';) {
        parts[IP].length -= last.text == parts[IP].text;
        last = ident;
        ident = slice_take(&head, ' ');
    }
    parts[IDENT] = ident;
    if (ident.length > 1 && head.length > 2 && memcmp(head.text, "- ", 2) == 0) {
        parts[HOST] = parts[IP];
        parts[IP] = ident;
        parts[IDENT] = slice_take(&head, ' ');
    }
    parts[USER] = head;
    *line = slice_between(quote + 2, line->text + line->length);
    return head.length;
}

/* What a client has sent need not be a request at all. */
static void split_request(slice *parts) {
    slice rest = parts[REQUEST];
    slice method = slice_take(&rest, ' ');
    if (!rest.length)
        return;
    const char *space = memrchr(rest.text, ' ', rest.length);
    parts[METHOD] = method;
    parts[PROTOCOL] = space ? slice_between(space + 1, rest.text + rest.length) : (slice){0};
    parts[QUERY] = space ? slice_between(rest.text, space) : rest;
    parts[PATH] = slice_take(&parts[QUERY], '?');
}

static bool is_count(slice text) {
    return text_is(text.text, text.length, "-") || slice_to_number(text, &(uint64_t){0});
}

static bool split(slice line, slice *parts) {
    if (!split_head(&line, parts) || !take_quoted(&line, &parts[REQUEST]))
        return false;
    split_request(parts);
    parts[STATUS] = slice_take(&line, ' ');
    parts[BYTES] = slice_take(&line, ' ');
    bool is_whole = !line.length || *line.text != '"' ||
                    (take_quoted(&line, &parts[REFERER]) &&
                     (!line.length || *line.text != '"' || take_quoted(&line, &parts[AGENT])));
    parts[REST] = line;
    return is_whole && is_count(parts[STATUS]) && is_count(parts[BYTES]);
}

static bool claims(const schema *schema, slice line) {
    slice parts[PARTS] = {0};
    (void)schema;
    return split(slice_trim(line), parts) && (slice_equal(parts[IDENT], slice_of("-")) ||
                                              !memchr(parts[USER].text, ' ', parts[USER].length));
}

/* A dash is no value, but for a size, where it is 0. */
static bool take_cells(reader *reader, slice line) {
    static const char zero[TEXT_PADDING] = "0";
    slice parts[PARTS] = {0};
    if (!split(line, parts))
        return reader_fail(reader,
                           "this is no line of an access log: expected an address, two names, "
                           "[the time], \"the request\", a status and a size");
    for (part_name each = 0; each < IDENT; each++) {
        bool is_dash = parts[each].length == 1 && *parts[each].text == '-';
        record_cell cell = {is_dash ? zero : parts[each].text, (uint32_t)parts[each].length,
                            each == STATUS || each == BYTES ? CELL_SPELT : CELL_STRING};
        if (cell.length && (!is_dash || each == BYTES))
            reader_set_cell(reader, slice_of(part_names[each]), cell);
    }
    return true;
}

static void read_combined(reader *reader, slice part) {
    read_record_lines(reader, part, take_cells);
}

const input_format combined_format = {
    "combined",           "a web server's access log", BY_LINES,
    .has_records = true,  .is_lenient = true,          .has_own_time = true,
    .claims = claims,     .take_cells = take_cells,    .read = read_combined,
    .skim = read_combined};
