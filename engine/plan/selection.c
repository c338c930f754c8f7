#include "plan/selection.h"

static void *allocate(const renaming *by, size_t size) {
    return heap_alloc(by->builder->in->heap, size);
}

const term *renaming_fresh(renaming *by) {
    term *made = allocate(by, sizeof *made);
    *made = (term){.kind = TERM_VARIABLE, .variable = by->local_count++};
    return made;
}

static bool terms_equal(const term *a, const term *b) {
    if (a->kind != b->kind)
        return false;
    if (a->left)
        return a->operation == b->operation && a->function == b->function && a->regex == b->regex &&
               a->set == b->set && a->group == b->group && terms_equal(a->left, b->left) &&
               (a->right && b->right ? terms_equal(a->right, b->right) : a->right == b->right);
    return a->kind == TERM_VARIABLE
               ? a->variable == b->variable
               : a->constant.kind == b->constant.kind && value_equal(&a->constant, &b->constant);
}

static const term *in_key(const renaming *by, const term *outer) {
    const key_column *columns = by->key.items;
    for (size_t i = 0; i < by->key.count; i++)
        if (terms_equal(columns[i].outer, outer))
            return columns[i].local;
    return NULL;
}

bool term_is_local(const renaming *by, const term *checked) {
    return !variables_meet(&checked->free, &by->outer) || in_key(by, checked);
}

static bool lookup_is_local(const renaming *by, const lookup *checked) {
    for (size_t i = 0; i < checked->count; i++)
        if (!term_is_local(by, checked->arguments[i].term))
            return false;
    return true;
}

bool formula_is_local(const renaming *by, const formula *checked) {
    switch (checked->kind) {
    case FORMULA_CONSTANT:
        return checked->constant != TRUTH_UNKNOWN;
    case FORMULA_WINDOW:
    case FORMULA_QUERY:
        return false;
    case FORMULA_ATOM:
        return lookup_is_local(by, &checked->atom);
    case FORMULA_COMPARE:
        return term_is_local(by, checked->compare.left) &&
               term_is_local(by, checked->compare.right);
    default:
        break;
    }
    bool is_local = true;
    for (size_t i = 0; checked->kind == FORMULA_EXISTS && i < checked->guards.count; i++)
        is_local &= lookup_is_local(by, &checked->guards.list[i].known);
    for (size_t i = 0; is_local && i < checked->count; i++)
        is_local = formula_is_local(by, checked->parts[i]);
    return is_local;
}

const term *term_rename(renaming *by, const term *source) {
    if (variables_meet(&source->free, &by->outer))
        return in_key(by, source);
    if (!source->left)
        return source->kind == TERM_VARIABLE ? by->locals[source->variable] : source;
    term *made = allocate(by, sizeof *made);
    *made = *source;
    made->free = (variable_set){0};
    made->left = term_rename(by, source->left);
    made->right = source->right ? term_rename(by, source->right) : NULL;
    return made;
}

static lookup lookup_rename(renaming *by, lookup source) {
    argument *arguments = allocate(by, source.count * sizeof *arguments);
    for (size_t i = 0; i < source.count; i++)
        arguments[i] =
            (argument){source.arguments[i].field, term_rename(by, source.arguments[i].term)};
    source.arguments = arguments;
    return source;
}

static const term *bind(renaming *by, variable bound) {
    if (!by->locals[bound])
        by->locals[bound] = renaming_fresh(by);
    return by->locals[bound];
}

void supplied_rename(renaming *by, const lookup *supplied, lookup *into) {
    for (size_t i = 0; i < supplied->count; i++)
        ((argument *)into->arguments)[into->count++] = (argument){
            supplied->arguments[i].field, bind(by, supplied->arguments[i].term->variable)};
}

formula freezer_rename(renaming *by, const formula *source) {
    freeze *list = allocate(by, source->freezes.count * sizeof *list);
    for (size_t i = 0; i < source->freezes.count; i++)
        list[i] = (freeze){bind(by, source->freezes.list[i].variable)->variable,
                           source->freezes.list[i].places};
    return (formula){.kind = FORMULA_FREEZE, .freezes = {source->freezes.count, list}};
}

static const guard *guards_rename(renaming *by, const formula *source) {
    guard *list = allocate(by, source->guards.count * sizeof *list);
    for (size_t i = 0; i < source->guards.count; i++) {
        const guard *own = &source->guards.list[i];
        list[i].known = lookup_rename(by, own->known);
        list[i].supplied.arguments = allocate(by, own->supplied.count * sizeof(argument));
        supplied_rename(by, &own->supplied, &list[i].supplied);
    }
    return list;
}

const formula *formula_rename(renaming *by, const formula *source) {
    formula *made = allocate(by, sizeof *made);
    *made = source->kind == FORMULA_FREEZE ? freezer_rename(by, source) : *source;
    if (source->kind == FORMULA_ATOM)
        made->atom = lookup_rename(by, source->atom);
    if (source->kind == FORMULA_EXISTS)
        made->guards.list = guards_rename(by, source);
    if (source->kind == FORMULA_COMPARE) {
        made->compare.left = term_rename(by, source->compare.left);
        made->compare.right = term_rename(by, source->compare.right);
    }
    made->count = source->count;
    made->parts = source->count ? allocate(by, source->count * sizeof(formula *)) : NULL;
    for (size_t i = 0; i < source->count; i++)
        made->parts[i] = formula_rename(by, source->parts[i]);
    return made;
}

typedef struct {
    heap *heap;
    vector *out;
} signer;

static void sign_number(const signer *to, uint64_t number) {
    vector_append_bytes(to->heap, to->out, &number, sizeof number);
}

static void sign_term(const signer *to, const term *signed_term) {
    sign_number(to, signed_term->kind);
    if (signed_term->kind == TERM_VARIABLE) {
        sign_number(to, signed_term->variable);
    } else if (signed_term->kind == TERM_CONSTANT) {
        size_t size = values_packed_size(&signed_term->constant, 1);
        values_pack(vector_extend(to->heap, to->out, 1, size), &signed_term->constant, 1);
    } else if (signed_term->kind == TERM_CALL) {
        sign_number(to, (uint64_t)signed_term->function << 32 | signed_term->group);
        sign_number(to, (uintptr_t)signed_term->regex | (uintptr_t)signed_term->set);
        sign_number(to, signed_term->right != NULL);
        sign_term(to, signed_term->left);
        if (signed_term->right)
            sign_term(to, signed_term->right);
    } else {
        sign_number(to, signed_term->operation);
        sign_term(to, signed_term->left);
        sign_term(to, signed_term->right);
    }
}

static void sign_lookup(const signer *to, const lookup *atom) {
    sign_number(to, (uint64_t)atom->event << 32 | atom->count);
    for (size_t i = 0; i < atom->count; i++) {
        sign_number(to, atom->arguments[i].field);
        sign_term(to, atom->arguments[i].term);
    }
}

static void sign_guards(const signer *to, const guard *list, size_t count) {
    sign_number(to, count);
    for (size_t i = 0; i < count; i++) {
        sign_lookup(to, &list[i].known);
        sign_lookup(to, &list[i].supplied);
    }
}

static void sign_formula(const signer *to, const formula *of) {
    sign_number(to, (uint64_t)of->kind << 32 | of->count);
    if (of->kind == FORMULA_CONSTANT)
        sign_number(to, of->constant);
    if (of->kind == FORMULA_ATOM)
        sign_lookup(to, &of->atom);
    if (of->kind == FORMULA_EXISTS)
        sign_guards(to, of->guards.list, of->guards.count);
    if (of->kind == FORMULA_COMPARE) {
        sign_number(to, of->compare.comparison);
        sign_term(to, of->compare.left);
        sign_term(to, of->compare.right);
    }
    for (size_t i = 0; of->kind == FORMULA_FREEZE && i < of->freezes.count; i++) {
        sign_number(to, (uint64_t)(of->freezes.count - i) << 32 | of->freezes.list[i].variable);
        sign_number(to, (uintptr_t)of->freezes.list[i].places); /* one for each field's name */
    }
    for (size_t i = 0; i < of->count; i++)
        sign_formula(to, of->parts[i]);
}

void relation_write_signature(heap *heap, vector *out, const relation *of) {
    signer to = {heap, out};
    sign_number(&to, of->event); /* it may be of an atom in the rest, and so in no guard or test */
    sign_guards(&to, of->guards, of->guard_count);
    sign_number(&to, of->freezer != NULL);
    if (of->freezer)
        sign_formula(&to, of->freezer);
    sign_formula(&to, of->test);
    sign_number(&to, (uint64_t)of->key_width << 32 | of->width);
    sign_number(&to, (uint64_t)(of->scoring.sign + 1) * 2 + of->scoring.passes_null);
    for (size_t i = 0; i < of->width; i++)
        sign_term(&to, of->columns[i]);
}
