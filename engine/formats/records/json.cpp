#include "formats/records/json.h"

#include "base/limits.h"

#include <cstring>
#include <new>
#include <simdjson.h>

namespace ondemand = simdjson::ondemand;
using simdjson::error_code;

namespace {
constexpr size_t longest_path = 1024;
} // namespace

struct json_parser {
    ondemand::parser parser;
    char path[longest_path + simdjson::SIMDJSON_PADDING] = {};
    json_visitor visit;
    void *context;
};

namespace {

bool skip_digits(std::string_view &rest) {
    size_t count = 0;
    while (count < rest.size() && rest[count] >= '0' && rest[count] <= '9')
        count++;
    rest.remove_prefix(count);
    return count > 0;
}

bool skip(std::string_view &rest, char one, char other) {
    const bool found = !rest.empty() && (rest[0] == one || rest[0] == other);
    rest.remove_prefix(found ? 1 : 0);
    return found;
}

// simdjson would check a number only by converting it, which refuses long integers.
bool is_number(std::string_view rest) {
    skip(rest, '-', '-');
    if (!skip(rest, '0', '0') && !skip_digits(rest))
        return false;
    if (skip(rest, '.', '.') && !skip_digits(rest))
        return false;
    if (skip(rest, 'e', 'E')) {
        skip(rest, '+', '-');
        if (!skip_digits(rest))
            return false;
    }
    return rest.empty();
}

std::string_view trimmed(std::string_view token) {
    while (!token.empty() && static_cast<unsigned char>(token.back()) <= ' ' &&
           std::strchr(" \t\r\n", token.back()) && token.back())
        token.remove_suffix(1);
    return token;
}

error_code walk_value(json_parser &in, ondemand::value value, std::string_view path,
                      unsigned depth);

std::string_view extended(json_parser &in, std::string_view path, std::string_view key,
                          unsigned depth) {
    if (depth == 1)
        return key;
    if (!path.data() || path.size() + 1 + key.size() > longest_path)
        return {};
    std::memmove(in.path, path.data(), path.size());
    in.path[path.size()] = '.';
    std::memcpy(in.path + path.size() + 1, key.data(), key.size());
    return {in.path, path.size() + 1 + key.size()};
}

error_code key_of(ondemand::field &field, std::string_view &key) {
    const char *first = field.key().raw();
    const char *end = first;
    while (*end != '"' && *end != '\\')
        end++;
    key = {first, static_cast<size_t>(end - first)};
    return *end == '"' ? simdjson::SUCCESS : field.unescaped_key().get(key);
}

error_code walk_object(json_parser &in, ondemand::object object, std::string_view path,
                       unsigned depth) {
    for (auto member : object) {
        ondemand::field field;
        std::string_view key;
        SIMDJSON_TRY(std::move(member).get(field));
        SIMDJSON_TRY(key_of(field, key));
        SIMDJSON_TRY(walk_value(in, field.value(), extended(in, path, key, depth), depth));
    }
    return simdjson::SUCCESS;
}

error_code walk_container(json_parser &in, ondemand::value &value, bool is_object,
                          std::string_view path, unsigned depth) {
    if (depth > MAX_NESTING)
        return simdjson::DEPTH_ERROR;
    if (is_object) {
        ondemand::object object;
        SIMDJSON_TRY(value.get(object));
        return walk_object(in, object, path, depth);
    }
    ondemand::array array;
    SIMDJSON_TRY(value.get(array));
    for (auto item : array) {
        ondemand::value element;
        SIMDJSON_TRY(item.get(element));
        SIMDJSON_TRY(walk_value(in, element, {}, depth));
    }
    return simdjson::SUCCESS;
}

// simdjson would check them only by resolving them, which refuses half a surrogate pair.
bool has_good_escapes(std::string_view rest) {
    for (size_t at = 0; (at = rest.find('\\')) != std::string_view::npos;
         rest.remove_prefix(at + 2)) {
        const bool is_good =
            rest[at + 1] == 'u'
                ? rest.size() >= at + 6 && rest.substr(at + 2, 4).find_first_not_of(
                                               "0123456789abcdefABCDEF") == std::string_view::npos
                : std::string_view("\"\\/bfnrt").find(rest[at + 1]) != std::string_view::npos;
        if (!is_good)
            return false;
    }
    return true;
}

bool is_word(std::string_view text) {
    return text == "true" || text == "false" || text == "NaN" || text == "Infinity" ||
           text == "-Infinity";
}

error_code read_scalar(ondemand::value &value, std::string_view &text, json_kind &kind) {
    if (text.empty())
        return simdjson::TAPE_ERROR;
    if (text[0] != '"') {
        kind = is_number(text) ? JSON_NUMBER : text == "null" ? JSON_NULL : JSON_TEXT;
        return kind != JSON_TEXT || is_word(text) ? simdjson::SUCCESS : simdjson::TAPE_ERROR;
    }
    if (text.size() < 2 || text.back() != '"')
        return simdjson::TAPE_ERROR;
    text = text.substr(1, text.size() - 2);
    if (text.find('\\') != std::string_view::npos) {
        kind = JSON_ESCAPED;
        if (!has_good_escapes(text))
            return simdjson::STRING_ERROR;
    }
    ondemand::raw_json_string consumed;
    return value.get(consumed);
}

error_code walk_value(json_parser &in, ondemand::value value, std::string_view path,
                      unsigned depth) {
    std::string_view text = trimmed(value.raw_json_token());
    json_kind kind = JSON_TEXT;
    if (text == "{" || text == "[") {
        SIMDJSON_TRY(walk_container(in, value, text == "{", path, depth + 1));
        kind = JSON_CONTAINER;
        const char *end = nullptr;
        SIMDJSON_TRY(value.current_location().get(end));
        text = trimmed({text.data(), static_cast<size_t>(end - text.data())});
    } else {
        SIMDJSON_TRY(read_scalar(value, text, kind));
    }
    in.visit(in.context, path.data(), path.size(), kind, text.data(), text.size());
    return simdjson::SUCCESS;
}

error_code walk_record(json_parser &in, const char *text, size_t length, const char *path) {
    ondemand::document document;
    ondemand::object object;
    const char *rest = nullptr;
    if (length > in.parser.capacity())
        SIMDJSON_TRY(in.parser.allocate(json_capacity_for(length)));
    SIMDJSON_TRY(
        in.parser.iterate(text, length, length + simdjson::SIMDJSON_PADDING).get(document));
    SIMDJSON_TRY(document.get(object));
    SIMDJSON_TRY(
        walk_object(in, object, path ? std::string_view(path) : std::string_view(), path ? 2 : 1));
    return document.current_location().get(rest) ? simdjson::SUCCESS : simdjson::TRAILING_CONTENT;
}

const char *cause_of(error_code error) {
    switch (error) {
    case simdjson::DEPTH_ERROR:
        return "it nests deeper than the limit of 256";
    case simdjson::INCORRECT_TYPE:
        return "it is not an object";
    case simdjson::UNCLOSED_STRING:
    case simdjson::INCOMPLETE_ARRAY_OR_OBJECT:
        return "it is cut off, or not on one line";
    case simdjson::TRAILING_CONTENT:
        return "more follows it on its line";
    case simdjson::STRING_ERROR:
    case simdjson::UNESCAPED_CHARS:
        return "a string has a bad escape or a control character";
    default:
        return "a comma, colon, quote or bracket is missing or misplaced, or a value is misspelt";
    }
}

} // namespace

json_parser *json_parser_new() {
    return new (std::nothrow) json_parser;
}

void json_parser_free(json_parser *parser) {
    delete parser;
}

json_outcome json_read(json_parser *parser, const char *text, size_t length, const char *path,
                       json_visitor visit, void *context, const char **cause) {
    parser->visit = visit;
    parser->context = context;
    const error_code error = walk_record(*parser, text, length, path);
    if (error == simdjson::SUCCESS)
        return JSON_READ;
    *cause = cause_of(error);
    return error == simdjson::MEMALLOC ? JSON_NO_MEMORY : JSON_MALFORMED;
}

bool utf8_is_valid(const char *text, size_t length) {
    return simdjson::validate_utf8(text, length);
}
