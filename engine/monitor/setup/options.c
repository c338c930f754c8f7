#include "monitor/setup/options.h"

#include "base/error.h"
#include "base/limits.h"
#include "formats/bytes/decoder.h"

#include <inttypes.h>

typedef enum {
    AS_TEXT,
    AS_LIST,
    AS_ENCODING,
    AS_ZONE,
    AS_DURATION,
    AS_CHOICE,
    AS_SWITCH,
    AS_NUMBER,
    AS_SIZE,
    AS_PARTITION
} option_kind;

static const struct {
    char name[14];
    option_kind kind;
    char choices[48];
    uint64_t least, most;
} definitions[OPTION_COUNT] = {
    [OPTION_TIME_FIELD] = {.name = "time-field"},
    [OPTION_EVENT_FIELD] = {.name = "event-field"},
    [OPTION_SOURCE_FIELD] = {.name = "source-field"},
    [OPTION_SEQ_FIELD] = {.name = "seq-field"},
    [OPTION_SOURCES] = {.name = "sources", .kind = AS_LIST},
    [OPTION_RULE] = {.name = "rule", .kind = AS_LIST},
    [OPTION_ENCODING] = {.name = "encoding", .kind = AS_ENCODING},
    [OPTION_MAX_DELAY] = {.name = "max-delay", .kind = AS_DURATION},
    [OPTION_GIVE_UP_AFTER] = {.name = "give-up-after", .kind = AS_DURATION},
    [OPTION_MAX_SKEW] = {.name = "max-skew", .kind = AS_DURATION},
    [OPTION_RECORDS] = {.name = "records"},
    [OPTION_COLUMNS] = {.name = "columns"},
    [OPTION_TIME_ZONE] = {.name = "time-zone", .kind = AS_ZONE},
    [OPTION_VERDICTS] = {.name = "verdicts", .kind = AS_CHOICE, .choices = "violations|all"},
    [OPTION_ON_ERROR] = {.name = "on-error", .kind = AS_CHOICE, .choices = "stop|skip"},
    [OPTION_END] = {.name = "end", .kind = AS_CHOICE, .choices = "open|closed"},
    [OPTION_FORMAT] = {.name = "format",
                       .kind = AS_CHOICE,
                       .choices = "auto|text|jsonl|csv|lines|logfmt|combined|otel"},
    [OPTION_TIME_UNIT] = {.name = "time-unit", .kind = AS_CHOICE, .choices = "s|ms|us|ns"},
    [OPTION_DECIMAL_MARK] = {.name = "decimal-mark",
                             .kind = AS_CHOICE,
                             .choices = "auto|point|comma"},
    [OPTION_STRICT_TIME] = {.name = "strict-time", .kind = AS_SWITCH},
    [OPTION_KEEP_ALWAYS] = {.name = "keep-always", .kind = AS_SWITCH},
    [OPTION_THREADS] = {.name = "threads", .kind = AS_NUMBER, .least = 1, .most = MAX_THREADS},
    [OPTION_FIRST_SEQ] = {.name = "first-seq", .kind = AS_NUMBER, .most = INT64_MAX},
    [OPTION_YEAR] = {.name = "year", .kind = AS_NUMBER, .least = 1970, .most = 2553},
    [OPTION_MAX_MEMORY] = {.name = "max-memory", .kind = AS_SIZE},
    [OPTION_ADMIT_SOURCES] = {.name = "admit-sources", .kind = AS_DURATION},
    [OPTION_PRESUME_EMPTY] = {.name = "presume-empty", .kind = AS_SWITCH},
    [OPTION_PARTITION] = {.name = "partition", .kind = AS_PARTITION},
};

settings settings_of(const floe_options *options) {
    return options ? options->settings : (settings){.numbers[OPTION_FIRST_SEQ] = 1};
}

floe_time settings_unit(const settings *of) {
    static const floe_time units[] = {TIME_SECOND, 1000000, 1000, 1};
    return units[of->numbers[OPTION_TIME_UNIT]];
}

partition settings_partition(const settings *of) {
    uint64_t given = of->numbers[OPTION_PARTITION];
    return given ? (partition){(uint32_t)given, (uint32_t)(given >> 32)} : (partition){0, 1};
}

static void *new_owner(floe_allocator allocator, size_t size) {
    budget first = {
        .allocate = allocator.allocate, .release = allocator.release, .context = allocator.context};
    budget *owner = budget_allocate(&first, size);
    if (!owner)
        return NULL;
    memset(owner, 0, size);
    *owner = first;
    return owner;
}

void *options_new_owner(const floe_options *options, size_t size) {
    if (!options)
        return new_owner((floe_allocator){0}, size);
    return new_owner((floe_allocator){options->budget.allocate, options->budget.release,
                                      options->budget.context},
                     size);
}

floe_options *floe_options_new(const floe_allocator *allocator) {
    floe_options *made = new_owner(allocator ? *allocator : (floe_allocator){0}, sizeof *made);
    if (made) {
        made->heap.budget = &made->budget;
        made->settings = settings_of(NULL);
    }
    return made;
}

void floe_options_free(floe_options *options) {
    if (!options)
        return;
    heap_free_all(&options->heap);
    budget_release(&options->budget, options, sizeof *options);
}

static option option_named(const char *name) {
    option found = 0;
    while (found < OPTION_COUNT && strcmp(definitions[found].name, name) != 0)
        found++;
    return found;
}

bool option_is_known(const char *name, bool *takes_value) {
    option found = option_named(name);
    *takes_value = found < OPTION_COUNT && definitions[found].kind != AS_SWITCH;
    return found < OPTION_COUNT;
}

static bool read_choice(option set, slice value, uint64_t *number) {
    slice rest = slice_of(definitions[set].choices);
    for (*number = 0; rest.length; ++*number)
        if (slice_equal(slice_take(&rest, '|'), value))
            return true;
    return false;
}

static bool read_size(slice value, uint64_t *size) {
    static const char prefixes[] = "kmgt";
    size_t digits = strspn(value.text, "0123456789.");
    slice unit = {value.text + digits, value.length - digits};
    const char *prefix = unit.length ? strchr(prefixes, to_lower(unit.text[0])) : NULL;
    if (prefix)
        unit = (slice){unit.text + 1, unit.length - 1};
    uint64_t scale = prefix ? (uint64_t)1 << 10 * (prefix - prefixes + 1) : 1;
    return (!unit.length || slice_equal_ignoring_case(unit, slice_of("b")) ||
            (prefix && slice_equal_ignoring_case(unit, slice_of("ib")))) &&
           time_from_decimal(value.text, digits, scale, size) == TIME_READ && *size > 0;
}

static bool read_partition(slice value, uint64_t *both) {
    uint64_t number = 0;
    uint64_t count = 0;
    bool is_read =
        slice_to_number(slice_take(&value, '/'), &number) && slice_to_number(value, &count);
    *both = count << 32 | (number - 1);
    return is_read && number >= 1 && number <= count && count <= MAX_PARTITIONS;
}

static bool zone_is_known(const char *name) {
    time_zone *zone = zone_open(name);
    bool is_known = zone;
    zone_close(zone);
    return is_known;
}

static floe_status read_value(option set, const char *value, uint64_t *number, floe_error *error) {
    const char *wanted = NULL;
    slice text = slice_of(value);
    switch (definitions[set].kind) {
    case AS_ENCODING:
        wanted =
            text.length && encoding_is_known(value) ? NULL : "an encoding that `iconv -l` lists";
        break;
    case AS_ZONE:
        wanted = zone_is_known(value)
                     ? NULL
                     : "a zone that the system's tzdata has, such as Europe/Zurich";
        break;
    case AS_DURATION:
        wanted = time_from_duration(value, text.length, 1, number) == TIME_READ
                     ? NULL
                     : "a duration such as 5, 0.5 or 200ms";
        break;
    case AS_CHOICE:
        wanted = read_choice(set, text, number) ? NULL : definitions[set].choices;
        break;
    case AS_SIZE:
        wanted = read_size(text, number) ? NULL : "a size such as 512M or 2G";
        break;
    case AS_PARTITION:
        wanted = read_partition(text, number) ? NULL : "K/N, with K from 1 to N and N up to 1024";
        break;
    case AS_NUMBER:
        if (!slice_to_number(text, number) || *number < definitions[set].least ||
            *number > definitions[set].most)
            return error_set(error, FLOE_ERROR_OPTION,
                             "--%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'",
                             definitions[set].name, definitions[set].least, definitions[set].most,
                             excerpt_of(text).text);
        break;
    default:
        wanted = text.length || set == OPTION_SOURCES ? NULL : "a name";
    }
    return wanted ? error_set(error, FLOE_ERROR_OPTION, "--%s takes %s, not '%s'",
                              definitions[set].name, wanted, excerpt_of(text).text)
                  : FLOE_OK;
}

static floe_status keep_text(floe_options *options, option set, const char *value,
                             floe_error *error) {
    jmp_buf escape;
    options->heap.escape = &escape;
    if (setjmp(escape))
        return error_set(error, FLOE_ERROR_MEMORY, "out of memory");
    const char **kept = &options->settings.texts[set];
    bool extends = (definitions[set].kind == AS_LIST || set == OPTION_TIME_FIELD) && *kept;
    const char *separator = set == OPTION_TIME_FIELD ? "\n" : ",";
    vector text = {0};
    text_append(&options->heap, &text, "%s%s%s", extends ? *kept : "", extends ? separator : "",
                value);
    *kept = text.items;
    return FLOE_OK;
}

floe_status floe_options_set(floe_options *options, const char *name, const char *value,
                             floe_error *error) {
    option set = option_named(name);
    if (set == OPTION_COUNT)
        return error_set(error, FLOE_ERROR_OPTION, "unknown option '%s'",
                         excerpt_of(slice_of(name)).text);
    if (!value != (definitions[set].kind == AS_SWITCH))
        return error_set(error, FLOE_ERROR_OPTION, "--%s %s", name,
                         value ? "takes no value" : "needs a value");
    uint64_t number = 1;
    floe_status status = value ? read_value(set, value, &number, error) : FLOE_OK;
    if (status != FLOE_OK)
        return status;
    options->settings.numbers[set] = number;
    options->settings.is_given[set] = true;
    return value && set < OPTION_TEXTS ? keep_text(options, set, value, error) : FLOE_OK;
}
