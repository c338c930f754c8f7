/* Whether a node that has yet to start could ask for a mark.
 *
 * New nodes start only at time points that land in gaps, or within a known reach of those. So a
 * mark is in reach while a gap lies where an anchor could use it. A nearer true mark hides the
 * farther ones, which leaves an unbounded window one mark for each key. All answers err toward yes.
 */
#ifndef FLOE_GRAPH_REACH_H
#define FLOE_GRAPH_REACH_H

#include "graph/state.h"

enum { ALWAYS_IN_REACH = UINT8_MAX };

/* Sets an operand's `mirror`, `reach_class` and `lookback`. */
void reach_start(operand_state *state);
bool reach_is_near_gap(const graph *graph, const operand *of, position at);

/* Whether a later message might ask for the operand at a time point that has just arrived. Keeping
 * too much is safe, and in a short run the search would nearly always find a gap. */
static inline bool reach_may_hold(const graph *graph, const operand_state *state,
                                  const arrival *arrived) {
    const timeline *timeline = &graph->timeline;
    floe_time earliest = time_subtract(position_time(arrived->at), state->lookback);
    if (arrived->streak && state->reach_class != ALWAYS_IN_REACH &&
        timeline->settings.source_count == 1 && first_at(earliest) >= timeline->sources->tail_from)
        return false;
    return arrived->run_class < state->reach_class ||
           reach_is_near_gap(graph, state->operand, arrived->at);
}

/* For sweeps. `hidden_before` is the nearest true mark before `at`, or 0. */
bool reach_holds(graph *graph, const operand *of, position at, position hidden_before);
bool reach_holds_any(graph *graph, const operand *of, span marks, position hidden_before);
bool reach_has_gap(graph *graph, span range);

typedef enum { STRIP_OUT, STRIP_IN, STRIP_MIXED, STRIP_UNSEEN } strip_answer;

enum { REACH_STRIPS = 1024 };

/* Answers for very many marks at one message, by strips of time. */
typedef struct {
    graph *graph;
    const operand *operand;
    unsigned shift;
    uint8_t answers[REACH_STRIPS];
    floe_time strips[REACH_STRIPS];
} reach_map;

void reach_map_start(reach_map *map, graph *graph, const operand *of);
strip_answer reach_map_survey(const reach_map *map, floe_time strip);

static inline bool reach_map_has(reach_map *map, position at) {
    floe_time strip = position_time(at) >> map->shift;
    size_t place = strip % REACH_STRIPS;
    if (map->answers[place] == STRIP_UNSEEN || map->strips[place] != strip) {
        map->answers[place] = (uint8_t)reach_map_survey(map, strip);
        map->strips[place] = strip;
    }
    return map->answers[place] == STRIP_MIXED ? reach_holds(map->graph, map->operand, at, 0)
                                              : map->answers[place] == STRIP_IN;
}

#endif
