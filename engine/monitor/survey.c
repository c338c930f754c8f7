#include "monitor/survey.h"

#include "monitor/stream.h"

static bool knows(const survey *survey, option flag) {
    return survey->monitor->settings.texts[flag];
}

bool survey_is_needed(const floe_monitor *monitor) {
    return !monitor->settings.texts[OPTION_SOURCES] || !monitor->settings.texts[OPTION_MAX_DELAY];
}

static surveyed_source *source_named(survey *survey, slice name, bool is_numbered) {
    floe_monitor *monitor = survey->monitor;
    uint32_t number = names_add(&monitor->heap, &survey->names, name);
    if (number == survey->sources.count) {
        *(surveyed_source *)vector_push(&monitor->heap, &survey->sources, sizeof(surveyed_source)) =
            (surveyed_source){.is_numbered = is_numbered};
        survey->numbered_sources += is_numbered;
        if (!knows(survey, OPTION_SOURCES))
            monitor_add_source(monitor, name);
    }
    return (surveyed_source *)survey->sources.items + number;
}

static void observe(void *context, const merged_message *next) {
    survey *survey = context;
    surveyed_input *input = &survey->inputs[next->input];
    const stamp *stamp = &next->message->stamp;
    if (input->is_skipped || next->message->fault)
        return;
    slice name = names_at(&next->batch->reader.found, stamp->source);
    if (knows(survey, OPTION_SOURCES) && names_find(&survey->monitor->sources, name) == NO_NAME)
        return;
    surveyed_source *source = source_named(survey, name, stamp->seq != FLOE_UNNUMBERED);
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

static void apply(floe_monitor *monitor, void *context) {
    survey *survey = context;
    bool names_sources = knows(survey, OPTION_SOURCES);
    for (size_t i = 0; i < survey->count; i++)
        names_sources |= survey->inputs[i].names_source;
    /* Where files stand for sources, an empty one is a source that has not spoken yet. */
    for (size_t i = 0; i < survey->count && !names_sources; i++)
        monitor_add_source(monitor, slice_of(survey->given[i].source));
    if (!knows(survey, OPTION_MAX_DELAY))
        monitor->timeline.max_delay = survey->delay;
}

floe_status survey_finish(survey *survey) {
    return monitor_run(survey->monitor, apply, survey);
}

survey_need survey_need_of(const survey *survey, size_t input) {
    const surveyed_input *seen = &survey->inputs[input];
    const floe_stream *stream = merge_stream(survey->monitor, input);
    if (knows(survey, OPTION_SOURCES))
        return survey->numbered_sources == names_count(&survey->monitor->sources) ? SURVEY_ENOUGH
                                                                                  : SURVEY_READ_ON;
    if (!seen->has_messages || seen->names_source ||
        (seen->lacks_number && !knows(survey, OPTION_MAX_DELAY)))
        return SURVEY_READ_ON;
    if (stream->format == FORMAT_LINES)
        return SURVEY_ENOUGH;
    if (stream->format == FORMAT_CSV)
        return stream->origin.csv.columns[survey->monitor->schema.roles[ROLE_SOURCE]] == NO_COLUMN
                   ? SURVEY_ENOUGH
                   : SURVEY_READ_ON;
    if (!decoder_is_plain(stream->decoder))
        return SURVEY_READ_ON;
    return stream->format == FORMAT_TEXT ? SURVEY_UNLESS_HEADER : SURVEY_UNLESS_FIELD;
}

slice survey_source_field(const survey *survey) {
    const schema *schema = &survey->monitor->schema;
    slice path = names_at(&schema->keys, schema->roles[ROLE_SOURCE]);
    const char *dot = memrchr(path.text, '.', path.length);
    return dot ? slice_between(dot + 1, path.text + path.length) : path;
}

floe_status survey_skip(survey *survey, size_t input) {
    survey->inputs[input].is_skipped = true;
    return merge_end(survey->monitor, input);
}
