#include "formats/records/otel.h"

#include "base/time.h"
#include "formats/records/json_text.h"
#include "formats/schema.h"

enum { LONGEST_SHARED = 64 << 10 };

typedef struct {
    json_kind kind;
    slice text;
} json_value;

typedef struct {
    heap *heap;
    vector out; /* bytes: the members of the resource and of the scope, and then the record's */
    otel_sink sink;
    void *context;
} flattener;

/* Protobuf's JSON has both timeUnixNano and time_unix_nano. */
static bool is_named(slice name, const char *wanted) {
    return names_match_loosely(name, slice_of(wanted));
}

static slice inside(json_value of, char bracket) {
    return of.kind == JSON_CONTAINER && *of.text.text == bracket ? json_elements(of.text)
                                                                 : slice_of("");
}

static json_value member_of(json_value object, const char *wanted) {
    json_value each;
    slice name;
    for (slice rest = inside(object, '{'); json_take_member(&rest, &name, &each.kind, &each.text);)
        if (is_named(name, wanted))
            return each;
    return (json_value){JSON_NULL, slice_of("null")};
}

static void put(flattener *to, slice text) {
    vector_append_bytes(to->heap, &to->out, text.text, text.length);
}

static void put_as_written(flattener *to, json_value shown) {
    size_t quotes = shown.kind != JSON_CONTAINER && shown.text.text[-1] == '"';
    put(to, shown.kind == JSON_NULL
                ? slice_of("null")
                : (slice){shown.text.text - quotes, shown.text.length + 2 * quotes});
}

static void put_name(flattener *to, slice name) {
    put(to, slice_of("\""));
    put(to, name);
    put(to, slice_of("\":"));
}

/* In place of the comma that follows each part. */
static void close_with(flattener *to, const char *bracket) {
    to->out.count -= ((const char *)to->out.items)[to->out.count - 1] == ',';
    put(to, slice_of(bracket));
}

static bool is_integer(slice text) {
    size_t sign = text.length && *text.text == '-';
    slice digits = {text.text + sign, text.length - sign};
    return slice_to_number(digits, &(uint64_t){0}) && (*digits.text != '0' || digits.length == 1);
}

static void put_attributes(flattener *to, json_value list);

/* A value is an object with one member, whose name gives its type. Integers come as strings. */
static void put_value(flattener *to, json_value typed) {
    json_value held = {JSON_NULL, slice_of("null")};
    slice type = {0};
    slice members = inside(typed, '{');
    if (!json_take_member(&members, &type, &held.kind, &held.text) || held.kind == JSON_NULL) {
        put(to, slice_of("null"));
    } else if (is_named(type, "kvlistValue")) {
        put_attributes(to, member_of(held, "values"));
    } else if (is_named(type, "arrayValue")) {
        json_value each;
        put(to, slice_of("["));
        for (slice rest = inside(member_of(held, "values"), '[');
             json_take_element(&rest, &each.kind, &each.text); put(to, slice_of(",")))
            put_value(to, each);
        close_with(to, "]");
    } else if (is_named(type, "intValue") && is_integer(held.text)) {
        put(to, held.text);
    } else {
        put_as_written(to, held);
    }
}

static void put_attributes(flattener *to, json_value list) {
    json_value each;
    put(to, slice_of("{"));
    for (slice rest = inside(list, '['); json_take_element(&rest, &each.kind, &each.text);) {
        json_value key = member_of(each, "key");
        if (key.kind != JSON_TEXT && key.kind != JSON_ESCAPED)
            continue;
        put_name(to, key.text);
        put_value(to, member_of(each, "value"));
        put(to, slice_of(","));
    }
    close_with(to, "}");
}

static void put_members(flattener *to, json_value object) {
    json_value each;
    slice name;
    for (slice rest = inside(object, '{');
         json_take_member(&rest, &name, &each.kind, &each.text);) {
        put_name(to, name);
        (is_named(name, "attributes") ? put_attributes
         : is_named(name, "body")     ? put_value
                                      : put_as_written)(to, each);
        put(to, slice_of(","));
    }
}

/* A time of 0 is unknown. */
static void put_time(flattener *to, json_value record) {
    uint64_t time = 0;
    char text[TIME_TEXT_SIZE];
    if ((!slice_to_number(member_of(record, "timeUnixNano").text, &time) || !time) &&
        (!slice_to_number(member_of(record, "observedTimeUnixNano").text, &time) || !time))
        return;
    put(to, slice_of("\"ts\":\""));
    put(to, (slice){text, time_to_date(text, time)});
    put(to, slice_of("\","));
}

static void flatten_scope(flattener *to, json_value scope_logs) {
    put(to, slice_of("\"scope\":{"));
    put_members(to, member_of(scope_logs, "scope"));
    close_with(to, "},");
    size_t shared = to->out.count;
    json_value each;
    for (slice rest = inside(member_of(scope_logs, "logRecords"), '[');
         json_take_element(&rest, &each.kind, &each.text); to->out.count = shared) {
        if (shared > LONGEST_SHARED) {
            to->sink(to->context, each.text.text, each.text, OTEL_TOO_LARGE);
            continue;
        }
        put_members(to, each);
        put_time(to, each);
        close_with(to, "}");
        to->sink(to->context, each.text.text, (slice){to->out.items, to->out.count}, NULL);
        ((char *)to->out.items)[shared - 1] = ',';
    }
}

bool otel_each_record(heap *heap, slice export, otel_sink sink, void *context) {
    flattener to = {heap, .sink = sink, .context = context};
    json_value resources = member_of((json_value){JSON_CONTAINER, export}, "resourceLogs");
    json_value resource;
    for (slice rest = inside(resources, '[');
         json_take_element(&rest, &resource.kind, &resource.text);) {
        to.out.count = 0;
        put(&to, slice_of("{\"resource\":"));
        put_attributes(&to, member_of(member_of(resource, "resource"), "attributes"));
        put(&to, slice_of(","));
        size_t shared = to.out.count;
        json_value scope;
        for (slice scopes = inside(member_of(resource, "scopeLogs"), '[');
             json_take_element(&scopes, &scope.kind, &scope.text); to.out.count = shared)
            flatten_scope(&to, scope);
    }
    vector_free(heap, &to.out, 1);
    return resources.kind == JSON_CONTAINER || !slice_trim(json_elements(export)).length;
}
