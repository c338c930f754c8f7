/* Finds the sources and the delay that the flags leave open, and whether the fields `source` and
 * `seq` are data, by reading the inputs once before the
 * monitor has its first message. Drive it as a merge, between survey_start and survey_finish. */
#ifndef FLOE_MONITOR_SURVEY_H
#define FLOE_MONITOR_SURVEY_H

#include "monitor/merge.h"
#include "sequencer/density.h"

typedef struct {
    floe_time newest;
    bool is_numbered;
    density numbers;
} surveyed_source;

typedef struct {
    bool has_messages, names_source, lacks_number, is_skipped;
} surveyed_input;

typedef struct {
    floe_monitor *monitor;
    const merge_input *given;
    size_t count;
    surveyed_input *inputs;
    name_set names;
    vector sources; /* surveyed_source */
    size_t numbered_sources;
    floe_time delay, latest;
    bool has_messages, has_source_field, is_void;
    density numbers; /* of all sources' records */
    uint64_t unnumbered_records;
} survey;

bool survey_is_needed(const floe_monitor *monitor);
/* Live inputs are not read: end them at once. Each is taken to be the source that it stands for. */
floe_status survey_start(survey *survey, floe_monitor *monitor, const merge_input *inputs,
                         size_t count);
/* Returns false if a field has turned out to be data, so that the inputs must be surveyed again. */
bool survey_finish(survey *survey);

typedef enum {
    SURVEY_READ_ON,
    SURVEY_ENOUGH,
    SURVEY_UNLESS_HEADER, /* enough, unless the file has a header like [name: */
    SURVEY_UNLESS_FIELD   /* enough, unless it has the text of survey_source_field */
} survey_need;

/* Whether the rest of an input can add anything. Searching for a name is far cheaper than parsing.
 */
survey_need survey_need_of(const survey *survey, size_t input);
slice survey_source_field(const survey *survey);
floe_status survey_skip(survey *survey, size_t input);

#endif
