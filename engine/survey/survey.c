#include "survey/survey.h"

#include "formats/frame/special_lines.h"
#include "monitor/stream.h"
#include "tuning/tuning.h"

static bool knows(const survey *survey, option flag) {
    return survey->monitor->settings.texts[flag];
}

bool survey_is_needed(const floe_monitor *monitor) {
    return !monitor->is_engaged &&
           (!(monitor->settings.texts[OPTION_SOURCES] || monitor->timeline.admits) ||
            !monitor->settings.texts[OPTION_MAX_DELAY] || monitor->schema.is_doubtful[ROLE_SEQ]);
}

static bool knows_all_sources(const survey *survey) {
    return knows(survey, OPTION_SOURCES) && !knows(survey, OPTION_ADMIT_SOURCES);
}

static surveyed_source *source_named(survey *survey, slice name, bool is_numbered) {
    floe_monitor *monitor = survey->monitor;
    uint32_t number = names_add(&monitor->heap, &survey->names, name);
    if (number == survey->sources.count) {
        *(surveyed_source *)vector_push(&monitor->heap, &survey->sources, sizeof(surveyed_source)) =
            (surveyed_source){.is_numbered = is_numbered};
        survey->numbered_sources += is_numbered;
    }
    return (surveyed_source *)survey->sources.items + number;
}

static bool has_doubts(const schema *schema) {
    return schema->is_doubtful[ROLE_SEQ] || schema->is_doubtful[ROLE_SOURCE];
}

static bool has_records(const floe_stream *stream) {
    return format_of(stream->framer.format)->has_records || !stream->framer.format ||
           (stream->framer.format == FORMAT_LINES && stream->framer.schema->mixes_formats);
}

static bool is_lenient(const floe_stream *stream) {
    return format_of(stream->framer.format)->is_lenient || stream->framer.schema->mixes_formats;
}

/* The monitor will refuse such a message, so it says nothing about the delay. */
static bool is_skewed(survey *survey, floe_time time) {
    if (survey->has_messages && time_subtract(time, survey->latest) > survey->monitor->max_skew)
        return true;
    survey->has_messages = true;
    survey->latest = time_max(survey->latest, time);
    return false;
}

static void observe_record(survey *survey, const merged_message *next, surveyed_source *source) {
    const stamp *stamp = &next->message->stamp;
    survey->has_source_field |= next->batch->reader.has_unnamed[ROLE_SOURCE];
    survey->unnumbered_records +=
        stamp->seq == FLOE_UNNUMBERED && next->batch->reader.has_unnamed[ROLE_SEQ];
    if (stamp->seq != FLOE_UNNUMBERED && !stamp->is_heartbeat) {
        density_add(&survey->numbers, stamp->seq);
        density_add(&source->numbers, stamp->seq);
    }
}

static void observe(void *context, const merged_message *next) {
    survey *survey = context;
    surveyed_input *input = &survey->inputs[next->input];
    const stamp *stamp = &next->message->stamp;
    if (input->is_skipped || next->message->fault || is_skewed(survey, stamp->time))
        return;
    slice name = names_at(&next->batch->reader.found, stamp->source);
    if (knows_all_sources(survey) && names_find(&survey->monitor->sources, name) == NO_NAME)
        return;
    if (names_count(&survey->names) > MAX_SOURCES && names_find(&survey->names, name) == NO_NAME)
        return;
    surveyed_source *source = source_named(survey, name, stamp->seq != FLOE_UNNUMBERED);
    if (has_doubts(&survey->monitor->schema) &&
        has_records(merge_stream(survey->monitor, next->input)))
        observe_record(survey, next, source);
    if (!input->has_messages) {
        const segment *part = batch_locate(next->batch, &(line_cursor){0}, next->message->offset);
        input->start = part->text_offset +
                       batch_original_offset(next->batch, next->message->offset) -
                       batch_original_offset(next->batch, part->offset);
    }
    input->has_messages = true;
    input->names_source |= !slice_equal(name, slice_of(survey->given[next->input].source));
    input->lacks_number |= !source->is_numbered;
    if (stamp->seq == FLOE_UNNUMBERED && !stamp->is_heartbeat) {
        survey->delay = time_max(survey->delay, time_subtract(source->newest, stamp->time));
        source->newest = time_max(source->newest, stamp->time);
    }
}

static void allocate(floe_monitor *monitor, void *context) {
    survey *survey = context;
    survey->inputs = heap_alloc(&monitor->heap, survey->count * sizeof *survey->inputs);
    const schema *schema = &monitor->schema;
    if (!schema_has_role(schema, ROLE_SOURCE))
        return;
    const char *path = names_at(&schema->keys, schema->roles[ROLE_SOURCE]).text;
    vector key = {0};
    text_append(&monitor->heap, &key, "%s\"", strrchr(path, '.') ? strrchr(path, '.') + 1 : path);
    survey->source_key = (slice){key.items, key.count};
}

floe_status survey_start(survey *survey, floe_monitor *monitor, const merge_input *inputs,
                         size_t count) {
    memset(survey, 0, sizeof *survey);
    survey->monitor = monitor;
    survey->given = inputs;
    survey->count = count;
    survey->names.seed = monitor->routing.seed;
    monitor_run(monitor, allocate, survey);
    return merge_start(monitor, inputs, count, observe, survey);
}

static bool each_source_is_dense(const survey *survey) {
    const surveyed_source *all = survey->sources.items;
    size_t numbered = 0;
    for (size_t i = 0; i < survey->sources.count; i++) {
        if (!density_is_dense(&all[i].numbers))
            return false;
        numbered += all[i].numbers.count > 0;
    }
    /* One number alone is dense whatever it is. */
    return numbered <= MAX_SOURCES &&
           (survey->numbers.count > numbered || survey->numbers.most <= 1 || numbered == 1);
}

/* Sources that number their own messages use the same numbers. */
static bool sources_share_numbers(const survey *survey) {
    const surveyed_source *all = survey->sources.items;
    size_t starts = 0;
    for (size_t i = 0; i < survey->sources.count; i++)
        starts += all[i].numbers.count && all[i].numbers.least == survey->numbers.least;
    return starts > 1 || survey->numbers.count - 1 > survey->numbers.most - survey->numbers.least;
}

/* Returns whether the roles are as the survey took them. */
static bool settle_roles(survey *survey) {
    schema *schema = &survey->monitor->schema;
    if (!survey->numbers.count)
        return true;
    bool as_whole = density_is_dense(&survey->numbers);
    bool by_source = each_source_is_dense(survey) &&
                     (!as_whole || survey->sources.count == 1 ||
                      !schema->is_doubtful[ROLE_SOURCE] || sources_share_numbers(survey));
    if (schema->is_doubtful[ROLE_SEQ] &&
        (survey->unnumbered_records ||
         (!by_source &&
          !(as_whole && (schema->is_doubtful[ROLE_SOURCE] || !survey->has_source_field))))) {
        schema_drop_role(schema, ROLE_SEQ);
        return false;
    }
    schema->is_doubtful[ROLE_SEQ] = false;
    if (!schema->is_doubtful[ROLE_SOURCE] || !survey->has_source_field || by_source)
        return true;
    if (!as_whole)
        monitor_fail(
            survey->monitor, FLOE_ERROR_OPTION,
            "the rules declare the field 'source', and the numbers do not show whether it names "
            "the messages' sources: say --source-field source if it does, or --source-field none");
    schema_drop_role(schema, ROLE_SOURCE);
    return false;
}

static void apply(floe_monitor *monitor, void *context) {
    survey *survey = context;
    survey->is_void = !settle_roles(survey);
    if (survey->is_void)
        return;
    bool names_sources = knows(survey, OPTION_SOURCES) || knows(survey, OPTION_ADMIT_SOURCES);
    for (size_t i = 0; i < names_count(&survey->names) && !names_sources; i++)
        monitor_add_source(monitor, names_at(&survey->names, i));
    for (size_t i = 0; i < survey->count; i++)
        names_sources |= survey->inputs[i].names_source;
    /* Where files stand for sources, an empty one is a source that has not spoken yet. */
    for (size_t i = 0; i < survey->count && !names_sources; i++)
        monitor_add_source(monitor, slice_of(survey->given[i].source));
    if (!knows(survey, OPTION_MAX_DELAY))
        monitor->timeline.max_delay = survey->delay;
}

bool survey_finish(survey *survey) {
    return monitor_run(survey->monitor, apply, survey) != FLOE_OK || !survey->is_void;
}

static bool can_skim(const survey *survey, const surveyed_input *seen, const floe_stream *stream) {
    return seen->has_messages && !seen->names_source && seen->lacks_number &&
           !knows(survey, OPTION_MAX_DELAY) && !knows(survey, OPTION_MAX_SKEW) &&
           format_of(stream->framer.format)->skim && !framer_seeks_habit(&stream->framer) &&
           decoder_is_plain(stream->decoder) && stream->bytes_written == stream->text_written &&
           uses(SKIMMING);
}

bool survey_may_assume(const survey *survey, size_t input) {
    const surveyed_input *seen = &survey->inputs[input];
    return seen->has_messages && !seen->names_source && seen->lacks_number && !survey->delay &&
           !survey->monitor->schema.is_doubtful[ROLE_SEQ] && !knows(survey, OPTION_ADMIT_SOURCES) &&
           uses(TRIAL_RUNS);
}

skim_plan survey_skim_plan(const survey *survey, size_t input) {
    floe_monitor *monitor = survey->monitor;
    const framer *framer = &merge_stream(monitor, input)->framer;
    skim_plan made = {&monitor->schema,
                      &monitor->budget,
                      {NULL, framer->layout, framer->format, .habit = framer->habit},
                      .start = survey->inputs[input].start};
    if (framer->format == FORMAT_JSONL && schema_has_role(&monitor->schema, ROLE_SOURCE))
        made.forbidden = survey->source_key;
    return made;
}

void survey_add_delay(survey *survey, floe_time delay) {
    survey->delay = time_max(survey->delay, delay);
}

survey_need survey_need_of(const survey *survey, size_t input) {
    const surveyed_input *seen = &survey->inputs[input];
    const floe_stream *stream = merge_stream(survey->monitor, input);
    const schema *schema = &survey->monitor->schema;
    if (schema->is_doubtful[ROLE_SEQ] && has_records(stream))
        return SURVEY_READ_ON;
    if (knows(survey, OPTION_ADMIT_SOURCES))
        return seen->has_messages && !seen->lacks_number ? SURVEY_ENOUGH : SURVEY_READ_ON;
    if (can_skim(survey, seen, stream))
        return SURVEY_SKIM;
    if (knows(survey, OPTION_SOURCES))
        return survey->numbered_sources == names_count(&survey->monitor->sources) ? SURVEY_ENOUGH
                                                                                  : SURVEY_READ_ON;
    if (!seen->has_messages || seen->names_source ||
        (seen->lacks_number && !knows(survey, OPTION_MAX_DELAY)))
        return SURVEY_READ_ON;
    if (stream->framer.format != FORMAT_TEXT &&
        (!has_records(stream) || !schema_has_role(schema, ROLE_SOURCE) ||
         (is_lenient(stream) && seen->lacks_number && !schema->is_named[ROLE_SOURCE])))
        return SURVEY_ENOUGH;
    if (stream->framer.format == FORMAT_CSV)
        return !stream->framer.layout ||
                       stream->framer.layout->columns[schema->roles[ROLE_SOURCE]] == NO_COLUMN
                   ? SURVEY_ENOUGH
                   : SURVEY_READ_ON;
    if (!decoder_is_plain(stream->decoder) || is_lenient(stream))
        return SURVEY_READ_ON;
    return stream->framer.format == FORMAT_TEXT ? SURVEY_UNLESS_HEADER : SURVEY_UNLESS_FIELD;
}

floe_status survey_skip(survey *survey, size_t input) {
    survey->inputs[input].is_skipped = true;
    return merge_end(survey->monitor, input);
}
