/* Type inference. An empty aggregate's value depends on it, and -sigout shows it. */
#include "monpoly/policy.h"

inferred_type *type_new(heap *heap, field_type type) {
    inferred_type *made = heap_alloc(heap, sizeof *made);
    made->type = type;
    return made;
}

static inferred_type *root_of(inferred_type *of) {
    for (; of->parent; of = of->parent)
        of->parent = of->parent->parent ? of->parent->parent : of->parent;
    return of;
}

field_type type_of(const inferred_type *inferred) {
    while (inferred->parent)
        inferred = inferred->parent;
    return inferred->type == TYPE_ANY ? TYPE_INT : inferred->type;
}

const char *type_name(field_type type) {
    return type == TYPE_STRING ? "string" : type == TYPE_FLOAT ? "float" : "int";
}

void type_require_number(tokens *in, const token *at, inferred_type *checked) {
    checked = root_of(checked);
    checked->is_number = true;
    if (checked->type == TYPE_STRING)
        tokens_fail(in, at->text.text, "a string and a number meet here: convert one of them");
}

void types_unify(tokens *in, const token *at, inferred_type *a, inferred_type *b) {
    a = root_of(a);
    b = root_of(b);
    if (a == b)
        return;
    if (a->type != b->type && a->type != TYPE_ANY && b->type != TYPE_ANY)
        tokens_fail(in, at->text.text, "the types %s and %s meet here: convert one of them",
                    type_name(a->type), type_name(b->type));
    b->parent = a;
    a->type = a->type == TYPE_ANY ? b->type : a->type;
    if (a->is_number || b->is_number)
        type_require_number(in, at, a);
}
