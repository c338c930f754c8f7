/* Nodes of rules with unguarded variables: each solution is a violation, and is reported once. */
#include "graph/core/state.h"

/* What a node has reported. */
typedef struct {
    tuple_set solutions;
    text_pool texts;
} listing;

static arena_ref listing_of(const core *core, arena_ref node) {
    table_probe probe = table_start(&core->listings, hash_of_node(node));
    return table_next(&core->listings, &probe);
}

static listing *start_listing(core *core, arena_ref node, size_t width) {
    arena_ref ref = arena_alloc(core->arena, sizeof(listing));
    listing *made = arena_at(core->arena, ref);
    *made = (listing){.solutions = {.width = width, .seed = core->known.seed}};
    table_insert(core->arena->heap, &core->listings, hash_of_node(node), ref);
    node_at(core, node)->flags |= NODE_HAS_LISTING;
    return made;
}

void listing_free(core *core, arena_ref node) {
    arena_ref ref = listing_of(core, node);
    listing *freed = arena_at(core->arena, ref);
    tuple_set_free(core->arena->heap, &freed->solutions);
    text_pool_free(core->arena->heap, &freed->texts);
    table_remove(&core->listings, hash_of_node(node), ref);
    arena_free(core->arena, ref, sizeof *freed);
}

const tuple_set *listing_solutions(const core *core, arena_ref node) {
    return &((const listing *)arena_at(core->arena, listing_of(core, node)))->solutions;
}

bool listing_add(core *core, arena_ref node, const value *solution, size_t width) {
    listing *known = node_at(core, node)->flags & NODE_HAS_LISTING
                         ? arena_at(core->arena, listing_of(core, node))
                         : start_listing(core, node, width);
    size_t reported = tuple_count(&known->solutions);
    return tuple_set_keep(core->arena->heap, &known->solutions, &known->texts, solution, 0) ==
           reported;
}

bool listing_report(core *core, arena_ref node, const anchored_window *at) {
    bool is_whole = false;
    const tuple_set *found = search_solutions(core->searcher, at, &is_whole);
    const variable *variables = at->window->goal->at_points->query->variables;
    for (size_t i = 0; i < tuple_count(found); i++) {
        if (!listing_add(core, node, tuple_at(found, i), found->width))
            continue;
        for (size_t column = 0; column < found->width; column++)
            core->valuation[variables[column]] = tuple_at(found, i)[column];
        node_report_violation(core, node);
    }
    return is_whole;
}
