#include "formats/records/json_text.h"

static unsigned hex_at(const char *at) {
    unsigned code = 0;
    for (int i = 0; i < 4; i++)
        code = code << 4 | (unsigned)(is_digit(at[i]) ? at[i] - '0' : to_lower(at[i]) - 'a' + 10);
    return code;
}

static char *put_character(char *out, unsigned code) {
    static const unsigned char leads[] = {0, 0xc0, 0xe0, 0xf0};
    unsigned more = (unsigned)(code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *out++ = (char)(leads[more] | code >> 6 * more);
    while (more--)
        *out++ = (char)(0x80 | (code >> 6 * more & 0x3f));
    return out;
}

/* `*at` follows a \u, and is moved past the character. */
static unsigned take_code(const char **at, const char *end) {
    unsigned code = hex_at(*at);
    *at += 4;
    if (code >> 11 != 0xd800 >> 11)
        return code;
    unsigned low =
        code < 0xdc00 && end - *at >= 6 && memcmp(*at, "\\u", 2) == 0 ? hex_at(*at + 2) : 0;
    if (low >> 10 != 0xdc00 >> 10)
        return 0xfffd;
    *at += 6;
    return 0x10000 + ((code & 0x3ff) << 10 | (low & 0x3ff));
}

size_t json_unescape(char *out, slice text) {
    static const char letters[] = "bfnrt";
    const char *first = out;
    for (const char *at = text.text, *end = at + text.length; at < end;) {
        char next = *at++;
        if (next != '\\') {
            *out++ = next;
        } else if (*at++ == 'u') {
            out = put_character(out, take_code(&at, end));
        } else {
            const char *control = strchr(letters, at[-1]);
            *out++ = (char)(control ? "\b\f\n\r\t"[control - letters] : at[-1]);
        }
    }
    return (size_t)(out - first);
}

static bool is_space(char c) {
    return is_blank(c) || c == '\n';
}

static const char *end_of_element(const char *at, const char *end) {
    bool in_string = false;
    for (size_t depth = 0;
         at < end && (in_string || depth || (*at != ',' && *at != ':' && !is_space(*at))); at++) {
        if (*at == '"')
            in_string = !in_string;
        else if (in_string)
            at += *at == '\\';
        else if (*at == '{' || *at == '[')
            depth++;
        else if (*at == '}' || *at == ']')
            depth--;
    }
    return at;
}

bool json_take_element(slice *elements, json_kind *kind, slice *text) {
    const char *at = elements->text;
    const char *end = at + elements->length;
    while (at < end && (is_space(*at) || *at == ',' || *at == ':'))
        at++;
    if (at == end)
        return false;
    *text = slice_between(at, end_of_element(at, end));
    *elements = slice_between(at + text->length, end);
    if (*at == '"') {
        *text = (slice){at + 1, text->length - 2};
        *kind = memchr(text->text, '\\', text->length) ? JSON_ESCAPED : JSON_TEXT;
    } else if (*at == '{' || *at == '[') {
        *kind = JSON_CONTAINER;
    } else {
        *kind = is_digit(at[text->length - 1]) ? JSON_NUMBER : *at == 'n' ? JSON_NULL : JSON_TEXT;
    }
    return true;
}

bool json_take_member(slice *members, slice *name, json_kind *kind, slice *text) {
    return json_take_element(members, kind, name) && json_take_element(members, kind, text);
}

const char *json_object_end(slice text) {
    bool in_string = false;
    size_t depth = 0;
    for (size_t at = 0; at < text.length && text.text[0] == '{'; at++) {
        char next = text.text[at];
        in_string ^= next == '"';
        at += in_string && next == '\\';
        depth += !in_string && next == '{';
        if (!in_string && next == '}' && !--depth)
            return text.text + at + 1;
    }
    return NULL;
}
