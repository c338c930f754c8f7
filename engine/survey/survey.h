/* Finds the sources and the delay that the flags leave open, and whether the fields `source` and
 * `seq` are data, by reading the inputs once before the
 * monitor has its first message. Drive it as a merge, between survey_start and survey_finish. */
#ifndef FLOE_MONITOR_SURVEY_H
#define FLOE_MONITOR_SURVEY_H

#include "monitor/merge.h"
#include "sequencer/density.h"
#include "survey/skim.h"

typedef struct {
    floe_time newest;
    bool is_numbered;
    density numbers;
} surveyed_source;

typedef struct {
    bool has_messages, names_source, lacks_number, is_skipped;
    uint64_t start; /* of its first message, in its text */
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
    slice source_key; /* the end of the field that names a source, as JSON has it */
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
    SURVEY_SKIM,          /* it can only add to the delay, and can be skimmed for that */
    SURVEY_UNLESS_HEADER, /* enough, unless the file has a header like [name: */
    SURVEY_UNLESS_FIELD   /* enough, unless it has the text of `source_key` */
} survey_need;

/* Whether the rest of an input can add anything. Searching for a name is far cheaper than parsing.
 */
survey_need survey_need_of(const survey *survey, size_t input);
/* Whether an input has started as one that is in order and names no source. If the monitor takes it
 * for that, it refuses each message that shows otherwise. */
bool survey_may_assume(const survey *survey, size_t input);
skim_plan survey_skim_plan(const survey *survey, size_t input);
void survey_add_delay(survey *survey, floe_time delay);
floe_status survey_skip(survey *survey, size_t input);

#endif
